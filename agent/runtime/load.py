"""Work against open hours, for each machine and person. It adds up the forecast's own bars."""

import math
from bisect import bisect_right, insort
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from agent.runtime.layout import Placed
from agent.scheduling.forecast import Machines
from agent.scheduling.shop.machine import with_hours
from config import Calendar, Settings
from solver.shop import Hours

_SHIFT_S = 12 * 3600  # how far back to look for a person's other work
_BEYOND_S = 91 * 86400  # how far past the last period closed hours are allowed for

Span = tuple[float, float]
Shares = list[tuple[Placed, float]]  # each with the share of its machine or person that it takes


class Resource(NamedTuple):
    """A machine or a person, in some span of time.

    closed: when it does no work. A machine that needs someone does none while nobody is there.
    stops: when a machine was down, or is.
    dated: its overtime, absences and maintenance, as the `hours` message gave them.
    """

    name: str
    closed: list[Span]
    stops: list[Span]
    dated: list[Mapping[str, object]]
    work: Shares


class Period(NamedTuple):
    """Working seconds. `late_s` is the work of jobs due by its end that is done only after that."""

    open_s: float
    booked_s: float
    late_s: float
    work: list[tuple[Placed, float]]
    late: list[tuple[Placed, float]]

    @property
    def share(self) -> float:
        return self.booked_s / self.open_s if self.open_s else 0.0


class _Attended(NamedTuple):
    """A run that needs this `share` of one of the `crew`, except while its machine is `closed`."""

    placed: Placed
    share: float
    crew: Sequence[Resource]
    closed: list[Span]


def resources(
    machines: Machines,
    placed: Mapping[str, Sequence[Placed]],
    settings: Settings,
    span: Span,
    now: float,
) -> tuple[list[Resource], list[Resource]]:
    """The machines, and the people. Their work is what begins, or is due, by the span's end."""
    placed = {
        name: [it for it in own if min(it.start, it.job.due_at) <= span[1] and not it.job.outside]
        for name, own in placed.items()
    }
    last = max((it.end for own in placed.values() for it in own), default=0.0)
    known = min(span[0], now), max(span[1], min(last, span[1] + _BEYOND_S))
    calendars = {name: machines[name].calendar_in(settings) for name in settings.machines}
    closed = {name: calendar.closed(*known) for name, calendar in calendars.items()}
    people = {}
    for name, person in settings.people.items():
        dated = [it for it in machines[person.machines[0]].hours if it["person"] == name]
        away = with_hours(settings.calendar_of_person(name), dated, name).closed(*known)
        if person.calendar is None:  # they are there whenever one of their machines is open
            away = _either(away, _all_of(closed[it] for it in person.machines))
        people[name] = Resource(name, away, [], _within(dated, span), [])
    found, attended = [], []
    for name, entry in settings.machines.items():
        machine, crew = machines[name], [people[it] for it in settings.crews.get(name, ())]
        own = closed[name]
        if crew and entry.attention:
            own = _either(own, _all_of(it.closed for it in crew))
        stops = [(start, end) for start, end in machine.stops]
        if machine.down_since is not None:
            stops.append((machine.down_since, machine.down_until or now))
        together = Counter(it.start for it in placed[name]) if machine.holds else Counter()
        work = [(it, 1 / (together[it.start] or 1)) for it in placed[name]]
        for it, share in work if crew else ():
            # A run may stand for a while because nobody is free, and that takes nobody's time.
            lasts = _open_between(own, max(it.start, now), it.end)
            running = min(it.work_s / lasts, 1.0) if it.work_s and lasts else 1.0
            for part, attention in _attended(it, entry.attention, calendars[name]):
                attended.append(_Attended(part, share * attention * running, crew, own))
        dated = [it for it in machine.hours if it["person"] is None]
        stops = [it for it in stops if it[0] < span[1] and it[1] > span[0]]
        found.append(Resource(name, own, stops, _within(dated, span), work))
    _share_out(attended)
    return found, list(people.values())


def load_of(resource: Resource, edges: Sequence[float]) -> list[Period]:
    """For the periods between these moments."""
    hours = Hours(tuple(_either(resource.closed, resource.stops)))
    marks = np.asarray(hours.worked(np.array(edges, float)))
    # A component's date is promised to nobody.
    columns = [
        (it.start, it.end, math.inf if it.job.per_piece else it.job.due_at, share)
        for it, share in resource.work
    ]
    starts, ends, dues, shares = np.array(columns, float).reshape(-1, 4).T
    starts, ends = np.asarray(hours.worked(starts)), np.asarray(hours.worked(ends))

    def listed(seconds: Iterable[float]) -> list[tuple[Placed, float]]:
        return [(it, own) for (it, _), own in zip(resource.work, seconds, strict=True) if own >= 1]

    periods = []
    for (opens, closes), until in zip(pairwise(marks.tolist()), edges[1:], strict=True):
        within = (ends.clip(opens, closes) - starts.clip(opens, closes)) * shares
        after = (ends.clip(closes) - starts.clip(closes)) * shares * (dues <= until)
        totals = min(float(within.sum()), closes - opens), float(after.sum())
        periods.append(
            Period(closes - opens, *totals, listed(within.tolist()), listed(after.tolist()))
        )
    return periods


def _attended(it: Placed, attention: float, calendar: Calendar) -> Iterator[tuple[Placed, float]]:
    """A set-up takes a whole person, and the run the machine's `attention`."""
    if it.setup_s and attention < 1:
        set_up = min(calendar.finish(it.start, it.setup_s), it.end)
        yield it._replace(end=set_up), 1.0
        it = it._replace(start=set_up, setup_s=0.0)
    if attention:
        yield it, attention


def _share_out(runs: list[_Attended]) -> None:
    """The forecast names who begins a run. When they leave, whoever is next free has the rest.

    Every run's first spell is given out before any second one, so it is known who is free.
    """
    busy = defaultdict[str, list[Span]](list)
    while runs:
        runs = [rest for run in runs if (rest := _give_a_spell(run, busy))]


def _give_a_spell(run: _Attended, busy: dict[str, list[Span]]) -> _Attended | None:
    """Returns what is left of the run."""
    it = run.placed
    start = _next_open(run.closed, it.start)

    def preference(who: Resource) -> tuple[float, bool, float]:
        begins, spells = _next_open(who.closed, start), busy[who.name]
        ends = min(_next_closed(who.closed, begins), it.end)
        near = spells[bisect_right(spells, (begins - _SHIFT_S,)) : bisect_right(spells, (ends,))]
        return (
            begins,
            who.name != it.person,
            sum(max(min(b, ends) - max(a, begins), 0) for a, b in near),
        )

    who = min(run.crew, key=preference)
    if (begins := _next_open(who.closed, start)) >= it.end:
        return None
    if _next_open(run.closed, begins) > begins:
        return run._replace(placed=it._replace(start=begins))
    end = min(_next_closed(who.closed, begins), it.end)
    who.work.append((it._replace(start=begins, end=end), run.share))
    insort(busy[who.name], (begins, end))
    return (
        run._replace(placed=it._replace(start=end, setup_s=0.0, person=None))
        if end < it.end
        else None
    )


def _open_between(closed: list[Span], start: float, end: float) -> float:
    first, last = (bisect_right(closed, (it, math.inf)) for it in (start, end))
    lost = (min(b, end) - max(a, start) for a, b in closed[max(first - 1, 0) : last])
    return end - start - sum(it for it in lost if it > 0)


def _next_open(closed: list[Span], moment: float) -> float:
    place = bisect_right(closed, (moment, math.inf))
    return max(closed[place - 1][1], moment) if place else moment


def _next_closed(closed: list[Span], moment: float) -> float:
    place = bisect_right(closed, (moment, math.inf))
    return closed[place][0] if place < len(closed) else math.inf


def _within(dated: Iterable[Mapping[str, float]], span: Span) -> list[Mapping[str, object]]:
    return [it for it in dated if it["from"] < span[1] and it["until"] > span[0]]


def _either(one: Iterable[Span], other: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted([*one, *other]):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        elif start < end:
            merged.append((start, end))
    return merged


def _all_of(lists: Iterable[list[Span]]) -> list[Span]:
    """The times that are in every one of the lists."""
    every = list(lists)
    turns = sorted(it for own in every for start, end in own for it in ((start, 1), (end, -1)))
    depth, common = 0, []
    for (moment, step), (following, _) in pairwise(turns):
        depth += step
        if depth == len(every) and moment < following:
            common.append((moment, following))
    return common
