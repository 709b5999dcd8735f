"""Between the clock and working time, one moment at a time. `Hours` does the same for arrays."""

from solver.shop.kernel.compiler import compiled, inlined
from solver.shop.kernel.rows import NEVER, Row, Rows, State


@inlined
def rounding(moment: float) -> float:
    """Moments that are closer together than this are the same."""
    return 1e-12 * max(abs(moment), 1.0)


@inlined
def worked(state: State, number: int, moment: float) -> float:
    calendar = state.calendars[number]
    if calendar.opened <= moment <= calendar.closing:
        return float(moment - calendar.lost)
    return _worked(state, number, moment)


@inlined
def start(state: State, number: int, working_time: float) -> float:
    """The moment when work can go on from there: Monday morning."""
    calendar = state.calendars[number]
    if calendar.opened <= working_time + calendar.lost < calendar.closing:
        return float(working_time + calendar.lost)
    return _start(state, number, working_time)


@inlined
def finish(state: State, number: int, working_time: float) -> float:
    """The moment when that is first reached: Friday evening."""
    calendar = state.calendars[number]
    if calendar.opened < working_time + calendar.lost <= calendar.closing:
        return float(working_time + calendar.lost)
    slack = rounding(working_time)
    return _start(state, number, working_time - slack) + slack


@inlined
def after(state: State, number: int, moment: float, duration: float) -> float:
    """When so much work is done, if it begins at that moment."""
    return max(finish(state, number, worked(state, number, moment) + duration), moment)


@inlined
def opens(state: State, number: int, now: float) -> float:
    """That moment if it is open, or else the next opening."""
    calendar, moment = state.calendars[number], now + 2 * rounding(now)
    if calendar.opened <= moment < calendar.closing:
        return now
    place = _turn_to(state, number, moment)
    return float(state.edge_moments[place]) if place % 2 else now


@compiled
def closes(state: State, number: int, now: float) -> float:
    """The next closing after a moment that is open."""
    place = _turn_to(state, number, now + 2 * rounding(now))
    return float(state.edge_moments[place]) if place < state.calendars[number].last - 2 else NEVER


@compiled
def _turn_to(state: State, number: int, moment: float) -> int:
    """Nearly all questions are about the present shift, so the calendar keeps that at hand."""
    calendar, moments = state.calendars[number], state.edge_moments
    place = _place(calendar, moments, moment)
    if calendar.first < place < calendar.last and not place % 2:
        calendar.opened, calendar.closing = moments[place - 1], moments[place]
        calendar.lost = moments[place - 1] - state.edge_worked[place - 1]
    return place


@compiled
def _worked(state: State, number: int, moment: float) -> float:
    calendar = state.calendars[number]
    place = _place(calendar, state.edge_moments, moment)
    if place == calendar.first:
        return moment
    pace = 0.0 if place % 2 else calendar.share if place == calendar.last else 1.0
    return float(state.edge_worked[place - 1] + (moment - state.edge_moments[place - 1]) * pace)


@compiled
def _start(state: State, number: int, working_time: float) -> float:
    calendar = state.calendars[number]
    place = _place(calendar, state.edge_worked, working_time)
    if place == calendar.first:
        return working_time
    pace = calendar.share if place == calendar.last else 1.0
    return float(
        state.edge_moments[place - 1] + (working_time - state.edge_worked[place - 1]) / pace
    )


@inlined
def _place(calendar: Row, edges: Rows, value: float) -> int:
    """That of the first edge beyond the value. It is odd in a closed stretch."""
    place = int(calendar.cursor)
    if (place == calendar.first or edges[place - 1] <= value) and (
        place == calendar.last or value < edges[place]
    ):
        return place
    place, count = int(calendar.first), int(calendar.last - calendar.first)
    while count > 1:
        half = count >> 1
        place, count = place + half * (edges[place + half] <= value), count - half
    calendar.cursor = place + (edges[place] <= value)
    return int(calendar.cursor)
