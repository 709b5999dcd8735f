"""The dispatch rule: what a free machine starts now, or when it should look again.

The live shop and the simulation both come through `look`, so there is no other order of work.
"""

import math

from solver.shop.kernel import rows as r
from solver.shop.kernel.calendars import finish, opens, rounding, start, worked
from solver.shop.kernel.compiler import compiled, inlined
from solver.shop.kernel.people import free_person, next_arrival, someone_is_there
from solver.shop.kernel.queues import free_at
from solver.shop.kernel.rows import NEVER, NONE, Row, State

_SURE = 30.0  # scales of the logistic curve, beyond which it is flat


@compiled
def look(state: State, number: int, now: float) -> None:
    """Leave on a machine that is not at work its `choice` or else its `wake`, and the `reason`."""
    machine = state.machines[number]
    machine.choice, machine.wake, machine.watching = NONE, NEVER, False
    up_at, opening = max(machine.up_at, machine.resume_at), opens(state, machine.sent_in, now)
    if machine.state == r.IDLE and not machine.queued:
        machine.reason = r.NOTHING_READY
    elif up_at > now:
        machine.reason, machine.wake = r.DOWN, up_at
    elif opening > now:
        machine.reason, machine.wake = r.CLOSED, opening
    elif machine.state == r.PAUSED:
        machine.choice, machine.reason = state.operations[machine.load_first].mode, r.RESUMES
        # A run that is still being fed would only stand again if it took its feeder's person.
        machine.precedence = r.RESUMING
        machine.rank = -state.operations[machine.load_first].feeding
    else:
        state.totals[0].looks += 1
        while _choose(state, number, now) and _leaves_it_to_another(state, number, now):
            machine.watching = True
        if machine.choice == NONE and machine.watching:
            machine.reason = r.QUICKER_ELSEWHERE
        if machine.choice != NONE and machine.lots > 1:
            _wait_for_a_fuller_load(state, number, now)
    if machine.choice != NONE and machine.first_skill < machine.last_skill:
        _find_a_person(state, number, now)


@compiled
def _choose(state: State, number: int, now: float) -> bool:
    """Of the operations whose time has come, take the one that is dearest to delay for its time.

    The queue is read from the most urgent on, and only so far, so a long one costs no more. Behind
    the first few that are held back, a release leaves out the push from downstream, which is slow
    to work out and seldom matters there.
    """
    parameters, machine, queue = state.parameters[0], state.machines[number], state.queues
    present = worked(state, machine.calendar, now)
    lowest, seen, seen_held = queue[queue[number].earlier].precedence, 0, 0
    best = rival = held = soonest = NONE
    rank = rival_rank = late = rival_late = -1.0
    soonest_at = NEVER

    place = int(queue[number].later)
    while place != number and seen < parameters.considered:
        queued = queue[place]
        if best != NONE and (queued.precedence < queue[best].precedence or _in_turn(queue[best])):
            rival = place if rival == NONE else rival
            break
        if queued.passed_up != state.totals[0].looks:
            seen += queued.precedence == lowest
            near = seen_held < parameters.held_back
            downstream = downstream_push(state, place) if near else 0.0
            release = release_time(state, place, downstream)
            if release <= present + rounding(present):
                downstream = downstream if near else downstream_push(state, place)
                chance = chance_of_being_late(state, place, downstream, present)
                own = _rank(state, place, chance, now)
                if own > rank:
                    rival, rival_rank, rival_late = best, rank, late
                    best, rank, late = place, own, chance
                elif own > rival_rank:
                    rival, rival_rank, rival_late = place, own, chance
            else:
                seen_held += queued.precedence == lowest
                held = place if held == NONE else held
                if release < soonest_at:
                    soonest, soonest_at = place, release
                rest = queued.time - machine.most_margin - machine.most_push
                if not near and rest > (soonest_at if best == NONE else present):
                    break  # nothing behind it can be released soon enough to matter
        place = queued.later

    machine.choice, machine.rival, machine.rank = best, rival, rank
    if best == NONE:
        machine.reason, machine.rival = r.TOO_EARLY, soonest
        if soonest != NONE:
            machine.wake = max(start(state, machine.calendar, soonest_at), now + rounding(now))
        return False
    machine.precedence = queue[best].precedence
    machine.reason = _why(state, machine, late, rival_late)
    if held != NONE and _cannot_wait(state, held, machine, present, now):
        machine.choice, machine.rival, machine.reason = held, best, r.CANNOT_WAIT
    elif held != NONE and setup_due(machine, state.modes[best]) and not _in_turn(queue[best]):
        _finish_the_family(state, number, held, present, now)
    return True


@compiled
def _finish_the_family(state: State, number: int, first: int, present: float, now: float) -> None:
    """Before a set-up, work that needs none may compete even though its time has not quite come."""
    parameters, machine, place = state.parameters[0], state.machines[number], first
    chosen = machine.choice
    for _ in range(int(parameters.considered)):
        queued = state.queues[place]
        if place == number or queued.precedence < machine.precedence:
            break
        if queued.family == machine.family and queued.passed_up != state.totals[0].looks:
            downstream, saved = downstream_push(state, place), state.modes[chosen].setup
            if release_time(state, place, downstream) <= present + parameters.grouping * saved:
                chance = chance_of_being_late(state, place, downstream, present)
                rank = _rank(state, place, chance, now)
                if rank > machine.rank and machine.family:
                    machine.choice, machine.rank = place, rank
                    machine.rival, machine.reason = chosen, r.SAVES_SETUP
        place = queued.later


@inlined
def downstream_push(state: State, place: int) -> float:
    """How much earlier the full books of its later machines call for it, in its working time."""
    queued, most = state.queues[place], 0.0
    successor = queued.successor
    while successor != NONE:
        most = max(most, state.downstream[successor].push)
        successor = state.downstream[successor].successor
    return float(most * queued.push_weight)


@inlined
def release_time(state: State, place: int, downstream: float) -> float:
    """The working time from which starting costs less than waiting. Late work never waits."""
    queued, booking, mode = state.queues[place], state.bookings[place], state.modes[place]
    machine = state.machines[mode.machine]
    # The books allow for a share of every set-up, but by now it is known whether this one is due.
    latest = booking.time - mode.duration - setup_due(machine, mode)
    early = max(max(downstream, booking.push) + queued.margin, 0.0)
    release = float(min(latest - early, queued.start_by))
    if machine.sent_in != machine.calendar and release > -NEVER:
        return _before_closing(state, mode.machine, release)
    return release


@compiled
def _before_closing(state: State, number: int, release: float) -> float:
    """A part that should go to a supplier while the shop is closed cannot wait until it opens."""
    supplier = state.machines[number]
    moment = start(state, supplier.calendar, release)
    if opens(state, supplier.sent_in, moment) <= moment:
        return release
    closing = worked(state, supplier.sent_in, moment)
    return worked(
        state, supplier.calendar, start(state, supplier.sent_in, closing - supplier.cutoff)
    )


@inlined
def chance_of_being_late(state: State, place: int, downstream: float, present: float) -> float:
    """If it has to give way to another. It is a logistic curve in the time that it has to spare."""
    parameters, mode = state.parameters[0], state.modes[place]
    machine = state.machines[mode.machine]
    push = downstream + parameters.own_push_weight * state.bookings[place].push
    spare = state.queues[place].time - push - present
    another = machine.queued_time / machine.queued
    scale = parameters.rank_spread * mode.scale + parameters.look_ahead * another
    return 1 / (1 + math.exp(min(spare / scale, _SURE)))


@inlined
def _rank(state: State, place: int, late: float, now: float) -> float:
    """The cost of an hour's delay, for each hour that it would take of the machine."""
    parameters, mode = state.parameters[0], state.modes[place]
    time = mode.duration + parameters.setup_weight * setup_due(state.machines[mode.machine], mode)
    if mode.next_machine != NONE:  # there is no hurry to join a long queue
        following = state.machines[mode.next_machine]
        work = following.queued_work + free_at(state, mode.next_machine, now) - now
        time += parameters.next_queue_weight * work * (not following.outside)
    return float((mode.floor + mode.stake * late) / time)


@inlined
def setup_due(machine: Row, mode: Row) -> float:
    return 0.0 if mode.family and mode.family == machine.family else float(mode.setup)


@inlined
def _in_turn(queued: Row) -> bool:
    """Rushes and pinned operations go by their latest starts alone."""
    return bool(queued.precedence >= r.RUSH // 2)


@inlined
def _cannot_wait(state: State, held: int, machine: Row, present: float, now: float) -> bool:
    """Whether the machine's choice would keep it past the latest start of a dearer operation."""
    queued, chosen = state.queues[held], state.modes[machine.choice]
    time = setup_due(machine, chosen) + chosen.duration
    latest = queued.time - downstream_push(state, held)
    if latest >= present + state.parameters[0].blocking * time:
        return False
    if queued.precedence != machine.precedence:
        return bool(queued.precedence > machine.precedence)
    return bool(_rank(state, held, 0.5, now) > machine.rank)


@inlined
def _why(state: State, machine: Row, late: float, rival_late: float) -> int:
    if machine.rival == NONE:
        return r.ONLY_ONE
    chosen, rival = state.modes[machine.choice], state.modes[machine.rival]
    if rival_late < 0 or _in_turn(state.queues[machine.choice]):
        return r.HAS_PRECEDENCE
    if chosen.floor + chosen.stake * late >= rival.floor + rival.stake * rival_late:
        return r.DEAREST
    return r.SAVES_SETUP if setup_due(machine, chosen) < setup_due(machine, rival) else r.QUICKER


@compiled
def _leaves_it_to_another(state: State, number: int, now: float) -> bool:
    machine = state.machines[number]
    if state.bookings[machine.choice].sole or not _sooner_elsewhere(state, machine.choice, now):
        return False
    state.queues[machine.choice].passed_up = state.totals[0].looks
    return True


@compiled
def _sooner_elsewhere(state: State, place: int, now: float) -> bool:
    """Whether a quicker machine would finish it clearly sooner, after the work that it has."""
    mode = state.modes[place]
    operation, machine = state.operations[mode.operation], state.machines[mode.machine]
    time = mode.duration + setup_due(machine, mode)
    clearly = (1 - state.parameters[0].quicker_by) * time
    to_beat = finish(state, machine.calendar, worked(state, machine.calendar, now) + clearly)
    for choice in range(operation.first_mode, operation.first_mode + operation.modes):
        other = state.modes[choice]
        theirs = state.machines[other.machine]
        if other.machine == mode.machine or theirs.down_mean or theirs.state == r.PAUSED:
            continue
        free = max(now, theirs.free_at, theirs.up_at)
        end = worked(state, theirs.calendar, free) + other.duration + setup_due(theirs, other)
        limit = worked(state, theirs.calendar, to_beat)
        ahead = state.queues[choice].earlier
        while end < limit and ahead != other.machine and not theirs.outside:
            end, ahead = end + state.bookings[ahead].work, state.queues[ahead].earlier
        if end < limit and someone_is_there(state, other.machine, free):
            return True
    return False


@compiled
def _wait_for_a_fuller_load(state: State, number: int, now: float) -> None:
    """An oven with room waits for more of the family, while nothing in its queue minds."""
    parameters, machine = state.parameters[0], state.machines[number]
    chosen = state.modes[machine.choice]
    if not chosen.family or machine.never_holds or _in_turn(state.queues[machine.choice]):
        return
    lots, pieces, until, place = 0, 0.0, NEVER, int(state.queues[number].later)
    while place != number:
        mode = state.modes[place]
        push = max(downstream_push(state, place), state.bookings[place].push)
        until = min(until, state.queues[place].time - push - parameters.oven_margin * mode.scale)
        if mode.family == chosen.family:
            lots, pieces = lots + 1, pieces + state.operations[mode.operation].quantity
        place = state.queues[place].later
    present = worked(state, machine.calendar, now)
    if lots >= machine.lots or until <= present + rounding(present):
        return
    place = state.bookings[number].later
    while place != number and state.bookings[place].time <= until + 2 * chosen.duration:
        coming = state.operations[state.bookings[place].operation]
        fits = coming.family == chosen.family and pieces + coming.quantity <= machine.pieces
        if fits and coming.state == r.WAITING:
            machine.rival, machine.choice, machine.reason = machine.choice, NONE, r.FULLER_LOAD
            machine.wake = max(start(state, machine.calendar, until), now + rounding(now))
            return
        place = state.bookings[place].later


@compiled
def _find_a_person(state: State, number: int, now: float) -> None:
    machine = state.machines[number]
    setting_up = machine.setting_up
    if machine.state == r.IDLE:
        setting_up = setup_due(machine, state.modes[machine.choice]) > 0
    machine.person = free_person(state, number, 1.0 if setting_up else machine.attention, now)
    machine.watching = True  # another machine may take that person first
    if machine.person == NONE:
        machine.rival, machine.choice, machine.reason = machine.choice, NONE, r.NOBODY
        machine.wake = next_arrival(state, number, now)
        machine.unstaffed_since = min(machine.unstaffed_since, now)
