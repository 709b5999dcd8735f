"""The stops of the machines that a job has been on, each with its reason."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from sqlalchemy import Connection

from agent.audit.trail import Trail
from agent.scheduling.stops import STOPS_KEPT
from storage.queries.history import stop_changes, stop_reasons
from storage.records import FINISHED, StoredJob


class Stop(NamedTuple):
    machine: str
    start: float
    end: float  # infinite while it lasts
    reason: str | None


def stops_of(connection: Connection, trail: Trail) -> Iterator[tuple[Stop, float, float]]:
    """Each stop that fell into the job's time on its machine, and from when until when it did."""
    job = trail.job
    if job.outside:
        return
    arrivals = [(job.quoted_at, trail.quoting.event.machine)]
    for step in trail.steps:
        there = step.after is not step.before and step.after and not step.after.moved_to
        if there and step.event.machine != arrivals[-1][1]:
            arrivals.append((step.event.recorded_at, step.event.machine))
    ended = (job.completed_at or job.updated_at) if job.state in FINISHED else math.inf
    stops = {row.machine: _on_record(connection, row) for row in trail.rows}
    for (came, machine), (left, _) in pairwise([*arrivals, (ended, "")]):
        for stop in stops[machine]:
            if (start := max(stop.start, came)) < (end := min(stop.end, left)):
                yield stop, start, end


def _on_record(connection: Connection, row: StoredJob) -> list[Stop]:
    """A machine keeps only its latest stops, and no reason once a stop is over. The log has all."""
    ended: list[tuple[float, float]] = []
    reasons: dict[float, str] = {}  # by when the stop began
    since = None
    for change in stop_changes(connection, row):
        if (kept := change.get("stops")) is not None:
            # The list is the truth from its first stop on, so a stop that was undone drops out.
            first = kept[0][0] if len(kept) >= STOPS_KEPT else -math.inf
            ended = [*(it for it in ended if it[1] < first), *((a, b) for a, b in kept)]
        since = change.get("down_since", since)
        if since is not None and change.get("down_reason"):
            reasons[since] = change["down_reason"]
    joined: list[tuple[float, float]] = []
    for start, end in sorted([*ended, *([] if since is None else [(since, math.inf)])]):
        if joined and start <= joined[-1][1]:
            start, end = joined[-1][0], max(end, joined.pop()[1])
        joined.append((start, end))

    def reason(start: float, end: float) -> str | None:
        given = [text for at, text in reasons.items() if start <= at < end]
        if not given and start < row.quoted_at < end:  # it was said before the job was entered
            given = stop_reasons(connection, row.machine, start, row.quoted_at)[-1:]
        return "; ".join(dict.fromkeys(given)) or None

    return [Stop(row.machine, start, end, reason(start, end)) for start, end in joined]
