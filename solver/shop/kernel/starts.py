"""Among all the machines that could start something, which goes first; and what a start changes."""

from solver.shop.kernel import rows as r
from solver.shop.kernel.bookings import unbook
from solver.shop.kernel.calendars import after, worked
from solver.shop.kernel.compiler import compiled, inlined
from solver.shop.kernel.people import take_attention
from solver.shop.kernel.queues import free_at, leave_queue, look_again
from solver.shop.kernel.rows import NONE, State
from solver.shop.kernel.rule import downstream_push, look, release_time, setup_due
from solver.shop.kernel.timers import set_timer


@compiled
def next_to_start(state: State, now: float) -> int:
    """The machine whose choice ranks highest, which so gets any part or person that two want.

    Only machines for which something has changed look again. For the others it would come to the
    same, because nothing but a new booking makes a release earlier.
    """
    totals, best, kept = state.totals[0], NONE, 0
    for place in range(totals.listed):
        number = state.listed[place]
        machine = state.machines[number]
        if machine.state != r.WORKING and (machine.stale or machine.watching):
            machine.stale = False
            look(state, number, now)
            if machine.choice == NONE:
                set_timer(state, number, machine.wake)
        machine.listed = machine.state != r.WORKING and (machine.choice != NONE or machine.watching)
        if machine.listed:
            state.listed[kept], kept = number, kept + 1
            if machine.choice != NONE and (best == NONE or _outranks(state, number, best)):
                best = number
    totals.listed = kept
    return best


@inlined
def _outranks(state: State, number: int, other_number: int) -> bool:
    one, other = state.machines[number], state.machines[other_number]
    mine, theirs = state.modes[one.choice], state.modes[other.choice]
    if mine.operation == theirs.operation:
        # Both want the same part. It goes where it is clearly quicker, or else keeps less waiting.
        time, their_time = (
            mine.duration + setup_due(one, mine),
            theirs.duration + setup_due(other, theirs),
        )
        clearly = state.parameters[0].quicker_by * max(time, their_time)
        if abs(time - their_time) > clearly:
            return bool(time < their_time)
        if one.queued != other.queued:
            return bool(one.queued < other.queued)
        return bool(one.load < other.load or (one.load == other.load and number < other_number))
    if one.precedence != other.precedence:
        return bool(one.precedence > other.precedence)
    return bool(one.rank > other.rank or (one.rank == other.rank and number < other_number))


@compiled
def begin(state: State, number: int, now: float) -> None:
    """Give a machine its choice, as far as the rule needs to know. Nothing is drawn here."""
    machine = state.machines[number]
    mode = state.modes[machine.choice]
    if machine.state == r.IDLE:
        setup = setup_due(machine, mode)
        machine.load_first, machine.setting_up = NONE, setup > 0
        _take(state, machine.choice)
        time = _fill(state, number, now) if machine.lots > 1 else mode.duration
        if machine.outside:  # a supplier has no queue, so it is free for the next at once
            look_again(state, number)
            return
        machine.family = mode.family
        machine.free_at = after(state, machine.calendar, now, setup + time)
    else:
        machine.free_at = free_at(state, number, now)
    machine.state, machine.wake = r.WORKING, r.NEVER
    take_attention(state, number, 1.0 if machine.setting_up else machine.attention)


@compiled
def _take(state: State, place: int) -> None:
    """Add an operation to its machine's load, and take it off the lists of all its machines."""
    mode = state.modes[place]
    operation, machine = state.operations[mode.operation], state.machines[mode.machine]
    operation.state, operation.mode = r.RUNNING, place
    operation.next_in_load, machine.load_first = machine.load_first, mode.operation
    state.totals[0].starts += 1
    for choice in range(operation.first_mode, operation.first_mode + operation.modes):
        leave_queue(state, choice)
        unbook(state, choice)
        if choice != place:
            look_again(state, state.modes[choice].machine)


@compiled
def _fill(state: State, number: int, now: float) -> float:
    """Add to an oven's load what fits and is not far too early. Returns the load's mean time."""
    machine = state.machines[number]
    chosen = state.modes[machine.choice]
    lots, pieces, time = (
        1,
        float(state.operations[chosen.operation].quantity),
        float(chosen.duration),
    )
    soon = worked(state, machine.calendar, now) + state.parameters[0].grouping * chosen.duration
    place = int(state.queues[number].later)
    while place != number and lots < machine.lots and chosen.family:
        mode, following = state.modes[place], state.queues[place].later
        quantity = state.operations[mode.operation].quantity
        fits = mode.family == chosen.family and pieces + quantity <= machine.pieces
        if fits and release_time(state, place, downstream_push(state, place)) <= soon:
            _take(state, place)
            lots, pieces, time = lots + 1, pieces + quantity, max(time, mode.duration)
        place = following
    return time
