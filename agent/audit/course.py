"""What happened to a job, event by event, and what came of it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from itertools import chain

from sqlalchemy import Connection

from agent.audit.promises import against_the_first
from agent.audit.route_reasons import label, what_waiting_cost
from agent.audit.stops import Stop, stops_of
from agent.audit.trail import Trail, Transition
from agent.wording import count, early_or_late, local_time, money, percent, span
from storage.queries.outcomes import realised_cost
from storage.records import Job, StoredEvent

_OF_A_LIST = "source", "listed"
_SAMPLES = {
    "suspect": "That is unusual. If it was not all work, `duetime exclude` can set it aside.",
    "excluded": "That time is kept out of learning.",
    "untimed": "How long it took is not known, so nothing is learned from it.",
}


def what_happened(connection: Connection, trails: Sequence[Trail], zone: tzinfo) -> Iterator[str]:
    """The job's events in the order of the log, and between them the stops of its machines."""
    routed = trails[-1].job.route_job
    told = _told_along(trails, zone) if routed else (_told(it, zone) for it in _news(trails[-1]))
    stops = {stop for trail in trails for stop, _, _ in stops_of(connection, trail)}
    to_tell = sorted(stops, key=lambda stop: (stop.start, stop.machine), reverse=True)
    for at, line in chain(told, [(math.inf, "")]):
        while to_tell and to_tell[-1].start < at:
            yield _stopped(to_tell.pop(), zone)
        if line:
            yield f"{local_time(at, zone)}  {line}"


def _news(trail: Trail) -> Iterator[Transition]:
    """A sync that has only noted what an order list now says has done nothing to the job."""
    for step in trail.logged:
        moved = {name for name in _OF_A_LIST if step.moved(name)}
        if not moved or any(step.moved(name) for name in Job.__dataclass_fields__.keys() - moved):
            yield step


def _stopped(stop: Stop, zone: tzinfo) -> str:
    began = f"{local_time(stop.start, zone)}  {stop.machine} stopped"
    reason = stop.reason or "no reason was given"
    if stop.end == math.inf:
        return f"{began} ({reason}), and is still down."
    return f"{began} for {span(stop.end - stop.start)} ({reason})."


def _told(step: Transition, zone: tzinfo) -> tuple[float, str]:
    line = _decision(step.event)
    if step.after and step.before is None:
        line += f" First plan: start at {local_time(step.after.start_at, zone)}."
    elif moves := _moves(step, zone):
        line += f" Replanned: {moves}."
    return step.event.recorded_at, line


def _told_along(trails: Sequence[Trail], zone: tzinfo) -> Iterator[tuple[float, str]]:
    """A decision has an entry on each machine that it changed. Most say nothing more."""
    by_event: dict[int, list[Transition]] = defaultdict(list)
    for step in (step for trail in trails for step in _news(trail)):
        by_event[step.event.id].append(step)
    last = None
    for _, steps in sorted(by_event.items()):
        event, echo = steps[0].event, steps[0].inputs.decided_on
        plans = [
            f" {it.after.step} replanned: {moves}."
            for it in steps
            # A start that only follows the part's arrival is no new plan.
            if it.after and it.moved("planned_lead_s") and (moves := _moves(it, zone))
        ]
        idle = event.kind in ("outlook", "review") and not any(it.moved("at_risk") for it in steps)
        redone = any(it.before and it.before.completed_at and it.moved("state") for it in steps)
        if plans or redone or not (idle or (echo and last == (event.recorded_at, event.kind))):
            yield event.recorded_at, f"{event.machine}: {_decision(event)}{''.join(plans)}"
            last = event.recorded_at, event.kind


def _decision(event: StoredEvent) -> str:
    words = event.summary + (f" (by {event.actor})" if event.actor else "") + "."
    if event.status == "ok":
        return words
    fate = "ignored as a repeat" if event.status == "duplicate" else "rejected"
    return f'a "{event.kind}" message was {fate}: {words}'


def _moves(step: Transition, zone: tzinfo) -> str:
    before, after = step.before, step.after
    if not (before and after):
        return ""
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
    return "; ".join(moves)


def _from_to(old: float, new: float) -> str:
    was, becomes = (span(lead) if lead > 0 else "none" for lead in (old, new))
    return f"still {becomes}" if was == becomes else f"from {was} to {becomes}"


def outcome(job: Job, zone: tzinfo) -> Iterator[str]:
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
    yield from _the_end(job, job.completed_at, zone)
    took = "" if job.duration_s is None else f"It took {span(job.duration_s)} of work. "
    if remark := (took + _SAMPLES.get(job.sample or "", "")).strip():
        yield remark
    yield _the_cost(job, cost)


def outcome_along(trails: Sequence[Trail], zone: tzinfo) -> Iterator[str]:
    job, steps = trails[-1].job, [trail.job for trail in trails]
    if scraps := sum(step.scraps for step in steps):
        yield f"It was scrapped {count(scraps, 'time')}, and kept its date."
    if (cost := realised_cost(job, steps)) is not None and job.completed_at is not None:
        yield from _the_end(job, job.completed_at, zone)
        yield from what_waiting_cost(trails)
        yield _the_cost(job, cost)
        return
    at = next((trail for trail in trails if trail.job.state != "completed"), trails[-1])
    yield f"It {'got as far as' if job.state == 'cancelled' else 'is at'} {label(at)}."
    yield _so_far(at.job.but(at_risk=job.at_risk))
    if job.expected_on_time is not None and job.state != "cancelled":
        yield f"The latest forecast gives it {percent(job.expected_on_time)} of being on time."
    yield from against_the_first(job, zone)


def _the_end(job: Job, completed_at: float, zone: tzinfo) -> Iterator[str]:
    lateness = early_or_late(job.lateness_s) if job.lateness_s else "just on time"
    yield f"It was completed at {local_time(completed_at, zone)}, {lateness}."
    yield from against_the_first(job, zone)


def _the_cost(job: Job, cost: float) -> str:
    return f"It cost {money(cost)}, against {money(job.expected_cost)} expected on average."


def _so_far(job: Job) -> str:
    if job.state == "cancelled":
        return "It was cancelled."
    if job.is_held:
        return "None yet: it is on hold."
    state = "has had its start signal" if job.state == "released" else f"is {job.state}"
    risk = f", and is now well below its quoted chance of {percent(job.quoted_on_time)}"
    return f"None yet: it {state}{risk if job.at_risk else ''}."
