"""Each machine's sorted lists, and the list of the machines that have to look at theirs again."""

from solver.shop.kernel.calendars import after, worked
from solver.shop.kernel.compiler import compiled, inlined
from solver.shop.kernel.rows import NEVER, NONE, PAUSED, READY, WORKING, Row, Rows, State
from solver.shop.kernel.timers import set_timer


@compiled
def link(ring: Rows, machine: int, mode: int) -> None:
    """Put a mode in its place, searching from the nearer end. Equals stand by their numbers."""
    own, head = ring[mode], ring[machine]
    if 2 * own.time < ring[head.later].time + ring[head.earlier].time:
        later = int(head.later)
        while later != machine and _precedes(ring[later], later, own, mode):
            later = ring[later].later
        earlier = int(ring[later].earlier)
    else:
        earlier = int(head.earlier)
        while earlier != machine and _precedes(own, mode, ring[earlier], earlier):
            earlier = ring[earlier].earlier
        later = int(ring[earlier].later)
    own.earlier, own.later = earlier, later
    ring[earlier].later = ring[later].earlier = mode


@inlined
def unlink(ring: Rows, mode: int) -> None:
    own = ring[mode]
    ring[own.earlier].later, ring[own.later].earlier = own.later, own.earlier


@inlined
def _precedes(one: Row, number: int, other: Row, other_number: int) -> bool:
    if one.precedence != other.precedence:
        return bool(one.precedence > other.precedence)
    return bool(one.time < other.time or (one.time == other.time and number < other_number))


@compiled
def make_ready(state: State, number: int, now: float) -> None:
    """Queue an operation whose predecessors have passed on, or set a timer for when it may be."""
    operation = state.operations[number]
    if operation.earliest > now:
        set_timer(state, len(state.machines) + number, operation.earliest)
        return
    operation.state, operation.earliest = READY, now
    for place in range(operation.first_mode, operation.first_mode + operation.modes):
        mode = state.modes[place]
        machine = state.machines[mode.machine]
        link(state.queues, mode.machine, place)
        machine.queued += 1
        machine.queued_work += state.bookings[place].work
        machine.queued_time += mode.duration
        look_again(state, mode.machine)


@inlined
def leave_queue(state: State, place: int) -> None:
    mode = state.modes[place]
    machine = state.machines[mode.machine]
    unlink(state.queues, place)
    machine.queued -= 1
    machine.queued_work -= state.bookings[place].work
    machine.queued_time -= mode.duration


@inlined
def look_again(state: State, number: int) -> None:
    """Something has changed for this machine. One that is at work will look when it is free."""
    machine, totals = state.machines[number], state.totals[0]
    if machine.state != WORKING:
        machine.stale = True
        if not machine.listed:
            machine.listed, state.listed[totals.listed] = True, number
            totals.listed += 1


@compiled
def all_look_again(state: State) -> None:
    """A new booking anywhere may call for an earlier start of what is held back."""
    for number in range(len(state.machines)):
        if state.machines[number].wake < NEVER:
            look_again(state, number)


@compiled
def pause(state: State, number: int, now: float) -> None:
    """A run stands still for want of a person or of parts, until the rule has it go on."""
    machine = state.machines[number]
    end, present = (
        worked(state, machine.calendar, machine.free_at),
        worked(state, machine.calendar, now),
    )
    machine.state, machine.person, machine.expected_left = PAUSED, NONE, max(end - present, 0.0)
    look_again(state, number)


@inlined
def free_at(state: State, number: int, now: float) -> float:
    """When the machine is expected to be through with what it has in hand."""
    machine = state.machines[number]
    if machine.state == PAUSED:
        return after(state, machine.calendar, now, machine.expected_left)
    return max(float(machine.free_at), now)
