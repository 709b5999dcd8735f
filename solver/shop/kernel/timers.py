"""Each machine and each operation has at most one timer. They are kept in one binary heap.

A machine owns the timer with its own number, and the operations' numbers follow those.
"""

from solver.shop.kernel.compiler import compiled, inlined
from solver.shop.kernel.rows import NEVER, NONE, Row, Rows, State


@inlined
def next_timer(state: State) -> float:
    return float(state.timer_moments[0]) if state.totals[0].timers else NEVER


@inlined
def set_timer(state: State, owner: int, moment: float) -> None:
    """With `NEVER`, the owner has none."""
    places = state.timer_places
    if moment < NEVER or places[owner] != NONE:
        _move(state.totals[0], state.timer_moments, state.timer_owners, places, owner, moment)


@compiled
def _move(totals: Row, moments: Rows, owners: Rows, places: Rows, owner: int, at: float) -> None:
    place = int(places[owner])
    if place == NONE:
        place = int(totals.timers)
        totals.timers += 1
    elif at == NEVER:  # the last timer fills the gap
        totals.timers -= 1
        places[owner] = NONE
        if place == totals.timers:
            return
        owner, at = owners[totals.timers], moments[totals.timers]
    size = totals.timers
    while place > 0 and moments[(place - 1) >> 1] > at:
        parent = (place - 1) >> 1
        moments[place], owners[place] = moments[parent], owners[parent]
        places[owners[place]] = place
        place = parent
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += (child + 1 < size) & (moments[child + 1] < moments[child])
        if moments[child] >= at:
            break
        moments[place], owners[place] = moments[child], owners[child]
        places[owners[place]] = place
        place = child
    moments[place], owners[place], places[owner] = at, owner, place
