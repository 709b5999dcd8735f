"""Where an order's time goes in a scenario."""

from solver.shop.kernel.calendars import worked
from solver.shop.kernel.compiler import compiled
from solver.shop.kernel.rows import NONE, USES, Row, Rows, Scenarios, State

_RUN = USES.index("run")
_CLOSED, _HELD, _QUEUE, _RUSH, _DOWN, _PERSON, _MATERIAL, _TRANSIT, _PART = range(5, len(USES))


@compiled
def note_start(state: State, scenarios: Scenarios, number: int, release: float, now: float) -> None:
    """Note an operation's drawn times, and why it has waited. `release` is in working time."""
    operation, trace, parts = state.operations[number], scenarios.traces[number], scenarios.parts[0]
    machine = state.machines[state.modes[operation.mode].machine]
    trace.setup, trace.handling, trace.run = parts.setup, parts.handling, parts.run
    trace.reruns, trace.stops, trace.start = parts.reruns, parts.stops, now
    trace.attendant = machine.person
    scenarios.times[number] += parts.setup + parts.handling + parts.run + parts.reruns + parts.stops
    ready = worked(state, machine.calendar, min(operation.earliest, now))
    present = worked(state, machine.calendar, now)
    wanted = min(max(ready, release), present)
    trace.held, left = wanted - ready, present - wanted
    trace.down = _overlap(state, machine, 0.0, machine.up_at, wanted, present)
    unstaffed = _overlap(state, machine, min(machine.unstaffed_since, now), now, wanted, present)
    trace.person = min(unstaffed, left - trace.down)
    rush = _overlap(state, machine, machine.rush_from, machine.rush_until, wanted, present)
    trace.rush = min(rush, left - trace.down - trace.person)


@compiled
def _overlap(
    state: State, machine: Row, since: float, until: float, low: float, high: float
) -> float:
    first, last = worked(state, machine.calendar, since), worked(state, machine.calendar, until)
    return max(min(last, high) - max(first, low), 0.0)


@compiled
def add_uses(state: State, scenarios: Scenarios, number: int) -> None:
    """Share out all the time from the start to the order's end.

    It follows the chain of operations that each were the last to feed the next, so in an assembly
    only the part that came last counts.
    """
    order, began = state.orders[number], state.totals[0].start
    place, until = int(order.last_done), float(scenarios.traces[order.last_done].end)
    scenarios.uses[state.operations[place].mode, _TRANSIT] += order.end - until
    while place != NONE:
        operation, trace = state.operations[place], scenarios.traces[place]
        uses, machine = scenarios.uses[operation.mode], state.modes[operation.mode].machine
        calendar = state.machines[machine].calendar
        ready = min(max(operation.earliest, began), trace.start)
        fed_at = began if operation.fed_by == NONE else min(trace.fed_at, ready)
        begun = worked(state, calendar, trace.start)
        waited, ran = begun - worked(state, calendar, ready), worked(state, calendar, until) - begun
        uses[_CLOSED] += until - ready - waited - ran
        uses[_HELD] += trace.held
        uses[_RUSH] += trace.rush
        uses[_DOWN] += trace.down
        uses[_PERSON] += trace.person
        uses[_QUEUE] += waited - trace.held - trace.rush - trace.down - trace.person
        _add_run(state, uses, trace, operation, ran)

        place, until = operation.fed_by, fed_at
        transit = 0.0 if place == NONE else min(state.operations[place].wait_after, ready - fed_at)
        uses[_TRANSIT] += transit
        uses[_MATERIAL] += ready - fed_at - transit
        if place != NONE and state.operations[place].order != number:
            edge = state.operations[place].edge
            uses[_QUEUE if state.edges[edge].in_turn else _PART] += fed_at - began
            return


@compiled
def _add_run(state: State, uses: Rows, trace: Row, operation: Row, ran: float) -> None:
    """The working time `ran` is less than all if the next step began early, and more if paused."""
    whole = trace.setup + trace.handling + trace.run + trace.reruns + trace.stops
    share = min(ran / whole, 1.0) if whole else 0.0
    for use, part in enumerate((trace.setup, trace.handling, trace.run, trace.reruns, trace.stops)):
        uses[use] += share * part
    paused, machine = ran - share * whole, state.machines[state.modes[operation.mode].machine]
    begun = worked(state, machine.calendar, trace.start)
    down = _overlap(state, machine, 0.0, machine.up_at, begun, begun + paused)
    uses[_DOWN] += down
    if machine.lots > 1:  # it has waited for a longer lot of its load
        uses[_RUN] += paused - down
    elif machine.first_skill < machine.last_skill and not operation.last_share:
        uses[_PERSON] += paused - down
    else:
        uses[_PART] += paused - down
