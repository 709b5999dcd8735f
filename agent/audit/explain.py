"""One job's story: why this date, why this start, every replan, and how it ended."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from agent import clock
from agent.audit import route_reasons
from agent.audit.course import outcome, outcome_along, what_happened
from agent.audit.delays import Calendars, Delays, by_cause, delays_of, why_late
from agent.audit.history import read_filters
from agent.audit.limits import what_limited_it
from agent.audit.reasons import jobs_behind, why_this_date, why_this_machine, why_this_start
from agent.audit.records import JobRecord, RoutedRecord, record_of
from agent.audit.split import Split, added
from agent.audit.trail import Trail, UnknownJob, trails_of
from agent.messages.outgoing import Stamp
from agent.messages.timestamps import stamp
from agent.scheduling.shop.machine import with_hours
from config import Calendar, Settings
from storage.queries import recall
from storage.records import Job, StoredEvent

__all__ = ["Explanation", "UnknownJob", "explain"]

Sections = dict[str, Iterable[str]]  # by heading

_PLAN = ("planned_lead_s", "start_at", "model_version")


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


class StepFigures(BaseModel):
    """What a step's quote went by."""

    step: str | None
    split: Split
    choices: dict[str, float] = Field(
        description="Expected costs by machine; only in older records."
    )
    replans: list[Replan]


class Explanation(BaseModel):
    """The words, and the stored figures. With a route, a model or a plan is its last step's."""

    title: str
    sections: list[Section]
    job: RoutedRecord | JobRecord
    terms: dict[str, Any] = Field(description="The product's costs when it was quoted.")
    model_version: int
    processing: dict[str, Any] = Field(description="That model's processing time, in seconds.")
    floor_version: int | None = Field(None, description="Of handling and stops, as quoted.")
    split: Split | None = Field(None, description="Of the time that it was quoted.")
    planned_lead_s: float
    gaps_s: list[float] = Field(description="Between its due date and the next few.")
    replans: list[Replan]
    delays: Delays | None = Field(None, description="Why it was late, if it was or is.")
    steps: list[StepFigures] = Field([], description="Empty for a job with no route.")


def explain(
    connection: Connection, settings: Settings, job: str, machine: str | None = None
) -> Explanation:
    """Today's settings give only the time zone and the usual hours; the rest is as stored."""
    trails = trails_of(connection, read_filters(settings, machine=machine, job=job))
    rows, trails = [it.job for it in trails], [it for it in trails if not it.job.done_before]
    trail, calendar_of, now = trails[-1], _calendars(connection, settings), clock.now()
    row, steps = trail.job, []
    record = record_of(row, now, rows if row.route_job else [])
    if row.route_job:
        sections = _along_a_route(connection, trails, calendar_of, now)
        steps = [*map(_figures, trails, route_reasons.splits(trails, calendar_of))]
    else:
        sections = _on_one_machine(connection, trail, calendar_of(row.machine), now)
    if limits := list(what_limited_it(connection, rows, calendar_of(row.machine).zone)):
        sections["What else it depended on"] = limits
    delays, parts = delays_of(connection, trails, calendar_of, now) or (None, [])
    if delays:
        finished = row.completed_at is not None
        where = [
            f"At {route_reasons.label(it)}: {lost}."
            for it, part in zip(trails, parts, strict=False)
            if steps and (lost := by_cause(part))
        ]
        heading = f"Why it {'was' if finished else 'is'} late"
        sections[heading] = [*why_late(delays, finished), *where]
    place = f"in {len(rows)} steps" if steps else f"on {row.machine}"
    return Explanation(
        title=f"{row.name} ({row.product}) {place}: {record.state}",
        sections=[Section(heading=name, lines=list(lines)) for name, lines in sections.items()],
        job=record,
        terms=trail.quoting.inputs.terms[row.product],
        model_version=row.model_version,
        processing=trail.model.processing,
        floor_version=trail.quoted.floor_version,
        split=added(it.split for it in steps) if steps else trail.split,
        planned_lead_s=row.planned_lead_s,
        gaps_s=list(jobs_behind(trail)[1]),
        delays=delays,
        replans=_replans(trail),
        steps=steps,
    )


def _calendars(connection: Connection, settings: Settings) -> Calendars:
    @cache
    def calendar_of(name: str) -> Calendar:
        stored = recall.machine_records(connection, [name]).get(name)
        return with_hours(settings.calendar_of(name), stored.hours if stored else ())

    return calendar_of


def _on_one_machine(
    connection: Connection, trail: Trail, calendar: Calendar, now: float
) -> Sections:
    chosen = list(why_this_machine(trail, calendar.zone))
    had_choice = trail.quoting.inputs.choices or trail.quoted.choices
    return {
        "Why this due date": why_this_date(trail, calendar),
        **({"Why this machine": chosen} if had_choice and chosen else {}),
        "Why this start": why_this_start(trail, calendar, now),
        "What happened": what_happened(connection, [trail], calendar.zone),
        "Outcome": outcome(trail.job, calendar.zone),
    }


def _along_a_route(
    connection: Connection, trails: Sequence[Trail], calendar_of: Calendars, now: float
) -> Sections:
    zone = calendar_of(trails[-1].job.machine).zone
    return {
        "Why this due date": route_reasons.why_this_date(trails, calendar_of),
        "Why these machines": route_reasons.why_these_machines(trails, calendar_of),
        "Why these starts": route_reasons.why_these_starts(connection, trails, calendar_of, now),
        "What happened": what_happened(connection, trails, zone),
        "Outcome": outcome_along(trails, zone),
    }


def _figures(trail: Trail, split: Split) -> StepFigures:
    choices = trail.quoting.inputs.choices.get(trail.quoted.job_id, {})
    return StepFigures(step=trail.job.step, split=split, choices=choices, replans=_replans(trail))


def _replans(trail: Trail) -> list[Replan]:
    return [
        _replan(step.event, step.after)
        for step in trail.steps
        if step.after and any(map(step.moved, _PLAN))
    ]


def _replan(event: StoredEvent, job: Job) -> Replan:
    return Replan(
        at=stamp(event.recorded_at),
        cause=event.summary,
        start_at=stamp(job.start_at),
        planned_lead_s=job.planned_lead_s,
        model_version=job.model_version,
    )
