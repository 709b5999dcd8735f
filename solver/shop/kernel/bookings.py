"""From an order's aim to the latest start of each operation, and each machine's book of them.

Working back from the aim gives each operation a time by which to end. A machine's bookings are
then loaded backwards from those times. Where they overlap, the earlier ones are pushed earlier.
"""

import math

from solver.shop.kernel.calendars import finish, start, worked
from solver.shop.kernel.compiler import compiled, inlined
from solver.shop.kernel.queues import free_at, link, unlink
from solver.shop.kernel.rows import FIRST, NEVER, NONE, RUNNING, RUSH, Row, State

_LOGISTIC = math.sqrt(3) / math.pi  # the scale of a logistic curve whose sd is 1


@compiled
def schedule_backwards(state: State, number: int) -> None:
    """Work out the latest times of an order's operations, and what it costs to delay each."""
    order, parameters = state.orders[number], state.parameters[0]
    for place in range(order.first_operation + order.operations - 1, order.first_operation - 1, -1):
        operation = state.operations[place]
        main = state.modes[operation.main_mode]
        machine = state.machines[main.machine]
        beyond = _follow_successors(state, place)
        usual = _usual_run(machine, main) / operation.modes
        own = main.variance + (parameters.wait_spread * usual) ** 2
        needed = _allowed_time(parameters, main) + _usual_wait(parameters, machine, usual)
        end_by = worked(state, machine.calendar, operation.end_by)
        operation.ready_by = start(state, machine.calendar, end_by - needed)
        operation.variance = beyond + own / machine.share**2

        together = 0.0  # the rate at which all its machines would get through such work
        for mode in range(operation.first_mode, operation.first_mode + operation.modes):
            _time_mode(state, place, mode, beyond)
            if _takes_a_share(state, mode):
                together += 1 / _allowed_time(parameters, state.modes[mode])
        for mode in range(operation.first_mode, operation.first_mode + operation.modes):
            booking, its = state.bookings[mode], state.machines[state.modes[mode].machine]
            room = max(1 / its.lots, operation.quantity / its.pieces) if operation.family else 1.0
            booking.work = room / together if _takes_a_share(state, mode) else 0.0
            if not together:
                booking.work = room * _allowed_time(parameters, state.modes[mode]) / operation.modes


@compiled
def _follow_successors(state: State, number: int) -> float:
    """Set when an operation has to end. Returns the variance of the time from there to the aim."""
    operation = state.operations[number]
    order, main = state.orders[operation.order], state.modes[operation.main_mode]
    operation.end_by = order.aim - operation.wait_after if operation.final else NEVER
    operation.precedence = order.precedence
    operation.price, operation.cheapest_wait = order.price, operation.cost_after
    successor, variance, place = NONE, 0.0, operation.edge
    while place != NONE:
        edge = state.edges[place]
        target, place = state.operations[edge.target], edge.next
        if math.isnan(state.orders[target.order].aim) or target.state == RUNNING:
            continue
        if edge.in_turn:
            operation.end_by = min(operation.end_by, target.end_by)
            continue
        if target.precedence >= RUSH // 2 > operation.precedence:  # a rush's parts are a rush too
            operation.precedence += RUSH
        end_by = target.ready_by - operation.wait_after
        if edge.overlaps:  # only its first pieces are needed by then, and its last by the end
            own = state.machines[main.machine].calendar
            theirs = state.modes[target.main_mode]
            their = state.machines[theirs.machine].calendar
            rest, last = (
                (1 - operation.transfer) * main.duration,
                operation.transfer * theirs.duration,
            )
            last_by = start(state, their, worked(state, their, target.end_by) - last)
            end_by = finish(state, own, worked(state, own, end_by) + rest)
            end_by = min(end_by, last_by - operation.wait_after)
        if end_by < operation.end_by:
            operation.end_by, successor, variance = end_by, edge.target, target.variance
            operation.price = max(order.price, target.price)
            if target.order == operation.order:
                operation.cheapest_wait = min(operation.cost_after, target.cheapest_wait)
    if operation.end_by == NEVER:  # all that follows it has begun on its first pieces
        operation.end_by = order.aim
    state.downstream[number].successor = successor
    return variance


@compiled
def _time_mode(state: State, number: int, place: int, beyond: float) -> None:
    parameters, operation, mode = state.parameters[0], state.operations[number], state.modes[place]
    machine, booking, queued = (
        state.machines[mode.machine],
        state.bookings[place],
        state.queues[place],
    )
    booking.time = worked(state, machine.calendar, operation.end_by)
    booking.operation, booking.sole, booking.push = number, operation.modes == 1, 0.0
    queued.time = booking.time - _allowed_time(parameters, mode)
    queued.precedence = operation.precedence + FIRST * operation.first
    successor = queued.successor = state.downstream[number].successor
    queued.family, queued.passed_up = mode.family, 0
    queued.push_weight = parameters.downstream_weight * machine.share
    mode.next_machine = NONE
    if successor != NONE:
        mode.next_machine = state.modes[state.operations[successor].main_mode].machine

    usual = _usual_run(machine, mode) / operation.modes
    variance = beyond * machine.share**2 + mode.variance + (parameters.own_spread * usual) ** 2
    mode.scale = _LOGISTIC * max(math.sqrt(variance), parameters.least_spread * mode.duration)

    # Starting an hour later costs the wait before it. It saves the wait after it, unless the order
    # is then late. So the slope of the cost is  before − after + (price + after) × late.
    before, after = operation.cost_before, operation.cheapest_wait
    mode.stake = operation.price + after
    mode.floor = parameters.floor * operation.price + parameters.waiting_weight * before
    queued.margin = NEVER
    saving = after - before - parameters.least_saving * operation.price * machine.load
    if saving > 0 and not (machine.never_holds or operation.first):
        odds = saving / (operation.price + before)
        capacity = parameters.capacity_margin * usual * machine.load
        queued.margin = capacity - mode.scale * math.log(odds) + operation.advance
    # This bounds how long before its latest start anything in the queue may be released.
    unallowed = NEVER if machine.outside else (1 - parameters.setup_share) * mode.setup
    queued.start_by = NEVER
    if operation.start_by < NEVER:
        queued.start_by = worked(state, machine.calendar, operation.start_by)
    most = max(queued.margin + unallowed, queued.time - queued.start_by)
    machine.most_margin = max(machine.most_margin, most)


@inlined
def _allowed_time(parameters: Row, mode: Row) -> float:
    return float(mode.duration + parameters.setup_share * mode.setup)


@inlined
def _usual_run(machine: Row, mode: Row) -> float:
    """The run that a part finds on the machine, times the chance that it finds one."""
    return float(machine.load * (machine.job_time or mode.duration))


@inlined
def _usual_wait(parameters: Row, machine: Row, usual_run: float) -> float:
    return float(usual_run * (parameters.wait + parameters.busy_wait * machine.load))


@inlined
def _takes_a_share(state: State, mode: int) -> bool:
    """A machine that is down until it would be too late leaves the work to the others."""
    machine = state.machines[state.modes[mode].machine]
    back = machine.up_at + machine.down_mean
    return not back or worked(state, machine.calendar, back) < state.queues[mode].time


@compiled
def book_order(state: State, number: int) -> None:
    order = state.orders[number]
    for place in range(order.first_mode, order.first_mode + order.modes):
        if takes_capacity(state, place):
            link(state.bookings, state.modes[place].machine, place)
            load_backwards(state, state.modes[place].machine, place, 2)


@inlined
def takes_capacity(state: State, place: int) -> bool:
    mode = state.modes[place]
    begun = state.operations[mode.operation].state == RUNNING
    return not (begun or state.machines[mode.machine].outside)


@compiled
def unbook(state: State, place: int) -> None:
    machine = state.modes[place].machine
    if not state.machines[machine].outside:
        unlink(state.bookings, place)
        load_backwards(state, machine, state.bookings[place].earlier, 1)


@compiled
def load_backwards(state: State, machine: int, place: int, at_least: int) -> None:
    """Renew the pushes from this booking back: `at_least` so many, and then until one stays."""
    bookings, own = state.bookings, state.machines[machine]
    reserve, share = own.reserve, own.share
    limit = NEVER
    if bookings[place].later != machine:
        behind = bookings[bookings[place].later]
        limit = behind.time - behind.push - reserve * behind.work
    while place != machine:
        booking = bookings[place]
        push, at_least = max(booking.time - limit, 0.0), at_least - 1
        if push != booking.push:
            booking.push = push
            own.most_push = max(own.most_push, push)
            state.totals[0].pushes += 1
            least = push / share if booking.sole else _least_push(state, booking.operation)
            state.downstream[booking.operation].push = least
        elif at_least <= 0:
            return
        limit, place = booking.time - push - reserve * booking.work, booking.earlier


@inlined
def _least_push(state: State, number: int) -> float:
    """An operation with a choice of machines will go to the one that has room.

    Like every push downstream, it is spread over the clock, so that any calendar can take it up.
    """
    operation, least = state.operations[number], NEVER
    for place in range(operation.first_mode, operation.first_mode + operation.modes):
        share = state.machines[state.modes[place].machine].share
        least = min(least, state.bookings[place].push / share)
    return least


@compiled
def earliest_aim(state: State, number: int, now: float) -> float:
    """The soonest aim for an order that leaves room for the work that is booked.

    It uses each operation's `ready_by` for when its parts could come, until that is worked out.
    """
    order, parameters = state.orders[number], state.parameters[0]
    first, last = order.first_operation, order.first_operation + order.operations
    aim = now
    for place in range(first, last):
        operation, end = state.operations[place], NEVER
        ready = max(now, operation.earliest, operation.ready_by)
        for choice in range(operation.first_mode, operation.first_mode + operation.modes):
            mode = state.modes[choice]
            machine = state.machines[mode.machine]
            time, begin = _allowed_time(parameters, mode), worked(state, machine.calendar, ready)
            if operation.state != RUNNING and not machine.outside:
                usual = _usual_run(machine, mode) / operation.modes
                begin += _usual_wait(parameters, machine, usual) * (ready > now)
                begin = max(begin, _first_gap(state, mode.machine, time / operation.modes, now))
            end = min(end, finish(state, machine.calendar, begin + time))
        aim, next_edge = max(aim, end + operation.wait_after), operation.edge
        while next_edge != NONE:
            edge = state.edges[next_edge]
            target, next_edge = state.operations[edge.target], edge.next
            early = (
                (1 - operation.transfer) * state.modes[operation.main_mode].duration * edge.overlaps
            )
            if target.order == number:
                target.ready_by = max(target.ready_by, end - early + operation.wait_after)
    return aim


@compiled
def _first_gap(state: State, number: int, time: float, now: float) -> float:
    """The working time from which a machine could take so much more, and make nothing late."""
    parameters, machine = state.parameters[0], state.machines[number]
    present = worked(state, machine.calendar, now)
    up = worked(state, machine.calendar, max(now, machine.up_at + machine.down_mean))
    free = gap = max(present, up, worked(state, machine.calendar, free_at(state, number, now)))
    place, can_stop = state.bookings[number].later, not machine.has_turns
    while place != number:
        booking = state.bookings[place]
        free += booking.work
        # Orders with no date keep the order of their list, so a gap before one is no use.
        if booking.time - free < parameters.gap_size * time or booking.keeps_turn:
            gap = free
        # Its push makes room for all later bookings, so if it has time to spare then so have they.
        elif booking.time - booking.push - free >= parameters.gap_size * time and can_stop:
            break
        place = booking.later
    return float(up + parameters.aim_stretch * (gap - up))
