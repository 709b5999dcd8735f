"""Why a job with a route got its date and its machines, and why each step began when it did."""

import math
from collections.abc import Iterator, Sequence

from sqlalchemy import Connection

from agent.audit.delays import Calendars, by_cause, planned_start, time_spent
from agent.audit.reasons import (
    RULE,
    by_the_rule,
    expectation,
    the_promise,
    the_terms,
    why_this_machine,
)
from agent.audit.split import Split, added, split_of_step
from agent.audit.trail import Trail
from agent.wording import count, local_time, money, span
from config import Calendar
from storage.queries.outcomes import waiting_cost
from storage.records import Job

_AT_ONCE_S = 1.0


def label(trail: Trail) -> str:
    job = trail.job
    return f"{job.step} {'outside' if job.outside else f'on {job.machine}'}"


def splits(trails: Sequence[Trail], calendar_of: Calendars) -> list[Split]:
    found, since = [], trails[0].quoted.quoted_at
    for trail in trails:
        found.append(split_of_step(trail.quoted, since, calendar_of(trail.quoting.event.machine)))
        since = trail.quoted.expected_end_at or since
    return found


def why_this_date(trails: Sequence[Trail], calendar_of: Calendars) -> Iterator[str]:
    last, calendar = trails[-1], calendar_of(trails[-1].job.machine)
    own = [trail.quoting for trail in trails if not trail.job.outside]
    ahead = {it.event.machine: it.inputs.jobs_ahead for it in own if it.inputs.jobs_ahead}
    queues = ", ".join(f"{count(steps, 'step')} on {name}" for name, steps in ahead.items())
    queue = f"behind {queues} promised earlier" if ahead else "first in line on all its machines"
    yield from the_promise(last, calendar, "as a rush, " * last.quoted.rush + queue)
    each = splits(trails, calendar_of)
    if last.due_in > 0:
        yield (whole := added(each)).in_words()
        if whole.margin_s < 0 and last.quoted.quoted_on_time > 0.5:
            yield "The margin is below zero because a few long delays pull the average up."
    hours = {calendar_of(it.event.machine) for it in own}
    if len(hours) > 1 or len(own) < len(trails):
        yield "Each step counts in its own working hours, and a supplier's round the clock."
    for trail, split in zip(trails, each, strict=True):
        parts = split.parts(least=(split.cutting_s + split.outside_s) / 1000)
        yield f"{trail.job.step}: {parts}. {expectation(trail.quoted_model, trail.quoted)}"
    prices = (f"{money(it.job.waiting_cost or 0)} before {it.job.step}" for it in trails[1:])
    if trails[1:]:
        yield f"Each hour that the part lies between steps costs {', '.join(prices)}."
    yield from the_terms(last, calendar)


def why_these_machines(trails: Sequence[Trail], calendar_of: Calendars) -> Iterator[str]:
    for trail in trails:
        job, home = trail.job, trail.quoting.event.machine
        words = list(why_this_machine(trail, calendar_of(job.machine).zone))
        if job.outside:
            words = ["A supplier does it."]
        elif not (
            trail.quoting.inputs.choices.get(trail.quoted.job_id)
            or (trail.quoted.choices or ())[1:]
        ):
            words.insert(0, f"The route, or the order, left no choice but {home}.")
        yield f"{job.step}: {' '.join(words)}"


def why_these_starts(
    connection: Connection, trails: Sequence[Trail], calendar_of: Calendars, now: float
) -> Iterator[str]:
    yield RULE
    for trail in trails:
        calendar = calendar_of(trail.job.machine)
        words = [*_before(connection, trail, calendar, now), *by_the_rule(trail, calendar.zone)]
        words += _run(trail.job, calendar)
        yield f"{label(trail)}: {' '.join(words)}"


def what_waiting_cost(trails: Sequence[Trail]) -> Iterator[str]:
    steps = [trail.job for trail in trails]
    if waited := sum(step.waited_s or 0 for step in steps):
        yield f"The part lay {span(waited)} between steps, which cost {money(waiting_cost(steps))}."


def _before(connection: Connection, trail: Trail, calendar: Calendar, now: float) -> Iterator[str]:
    """Up to its signal, or up to now."""
    job, zone, planned = trail.job, calendar.zone, planned_start(trail, calendar)
    yield f"Planned for {local_time(planned, zone)}."
    signal = None if job.state == "waiting" else job.released_at
    if job.state == "cancelled" and signal is None:
        return
    if job.awaited or (job.awaits and job.state == "waiting"):
        yield (
            "Its part has yet to finish the step before." if job.awaited else "It waits for parts."
        )
        return
    if (came := job.arrived_at) is not None:
        early = calendar.between(came, planned)
        when = f", {span(abs(early))} {'before' if early > 0 else 'after'} that"
        yield f"The part came at {local_time(came, zone)}{when * (abs(early) >= _AT_ONCE_S)}."
    if signal is None and job.state != "waiting":
        yield "It was reported with no signal standing."
        return
    spent = time_spent(connection, trail, calendar, (came or -math.inf, planned, signal or now))
    lost = by_cause(spent)
    if signal is None:
        yield "It is on hold." if job.is_held else "It has had no signal yet."
        yield from [f"So far the time went to {lost}."] if lost else []
        return
    given = f"It {'was to be sent out' if job.outside else 'got its signal'}"
    given += f" at {local_time(signal, zone)}"
    if lost:
        yield f"{given}. The time until then went to {lost}."
    elif signal - max(planned, came or planned) >= _AT_ONCE_S:
        yield f"{given}, as soon as working hours allowed."
    elif (came or 0) > planned:
        yield f"{given}, as soon as the part was there."
    else:
        yield f"{given}, as planned."


def _run(job: Job, calendar: Calendar) -> Iterator[str]:
    began, ended = ("was sent", "came back") if job.outside else ("started", "ended")
    if job.scraps:
        yield f"It was scrapped {count(job.scraps, 'time')}; these are its latest run's times."
    if job.start_reported and job.started_at is not None and job.state != "waiting":
        yield f"It {began} at {local_time(job.started_at, calendar.zone)}."
    if job.stops_s:
        yield f"Stops held it up for {span(sum(job.stops_s))}."
    if job.completed_at is not None:
        took = "" if job.duration_s is None else f", after {span(job.duration_s)}"
        yield f"It {ended} at {local_time(job.completed_at, calendar.zone)}{took}."
    elif job.state == "cancelled":
        yield "It was cancelled."
