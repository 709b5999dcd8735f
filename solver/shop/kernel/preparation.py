"""From the rows that the model gives to a state that the rule can look at."""

import math

from solver.shop.kernel import rows as r
from solver.shop.kernel.bookings import (
    book_order,
    earliest_aim,
    load_backwards,
    schedule_backwards,
    takes_capacity,
)
from solver.shop.kernel.calendars import after, worked
from solver.shop.kernel.compiler import by_reference, compiled, entry_point
from solver.shop.kernel.people import is_attended, leaves_at, take_attention
from solver.shop.kernel.queues import link, make_ready, pause
from solver.shop.kernel.rows import NEVER, NONE, Row, Rows, State
from solver.shop.kernel.timers import set_timer


@entry_point
def prepare(arrays: State, runs: Rows, real: Rows, now: float) -> None:
    """Link the rows up, and work out the latest times of the orders that have an aim.

    `real` lists the open orders, each behind those that it needs. The rest are patterns for
    orders still to come.
    """
    state = by_reference(arrays)
    _clear(state, now)
    _number_rows(state)
    _link_edges(state)
    for run in runs:
        _resume(state, run, now)
    for number in real[::-1]:
        if not math.isnan(state.orders[number].aim):
            schedule_backwards(state, number)


@entry_point
def enqueue(arrays: State, by_time: Rows, real: Rows, now: float) -> None:
    """Then book and queue the real orders' modes, which come sorted by when they are to end.

    An order with no aim is given the earliest that leaves room for the others.
    """
    state = by_reference(arrays)
    _book_all(state, by_time)
    for number in real:
        if math.isnan(state.orders[number].aim):
            _aim(state, number, now)
    _queue_all(state, by_time, now)


@compiled
def _clear(state: State, now: float) -> None:
    state.totals[0].start = now
    for number in range(len(state.machines)):
        machine = state.machines[number]
        machine.choice = machine.rival = machine.person = machine.load_first = NONE
        machine.wake = machine.unstaffed_since = NEVER
        machine.reason = r.NOTHING_READY
        parameters = state.parameters[0]
        reserve = 1 + parameters.reserve + parameters.busy_reserve * machine.load
        machine.reserve = min(reserve, max(parameters.fullest / machine.load, 1.0))
        state.bookings[number].earlier = state.bookings[number].later = number
        state.queues[number].earlier = state.queues[number].later = number


@compiled
def _number_rows(state: State) -> None:
    """Each order's rows follow those of the one before, and so do each operation's modes."""
    number, place, edge = 0, len(state.machines), 0
    for owner in range(state.totals[0].orders):
        order = state.orders[owner]
        order.first_operation, order.first_mode, order.first_edge = number, place, edge
        order.unfinished, order.end = order.operations, NEVER
        for each in range(edge, edge + order.edges):
            state.edges[each].source += number
            state.edges[each].target += number
        edge += order.edges
        for _ in range(order.operations):
            operation = state.operations[number]
            operation.order, operation.first_mode, operation.main_mode = owner, place, place
            operation.edge = operation.fed_by = operation.root = operation.mode = NONE
            for _ in range(operation.modes):
                mode = state.modes[place]
                mode.operation, mode.family = number, operation.family
                _add_delays(state.parameters[0], mode, state.machines[mode.machine])
                if mode.duration < state.modes[operation.main_mode].duration:
                    operation.main_mode = place
                place += 1
            number += 1
        order.calendar = _calendar_of(state, order)


@compiled
def _calendar_of(state: State, order: Row) -> int:
    """That of the machines on which it ends. If it can end outside any one, it is the clock."""
    calendar = NONE
    for number in range(order.first_operation, order.first_operation + order.operations):
        operation = state.operations[number]
        for place in range(operation.first_mode, operation.first_mode + operation.modes):
            own = state.machines[state.modes[place].machine].calendar
            if operation.final and (operation.wait_after or NONE != calendar != own):
                return r.CLOCK
            calendar = own if operation.final else calendar
    return calendar


@compiled
def _add_delays(parameters: Row, mode: Row, machine: Row) -> None:
    """The mean and the variance of a run with its handling, its reruns and its stops."""
    once, runs = mode.run + machine.handling, 1 / (1 - mode.scrap)
    variance = mode.run_variance + machine.handling_variance + (mode.error * mode.run) ** 2
    variance = variance * runs + mode.scrap * (once * runs) ** 2
    stops = machine.stop_rate * once * runs
    variance += parameters.stop_weight * stops * machine.stop_square
    mode.duration = (once * runs + stops * machine.stop) * machine.widening
    mode.variance = variance * machine.widening**2


@compiled
def _link_edges(state: State) -> None:
    for place in range(state.totals[0].edges):
        edge = state.edges[place]
        source, target = state.operations[edge.source], state.operations[edge.target]
        edge.next, source.edge = source.edge, place
        edge.overlaps = source.transfer < 1 and source.order == target.order
        edge.overlaps &= _works_by_the_piece(state, source) and _works_by_the_piece(state, target)
        target.awaited += 1
        state.bookings[source.first_mode].keeps_turn |= edge.in_turn
        state.machines[state.modes[source.first_mode].machine].has_turns |= edge.in_turn
        if edge.overlaps:
            target.feeding += 1
            target.last_share = max(target.last_share, source.transfer)


@compiled
def _works_by_the_piece(state: State, operation: Row) -> bool:
    """An oven or a supplier takes a lot whole, and gives it back whole."""
    for place in range(operation.first_mode, operation.first_mode + operation.modes):
        machine = state.machines[state.modes[place].machine]
        if machine.outside or machine.lots > 1:
            return False
    return True


@compiled
def _resume(state: State, run: Row, now: float) -> None:
    """Put an operation that is under way on its machine."""
    operation = state.operations[run.operation]
    operation.state, operation.mode = r.RUNNING, operation.first_mode
    mode = state.modes[operation.mode]
    number, machine = mode.machine, state.machines[mode.machine]
    if run.as_of < now:
        run.elapsed += worked(state, machine.calendar, now)
        run.elapsed -= worked(state, machine.calendar, run.as_of)
        run.as_of = now
    if run.passed_on:
        _note_passed_on(state, operation)
    if machine.outside:
        return
    first = machine.load_first  # the longest of a load is kept first, since it sets the time
    if first == NONE or mode.duration > state.modes[state.operations[first].mode].duration:
        operation.next_in_load, machine.load_first = first, run.operation
    else:
        operation.next_in_load = state.operations[first].next_in_load
        state.operations[first].next_in_load = run.operation
    setup_left = mode.setup * run.setup - run.elapsed
    up_at = max(now, machine.up_at + machine.down_mean)
    free_at = after(state, machine.calendar, up_at, max(setup_left + mode.duration, 0.0))
    machine.family, machine.free_at = mode.family, max(machine.free_at, free_at)
    if machine.state != r.IDLE:  # another lot of the same load has seen to the rest
        return
    machine.state, machine.setting_up = r.WORKING, setup_left > 1e-9 * mode.setup
    share = 1.0 if machine.setting_up else machine.attention
    if machine.first_skill == machine.last_skill or not share:
        return
    machine.person = run.person
    if run.person == NONE or up_at > now or not is_attended(state, number, now):
        pause(state, number, up_at)
        return
    take_attention(state, number, share)
    set_timer(state, number, person_is_next_free(state, number, setup_left, up_at))


@compiled
def person_is_next_free(state: State, number: int, setup_left: float, now: float) -> float:
    """No message tells of the end of a set-up or of a shift, so the rule has to look again then."""
    machine, moment = state.machines[number], leaves_at(state, number, now)
    if machine.person != NONE and machine.setting_up and machine.attention < 1:
        moment = min(moment, after(state, machine.calendar, now, setup_left))
    return moment


@compiled
def _note_passed_on(state: State, operation: Row) -> None:
    operation.passed_on, place = True, operation.edge
    while place != NONE:
        edge = state.edges[place]
        target, place = state.operations[edge.target], edge.next
        if edge.overlaps:
            target.awaited -= 1
            target.credit += edge.cost


@compiled
def _book_all(state: State, by_time: Rows) -> None:
    for place in by_time:
        mode = state.modes[place]
        order = state.orders[state.operations[mode.operation].order]
        if takes_capacity(state, place) and not math.isnan(order.aim):
            link(state.bookings, mode.machine, place)
    for number in range(len(state.machines)):
        load_backwards(state, number, state.bookings[number].earlier, len(state.modes))


@compiled
def _aim(state: State, number: int, now: float) -> None:
    order = state.orders[number]
    for place in range(state.totals[0].edges - 1, -1, -1):  # those between orders come last
        source, target = state.edges[place].source, state.edges[place].target
        before, needing = state.operations[source], state.operations[target]
        if before.order == needing.order:
            break
        if needing.order == number and not state.edges[place].in_turn:
            needing.ready_by = max(needing.ready_by, before.end_by + before.wait_after)
    order.aim = now if order.precedence >= r.RUSH // 2 else earliest_aim(state, number, now)
    if not math.isnan(order.due):
        order.aim = max(order.aim, order.due)
    schedule_backwards(state, number)
    book_order(state, number)
    for place in range(order.first_mode, order.first_mode + order.modes):
        state.bookings[place].keeps_turn = math.isnan(order.due)
        state.machines[state.modes[place].machine].has_turns |= math.isnan(order.due)


@compiled
def _queue_all(state: State, by_time: Rows, now: float) -> None:
    for place in by_time:
        number = state.modes[place].operation
        operation = state.operations[number]
        if place == operation.first_mode:
            operation.credit *= worked(state, state.orders[operation.order].calendar, now)
            if operation.state == r.WAITING and not operation.awaited:
                make_ready(state, number, now)
