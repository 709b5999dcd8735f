"""Why a job was late: where the working time went between its planned start and its end."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from agent.audit.stops import stops_of
from agent.audit.trail import Trail, Transition
from agent.wording import span
from config import Calendar
from solver import Processing
from storage.records import FINISHED, Job

Calendars = Callable[[str], Calendar]  # by machine

_WORDS = {
    "waiting_s": "waiting behind other jobs",
    "stops_s": "reported stops",
    "held_s": "being on hold, or closed by mistake",
    "start_delay_s": "delay in starting, once it was next and due to start",
    "scrap_s": "runs that were scrapped or broken off",
    "overrun_s": "running longer than expected",
}


class Delays(BaseModel):
    """Working seconds. The causes, less `margin_s`, make `late_s`."""

    late_s: float = Field(description="So far, if the job is unfinished.")
    waiting_s: float
    stops_s: float
    held_s: float
    start_delay_s: float
    scrap_s: float
    overrun_s: float
    margin_s: float = Field(description="What the plan had to spare, and any time made up.")


def delays_of(
    connection: Connection, trails: Sequence[Trail], calendar_of: Calendars, now: float
) -> tuple[Delays, list[dict[str, float]]] | None:
    """With each step's part in it. None unless the job was completed late, or is overdue."""
    job = trails[-1].job
    end = now if job.completed_at is None else job.completed_at
    calendar = calendar_of(job.machine)
    late = calendar.between(job.due_at, end) if job.lateness_s is None else job.lateness_s
    if job.state == "cancelled" or late <= 0:
        return None
    parts, came = [], -math.inf
    for trail in trails:
        until = now if trail.job.completed_at is None else trail.job.completed_at
        own = calendar if trail.job.outside else calendar_of(trail.job.machine)
        # A route is replanned around its delays, which would hide them.
        planned = _promised_start(trail) if job.route_job else planned_start(trail, own)
        spent = time_spent(connection, trail, own, (came, planned, until))
        spent["overrun_s"] -= _expected_run(trail, own)
        parts.append({name: max(spent[name], 0.0) for name in _WORDS})
        if trail.job.completed_at is None:
            break
        came = until
    causes = {name: round(sum(part[name] for part in parts), 3) for name in _WORDS}
    margin = round(sum(causes.values()) - late, 3)
    return Delays(late_s=round(late, 3), margin_s=margin, **causes), parts


def time_spent(
    connection: Connection,
    trail: Trail,
    calendar: Calendar,
    moments: tuple[float, float, float],
) -> dict[str, float]:
    """By cause, the working time from when its part came and was planned to start, to an end."""
    came, planned, end = moments
    phases = list(_phases(trail, end))
    stops = [(start, end) for _, start, end in stops_of(connection, trail)]
    # A run counts from its real start, even if that was ahead of the plan.
    first = min([planned, *(at for at, phase in phases if phase in ("overrun_s", "scrap_s"))])
    spent: dict[str, float] = defaultdict(float)
    for (start, phase), (until, _) in pairwise([*phases, (end, "")]):
        if (start := max(start, first, came)) < until:
            overlaps = ((max(a, start), min(b, until)) for a, b in stops)
            stopped = sum(calendar.between(a, b) for a, b in overlaps if a < b)
            spent["stops_s"] += stopped
            spent[phase] += calendar.between(start, until) - stopped
    return spent


def by_cause(spent: Mapping[str, float]) -> str:
    """The causes that took a second or more, the largest first."""
    found = sorted(((spent.get(name, 0), words) for name, words in _WORDS.items()), reverse=True)
    return "; ".join(f"{words} ({span(time)})" for time, words in found if time >= 1)


def why_late(delays: Delays, finished: bool) -> Iterator[str]:
    so_far = "It was" if finished else "So far it is"
    yield f"{so_far} {_hours(delays.late_s)} late, in working time. The time went to:"
    for name in sorted(_WORDS, key=lambda name: -getattr(delays, name)):
        if (lost := getattr(delays, name)) >= 0.005:
            yield f"{_hours(lost)}: {_WORDS[name]}."
    if delays.margin_s >= 0.005:
        yield f"The plan's margin, and any time made up, took {_hours(delays.margin_s)} of that."
    elif delays.margin_s <= -0.005:
        yield f"{_hours(-delays.margin_s)}: a plan that left less time than such a job takes."


def planned_start(trail: Trail, calendar: Calendar) -> float:
    """By the last plan that still looked ahead. A later one only takes note of the delay."""
    for step in reversed(trail.steps):
        if step.after and step.moved("due_at"):
            return step.after.start_at
        if step.after and step.moved("planned_lead_s"):
            start = calendar.start(step.after.due_at, -step.after.planned_lead_s)
            if start > calendar.start(step.event.recorded_at, 1):
                return start
    return trail.quoted.start_at


def _promised_start(trail: Trail) -> float:
    requoted = (step.after for step in reversed(trail.steps) if step.moved("due_at"))
    return (next(requoted, None) or trail.quoted).start_at


def _expected_run(trail: Trail, calendar: Calendar) -> float:
    job = trail.job
    if job.expected_s:
        return job.expected_s[1]
    mean = Processing.from_dict(trail.model.processing).mean
    # A supplier's time runs round the clock.
    return calendar.between(sent, sent + mean) if job.outside and (sent := _began(job)) else mean


def _hours(seconds: float) -> str:
    return span(seconds) if seconds < 60 else f"{seconds / 3600:.2f} h ({span(seconds)})"


def _phases(trail: Trail, end: float) -> Iterator[tuple[float, str]]:
    """Each moment from which the job's time is put down to another cause. They never go back."""
    job, marks = trail.job, [(trail.job.quoted_at, "waiting_s")]
    for step in trail.steps:
        if step.after is None or step.after.state == "moved":
            continue
        at = step.event.recorded_at
        if step.after.state in FINISHED:
            if step.moved("state") and step.after.completed_at != end:
                marks.append((at, "held_s"))  # it was reopened afterwards
            continue
        if step.before and step.after.scraps > step.before.scraps:
            at = step.after.scrapped_at or at
            if step.before and (began := _began(step.before)) is not None:
                marks.append((began, "scrap_s"))
        elif step.before and step.before.state == "running" and step.after.state == "waiting":
            marks.append((step.before.started_at or at, "scrap_s"))
        elif step.before and step.before.state == "completed" and step.event.kind == "completed":
            marks.append((_began(step.before) or at, "scrap_s"))  # at a later step of its route
        idle = "held_s" if step.after.is_held else "waiting_s"
        marks.append((at, "start_delay_s" if _is_next(step) else idle))
    if (began := _began(job)) is not None:
        marks.append((began, "overrun_s"))
    # A run is known only afterwards, and replaces what was noted since it began.
    for number, (at, phase) in enumerate(marks):
        yield min(end, at, *(later for later, _ in marks[number:])), phase


def _began(job: Job) -> float | None:
    """With no reported start, a job counts as started by its signal."""
    if job.state == "waiting":
        return None
    return job.started_at or job.released_at


def _is_next(step: Transition) -> bool:
    job = step.after
    return job is not None and (not job.awaited if job.outside else step.current == job.job_id)
