"""The shop played forward under the rule, one scenario after another."""

import numpy as np

from solver.shop.kernel import rows as r
from solver.shop.kernel.accounts import add_uses, note_start
from solver.shop.kernel.arrivals import admit, draw_arrival
from solver.shop.kernel.calendars import after, rounding, worked
from solver.shop.kernel.compiler import by_reference, compiled, copy_rows, entry_point
from solver.shop.kernel.draws import draw_rest, draw_run, draw_setup, draw_stop_left, mix
from solver.shop.kernel.queues import look_again, make_ready
from solver.shop.kernel.rows import NEVER, NONE, Rows, Scenarios, State
from solver.shop.kernel.rule import downstream_push, release_time
from solver.shop.kernel.runs import complete, go_on, reach_milestone
from solver.shop.kernel.starts import begin, next_to_start
from solver.shop.kernel.timers import next_timer, set_timer

_BOOKINGS_A_START, _PUSHES_A_START = 3, 100  # that take about as long to simulate


@entry_point
def simulate(
    prepared: State,
    working: State,
    results: Scenarios,
    first: int,
    seed: np.uint64,
    horizon: float,
    reach: float,
) -> tuple[int, int]:
    """Play scenarios from number `first` on, each until the orders that are counted are complete.

    Orders that come and are wanted before the `horizon` are counted too, and those wanted beyond
    the `reach` are left out until that has passed. Returns the effort, as a number of starts that
    would take as long, and the number of scenarios in which orders to come outgrew the arrays.
    """
    initial, state = by_reference(prepared), by_reference(working)
    scenarios = by_reference(results)
    effort = crowded = 0
    for row in range(len(scenarios.ends)):
        detailed = row < len(scenarios.starts)
        _reset(initial, state, scenarios, first + row)
        for run in scenarios.runs:
            _draw_running(state, scenarios, run, first + row, detailed)
        crowded += _play(state, scenarios, first + row, seed, horizon, reach, detailed)
        _record(state, scenarios, row, detailed)
        totals, before = state.totals[0], initial.totals[0]
        effort += totals.starts + (totals.modes - before.modes) // _BOOKINGS_A_START
        effort += (totals.pushes - before.pushes) // _PUSHES_A_START
    return effort, crowded


@compiled
def _play(
    state: State,
    scenarios: Scenarios,
    scenario: int,
    seed: np.uint64,
    horizon: float,
    reach: float,
    detailed: bool,
) -> bool:
    totals, real, machines = state.totals[0], scenarios.ends.shape[1], len(state.machines)
    now, arrived, waiting, crowded = float(totals.start), 0, 0, False
    pattern, gap = draw_arrival(scenarios.arrivals, mix(seed, arrived), scenario, True)
    arrival = now + gap
    while True:
        while next_timer(state) <= now + rounding(now):
            owner = state.timer_owners[0]
            now = max(now, state.timer_moments[0])
            set_timer(state, owner, NEVER)
            _ring(state, scenarios, owner, machines, now)
        while arrival <= now:
            like = state.orders[real + pattern]
            wanted = now + (like.due - like.ordered_at if like.dated else 0.0)
            if wanted <= reach or now > reach:
                number = admit(state, real + pattern, mix(~seed, arrived), now)
                if number == NONE:
                    arrival, crowded = NEVER, True
                    break
                state.orders[number].counted = max(now, wanted) < horizon
                totals.open_counted += state.orders[number].counted
            arrived, totals.root = arrived + 1, NONE
            waiting = _first_waiting(state, scenarios.quiet, waiting)
            skips = scenarios.quiet[waiting].until > arrival
            pattern, gap = draw_arrival(scenarios.arrivals, mix(seed, arrived), scenario, skips)
            arrival = gap + max(arrival, scenarios.quiet[waiting].until)
        if not totals.open_counted and arrival >= horizon:
            return crowded
        while True:
            number = next_to_start(state, now)
            if number == NONE:
                break
            _start(state, scenarios, number, scenario, now, detailed)
        now = min(next_timer(state), arrival)
        if now == NEVER:
            return crowded


@compiled
def _first_waiting(state: State, quiet: Rows, place: int) -> int:
    """The first place from here on whose order is counted and not complete, or else the last."""
    while place < len(quiet) - 1:
        order = state.orders[quiet[place].order]
        if order.counted and order.unfinished:
            break
        place += 1
    return place


@compiled
def _ring(state: State, scenarios: Scenarios, owner: int, machines: int, now: float) -> None:
    """A timer has run out. What ends is completed in one place, which keeps the code small."""
    ended, totals = NONE, state.totals[0]
    if owner >= machines and state.operations[owner - machines].state == r.RUNNING:
        ended = owner - machines  # it is back from its supplier
    elif owner >= machines:
        totals.root = state.operations[owner - machines].root
        make_ready(state, owner - machines, now)
    elif state.machines[owner].state == r.WORKING:
        ended = reach_milestone(state, scenarios, owner, now)
    else:
        totals.root = NONE
        look_again(state, owner)
    while ended != NONE:
        complete(state, scenarios, ended, now)
        ended = state.operations[ended].next_in_load


@compiled
def _start(
    state: State, scenarios: Scenarios, number: int, scenario: int, now: float, detailed: bool
) -> None:
    machine, parts = state.machines[number], scenarios.parts[0]
    resumes, release = machine.state == r.PAUSED, 0.0
    if detailed and not resumes:
        release = release_time(state, machine.choice, downstream_push(state, machine.choice))
    begin(state, number, now)
    if not resumes:
        longest = place = int(machine.load_first)
        while place != NONE:
            operation = state.operations[place]
            order, mode = state.orders[operation.order], state.modes[operation.mode]
            # Each part that it waited for has left a credit: its rate times the time it came.
            order.waiting += operation.cost_before * worked(state, order.calendar, now)
            order.waiting -= operation.credit
            if mode.duration > state.modes[state.operations[longest].mode].duration:
                longest = place
            place = operation.next_in_load
        key, mode = state.operations[longest].key, state.modes[state.operations[longest].mode]
        parts.setup = 0.0
        if machine.setting_up:
            chosen = state.modes[machine.choice]
            parts.setup = draw_setup(scenarios.tables, key, chosen, machine, scenario)
        draw_run(scenarios.tables, parts, key, mode, machine, scenario)
        machine.run = parts.handling + parts.run + parts.reruns + parts.stops
        machine.left = parts.setup + machine.run
        if detailed:
            _note_load(state, scenarios, number, release, now)
    machine.unstaffed_since = NEVER
    if machine.outside:
        back = after(state, machine.calendar, now, machine.left)
        set_timer(state, len(state.machines) + machine.load_first, back)
    else:
        go_on(state, number, now)


@compiled
def _note_load(state: State, scenarios: Scenarios, number: int, release: float, now: float) -> None:
    """An operation's `root` is the one whose release, by a chain of waits, set its start."""
    machine, totals = state.machines[number], state.totals[0]
    present = worked(state, machine.calendar, now)
    root = totals.root
    if abs(present - release) <= 4 * rounding(present):
        root = state.modes[machine.choice].operation
    place = int(machine.load_first)
    while place != NONE:
        state.operations[place].root = root
        if place < len(scenarios.traces):
            note_start(state, scenarios, place, release, now)
        place = state.operations[place].next_in_load
    if machine.precedence >= r.RUSH // 2 and not machine.outside:
        machine.rush_from = machine.rush_from if machine.rush_until >= now else now
        machine.rush_until = after(state, machine.calendar, now, machine.left)


@compiled
def _draw_running(
    state: State, scenarios: Scenarios, run: Rows, scenario: int, detailed: bool
) -> None:
    """Draw what is left of an operation that is under way when the scenario begins."""
    operation, parts, tables = state.operations[run.operation], scenarios.parts[0], scenarios.tables
    mode, now = state.modes[operation.mode], state.totals[0].start
    machine, spent = state.machines[mode.machine], run.elapsed - mode.setup * run.setup
    parts.setup = 0.0
    if spent < 0:
        parts.setup = (
            draw_setup(tables, operation.key, mode, machine, scenario) * -spent / mode.setup
        )
    if run.begun:
        draw_rest(tables, parts, operation.key, mode, machine, scenario, max(spent, 0.0))
    else:
        draw_run(tables, parts, operation.key, mode, machine, scenario)
    rest = parts.handling + parts.run + parts.reruns + parts.stops
    if detailed:
        operation.earliest = now
        note_start(state, scenarios, run.operation, 0.0, now)
    if machine.outside:
        operation.next_in_load = NONE
        back = after(state, machine.calendar, now, parts.setup + rest)
        set_timer(state, len(state.machines) + run.operation, back)
    elif run.operation == machine.load_first:
        machine.left, machine.run = parts.setup + rest, rest + max(spent, 0.0)
        if machine.state == r.WORKING:
            go_on(state, mode.machine, max(now, machine.up_at))


@compiled
def _reset(initial: State, state: State, scenarios: Scenarios, scenario: int) -> None:
    """Only the rows of real orders change. Those beyond the patterns are written as they come."""
    real = scenarios.ends.shape[1]
    last = initial.orders[real - 1]
    operations, modes = last.first_operation + last.operations, last.first_mode + last.modes
    for owner in state.timer_owners[: state.totals[0].timers]:
        state.timer_places[owner] = NONE
    copy_rows(initial.totals, 0, state.totals, 0, 1)
    state.totals[0].root = NONE
    copy_rows(initial.orders, 0, state.orders, 0, real)
    copy_rows(initial.operations, 0, state.operations, 0, operations)
    copy_rows(initial.downstream, 0, state.downstream, 0, operations)
    copy_rows(initial.bookings, 0, state.bookings, 0, modes)
    copy_rows(initial.queues, 0, state.queues, 0, modes)
    copy_rows(initial.machines, 0, state.machines, 0, len(state.machines))
    copy_rows(initial.people, 0, state.people, 0, len(state.people))
    copy_rows(initial.listed, 0, state.listed, 0, len(state.listed))
    for place in range(initial.totals[0].timers):
        owner = state.timer_owners[place] = initial.timer_owners[place]
        state.timer_moments[place], state.timer_places[owner] = initial.timer_moments[place], place
    for machine in state.machines:
        if machine.down_mean:
            left = draw_stop_left(scenarios.tables, machine, scenario)
            since = max(machine.up_at, state.totals[0].start)
            machine.up_at, machine.down_mean = after(state, machine.calendar, since, left), 0.0


@compiled
def _record(state: State, scenarios: Scenarios, row: int, detailed: bool) -> None:
    scenarios.future_costs[row] = state.totals[0].future_cost
    for number in range(scenarios.ends.shape[1]):
        order = state.orders[number]
        scenarios.ends[row, number], scenarios.waiting[row, number] = order.end, order.waiting
        if detailed and order.counted:
            add_uses(state, scenarios, number)
    for place in range(len(scenarios.traces) if detailed else 0):
        operation, trace = state.operations[place], scenarios.traces[place]
        scenarios.starts[row, place], scenarios.finishes[row, place] = trace.start, trace.end
        scenarios.chosen[row, place], scenarios.roots[row, place] = operation.mode, operation.root
        scenarios.attendants[row, place] = trace.attendant
