"""How machines have kept their promises, and what their working hours went to."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from config import Calendar
from solver.estimate.promises import independent, range_of_luck
from storage.queries.outcomes import Outcome, last_steps, latest_outcomes
from storage.records import FINISHED

USES = ("cutting", "set-up", "handling", "stops", "scrap", "waiting")

_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)
_LENGTHS = (_HOUR / 12, _HOUR, 4 * _HOUR, _DAY, 7 * _DAY, 28 * _DAY, 364 * _DAY)
_MOST_PERIODS = 16
_ENOUGH = 10  # jobs, to say that promises were kept


class Promise(NamedTuple):
    """One that is decided: its job is complete, or its date has passed. As in the history."""

    quoted_at: float
    due_at: float
    chance: float
    kept: bool | None  # None while it is only the first promise that has passed
    first_kept: bool
    requoted: bool


class Track(NamedTuple):
    promises: list[Promise]  # of the jobs that end on the machine
    seconds: dict[str, float]  # by use
    cut: bool  # there were more jobs than could be read
    passed_on: Sequence[Promise] = ()  # of those that have a step on it, and end on another

    @property
    def whole(self) -> "Track":
        """As the history counts a machine's jobs. The plant's figures count each job only once."""
        return self._replace(promises=[*self.promises, *self.passed_on], passed_on=())


class Verdict(NamedTuple):
    """With promises just as good as stated, luck would leave `achieved` from `low` to `high`."""

    jobs: int
    promised: float
    achieved: float
    low: float
    high: float
    first: float  # the share that met the date they were first given
    requoted: int

    @property
    def falls_short(self) -> bool:
        return self.achieved < self.low

    @property
    def too_few(self) -> bool:
        return self.jobs < _ENOUGH and not self.falls_short


class Period(NamedTuple):
    start: datetime
    length: timedelta
    verdict: Verdict


def track_of(
    connection: Connection, name: str, calendar: Calendar, since: float, now: float, most: int
) -> Track:
    """From the `most` jobs that the machine was given last: those promised for `since` or later."""
    latest = latest_outcomes(connection, name, most)
    jobs = [job for job in latest if job.state != "moved"]
    own = [job for job in jobs if job.step_no == job.steps]
    routes = {job.route_job for job in jobs} - {job.route_job for job in own}
    promises, passed_on = (
        [it for job in each if job.due_at >= since and (it := _promise(job, now))]
        for each in (own, last_steps(connection, [*filter(None, routes)]))
    )
    done = (job for job in jobs if job.state == "completed" and not job.outside)
    runs = [job for job in done if (job.completed_at or 0) >= since]
    cut = len(latest) == most and max(latest[-1].due_at, latest[-1].completed_at or 0) >= since
    return Track(promises, _seconds(runs, calendar), cut, passed_on)


def judge(tracks: Sequence[Track]) -> Verdict | None:
    """None if no promise is decided. Machines have their luck apart from each other."""
    return _judge([track.promises for track in tracks])


def over_time(tracks: Sequence[Track], zone: tzinfo, now: float) -> list[Period]:
    """Each promise counts in the period of its date, or in the present one if that is to come."""
    first = min((it.due_at for track in tracks for it in track.promises), default=now)
    fitting = (it for it in _LENGTHS if it.total_seconds() * _MOST_PERIODS >= now - first)
    length, monday = next(fitting, _LENGTHS[-1]), datetime(2001, 1, 1, tzinfo=zone)
    periods: dict[int, dict[int, list[Promise]]] = defaultdict(lambda: defaultdict(list))
    for place, track in enumerate(tracks):
        for promise in track.promises:
            due = datetime.fromtimestamp(min(promise.due_at, now), zone)
            periods[(due - monday) // length][place].append(promise)
    return [
        Period(monday + number * length, length, verdict)
        for number, machines in sorted(periods.items())
        if (verdict := _judge(list(machines.values())))
    ]


def time_use(tracks: Sequence[Track]) -> dict[str, tuple[float, float]]:
    """The seconds and the share of each use. Empty if no job was timed."""
    seconds = {use: round(sum(it.seconds.get(use, 0.0) for it in tracks), 2) for use in USES}
    total = sum(seconds.values())
    return {use: (spent, spent / total) for use, spent in seconds.items()} if total else {}


def _promise(job: Outcome, now: float) -> Promise | None:
    kept: bool | None
    if job.state == "completed" and (late := job.lateness_s) is not None:
        kept, first_kept = late <= 0, late + (job.postponed_s or 0) <= 0
    elif job.state not in FINISHED and min(job.due_at, job.first_due_at or now) < now:
        kept, first_kept = False if job.due_at < now else None, False
    else:
        return None
    requoted = job.first_due_at is not None
    return Promise(job.quoted_at, job.due_at, job.quoted_on_time, kept, first_kept, requoted)


def _judge(machines: Sequence[Sequence[Promise]]) -> Verdict | None:
    every = [promise for own in machines for promise in own]
    decided = [[it for it in own if it.kept is not None] for own in machines]
    if not (jobs := sum(map(len, decided))):
        return None
    worth = jobs**2 / sum(len(own) ** 2 / _independent(own) for own in decided if own)
    promised = sum(it.chance for own in decided for it in own) / jobs
    achieved = sum(bool(it.kept) for it in every) / jobs
    first = sum(it.first_kept for it in every) / len(every)
    requoted = sum(it.requoted for it in every)
    return Verdict(jobs, promised, achieved, *range_of_luck(promised, worth), first, requoted)


def _independent(promises: Sequence[Promise]) -> float:
    quoted, due = np.array([promise[:2] for promise in promises]).T
    return independent(quoted, due)


def _seconds(runs: Sequence[Outcome], calendar: Calendar) -> dict[str, float]:
    """Of the working hours from the first job's signal to the last one's end.

    No machine reports when a set-up ends or how long a scrapped run was. So a set-up counts as long
    as its quote allowed for, and a scrapped run as long as the good one.
    """
    spent: dict[str, float] = defaultdict(float)
    spans = []
    for run in runs:
        end = run.completed_at or 0.0
        began = min(run.started_at or end, end)
        signal = min(run.released_at or began, began)
        spans.append((signal, end))
        stops = sum(run.stops_s or ())
        running = run.duration_s or max(calendar.between(began, end) - stops, 0.0)
        before = calendar.between(signal, began)
        setup = min(run.setup_s or 0.0, before + running) if run.set_up else 0.0
        # Some machines report their start only once they are set up.
        set_up_before = min(setup, before) if before > setup / 2 else max(setup - running, 0)
        spent["set-up"] += setup
        spent["handling"] += before - set_up_before
        spent["cutting"] += (cutting := max(running - (setup - set_up_before), 0.0))
        spent["stops"] += stops
        spent["scrap"] += run.scraps * cutting
    if spans:
        whole = calendar.between(min(spans)[0], max(end for _, end in spans))
        spent["waiting"] = max(whole - sum(spent.values()), 0.0)
    return spent
