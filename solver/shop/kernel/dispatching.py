"""The rule, applied once to the live shop."""

from solver.shop.kernel import rows as r
from solver.shop.kernel.calendars import start
from solver.shop.kernel.compiler import by_reference, entry_point
from solver.shop.kernel.preparation import person_is_next_free
from solver.shop.kernel.rows import NEVER, NONE, Rows, State
from solver.shop.kernel.rule import downstream_push, release_time
from solver.shop.kernel.starts import begin, next_to_start
from solver.shop.kernel.timers import next_timer, set_timer


@entry_point
def start_all(arrays: State, starts: Rows, now: float) -> tuple[int, float]:
    """Fill in a row for each operation that starts. Returns how many, and when to look again."""
    state = by_reference(arrays)
    for machine in state.machines:
        if machine.down_mean:  # only a message can end this stop
            machine.up_at = NEVER
    count = 0
    while True:
        number = next_to_start(state, now)
        if number == NONE:
            return count, next_timer(state)
        machine = state.machines[number]
        resumes = machine.state == r.PAUSED
        begin(state, number, now)
        setup = state.modes[machine.choice].setup
        set_timer(state, number, person_is_next_free(state, number, setup, now))
        operation = machine.load_first
        while operation != NONE:
            row, count = starts[count], count + 1
            row.mode, row.choice = state.operations[operation].mode, machine.choice
            row.rival, row.reason = machine.rival, machine.reason
            row.person, row.setup = machine.person, machine.setting_up and not resumes
            operation = state.operations[operation].next_in_load


@entry_point
def release_times(arrays: State, modes: Rows, releases: Rows) -> None:
    """For each of these modes, the moment from which the rule as it now stands would let it start.

    What its machine will be set up for by then is not known, so no set-up hurries it.
    """
    state = by_reference(arrays)
    for row, place in enumerate(modes):
        machine = state.machines[state.modes[place].machine]
        family, machine.family = machine.family, state.modes[place].family
        release = release_time(state, place, downstream_push(state, place))
        releases[row] = -NEVER if release == -NEVER else start(state, machine.calendar, release)
        machine.family = family
