"""One job's story: why this date, why this start, every replan, and how it ended."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from agent import clock
from agent.audit.delays import Delays, delays_of, why_late
from agent.audit.history import read_filters
from agent.audit.promises import against_the_first
from agent.audit.reasons import jobs_behind, why_this_date, why_this_start
from agent.audit.records import JobRecord, record_of
from agent.audit.split import Split
from agent.audit.trail import Step, UnknownJob, trail_of
from agent.messages.outgoing import Stamp
from agent.messages.timestamps import stamp
from agent.wording import count, early_or_late, local_time, money, percent, span
from config import Settings
from storage.queries.outcomes import realised_cost
from storage.records import Job, StoredEvent

__all__ = ["Explanation", "UnknownJob", "explain"]

_PLAN = ("planned_lead_s", "start_at", "model_version")
_SAMPLES = {
    "suspect": "That is unusual. If it was not all work, `duetime exclude` can set it aside.",
    "excluded": "That time is kept out of learning.",
    "untimed": "How long it took is not known, so nothing is learned from it.",
}


class Section(BaseModel):
    heading: str
    lines: list[str]


class Replan(BaseModel):
    """A change of plan, with the values from then on."""

    at: Stamp
    cause: str
    start_at: Stamp
    planned_lead_s: float
    model_version: int


class Explanation(BaseModel):
    """The words, and the stored figures behind them."""

    title: str
    sections: list[Section]
    job: JobRecord
    terms: dict[str, Any] = Field(description="The product's costs when it was quoted.")
    model_version: int
    processing: dict[str, Any] = Field(description="That model's processing time, in seconds.")
    floor_version: int | None = Field(None, description="Of handling and stops, as quoted.")
    split: Split | None = Field(None, description="Of the time that it was quoted.")
    planned_lead_s: float
    gaps_s: list[float] = Field(description="Between its due date and the next few.")
    replans: list[Replan]
    delays: Delays | None = Field(None, description="Why it was late, if it was or is.")


def explain(
    connection: Connection, settings: Settings, job: str, machine: str | None = None
) -> Explanation:
    """Today's settings give only the time zone and the working hours; the rest is as stored."""
    trail = trail_of(connection, read_filters(settings, machine=machine, job=job))
    row, calendar = trail.job, settings.calendar_of(trail.job.machine)
    now = clock.now()
    sections = {
        "Why this due date": why_this_date(trail, calendar),
        "Why this start": why_this_start(trail, calendar, now),
        "What happened": (_told(step, calendar.zone) for step in trail.steps),
        "Outcome": _outcome(row, calendar.zone),
    }
    if delays := delays_of(connection, trail, calendar, now):
        finished = row.completed_at is not None
        sections[f"Why it {'was' if finished else 'is'} late"] = why_late(delays, finished)
    return Explanation(
        title=f"{row.job_id} ({row.product}) on {row.machine}: {row.state}",
        sections=[Section(heading=name, lines=list(lines)) for name, lines in sections.items()],
        job=record_of(row, now),
        terms=trail.quoting.inputs.terms[row.product],
        model_version=row.model_version,
        processing=trail.model.processing,
        floor_version=trail.quoted.floor_version,
        split=trail.split,
        planned_lead_s=row.planned_lead_s,
        gaps_s=list(jobs_behind(trail)[1]),
        delays=delays,
        replans=[
            _replan(step.event, step.after)
            for step in trail.steps
            if step.after and any(map(step.moved, _PLAN))
        ],
    )


def _replan(event: StoredEvent, job: Job) -> Replan:
    return Replan(
        at=stamp(event.recorded_at),
        cause=event.summary,
        start_at=stamp(job.start_at),
        planned_lead_s=job.planned_lead_s,
        model_version=job.model_version,
    )


def _told(step: Step, zone: tzinfo) -> str:
    event, before, after = step.event, step.before, step.after
    line = f"{local_time(event.recorded_at, zone)}  "
    if event.status != "ok":
        fate = "ignored as a repeat" if event.status == "duplicate" else "rejected"
        line += f'a "{event.kind}" message was {fate}: '
    line += event.summary + (f" (by {event.actor})" if event.actor else "") + "."
    if after is None:
        return line
    if before is None:
        return f"{line} First plan: start at {local_time(after.start_at, zone)}."
    moves = []
    if step.moved("planned_lead_s"):
        moves.append(f"lead time {_from_to(before.planned_lead_s, after.planned_lead_s)}")
    if step.moved("start_at"):
        shift = after.start_at - before.start_at
        way = "later" if shift > 0 else "earlier"
        moves.append(f"start {span(abs(shift))} {way}, at {local_time(after.start_at, zone)}")
    if step.moved("model_version"):
        moves.append(f"model {after.model_version}")
    if step.moved("floor_version"):
        moves.append(f"floor {after.floor_version}")
    return f"{line} Replanned: {'; '.join(moves)}." if moves else line


def _from_to(old: float, new: float) -> str:
    was, becomes = (span(lead) if lead > 0 else "none" for lead in (old, new))
    return f"still {becomes}" if was == becomes else f"from {was} to {becomes}"


def _outcome(job: Job, zone: tzinfo) -> Iterator[str]:
    if job.scraps:
        yield f"It was scrapped {count(job.scraps, 'time')}, and kept its date."
    if job.set_up:
        yield "The machine had to be set up for it."
    if job.made and job.state != "completed":
        yield f"{job.made:,} of its {count(job.quantity, 'piece')} are made."
    if job.stops_s:
        yield f"Stops held it up for {span(sum(job.stops_s))}."
    if job.started_at is not None and job.state != "waiting":
        how = "started" if job.start_reported else "reported no start, so it counts as started"
        yield f"It {how} at {local_time(job.started_at, zone)}."
    if (cost := realised_cost(job)) is None or job.completed_at is None:
        yield _so_far(job)
        yield from against_the_first(job, zone)
        return
    lateness = early_or_late(job.lateness_s) if job.lateness_s else "just on time"
    yield f"It was completed at {local_time(job.completed_at, zone)}, {lateness}."
    yield from against_the_first(job, zone)
    took = "" if job.duration_s is None else f"It took {span(job.duration_s)} of work. "
    if remark := (took + _SAMPLES.get(job.sample or "", "")).strip():
        yield remark
    yield f"It cost {money(cost)}, against {money(job.expected_cost)} expected on average."


def _so_far(job: Job) -> str:
    if job.state == "cancelled":
        return "It was cancelled."
    if job.is_held:
        return "None yet: it is on hold."
    state = "has had its start signal" if job.state == "released" else f"is {job.state}"
    risk = f", and is now well below its quoted chance of {percent(job.quoted_on_time)}"
    return f"None yet: it {state}{risk if job.at_risk else ''}."
