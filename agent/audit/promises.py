"""Why a job's date is or is not the one that its customer wanted, and each later promise."""

from collections.abc import Iterator
from datetime import tzinfo

from agent.audit.trail import Trail
from agent.wording import count, early_or_late, local_time, money, percent, span
from storage.records import Job


def about_the_wanted_date(job: Job, zone: tzinfo) -> Iterator[str]:
    if job.wanted_at is None:
        return
    if job.firm:
        yield "That date had been promised already (firm), so it was kept whatever its chance."
    elif job.due_at == job.wanted_at:
        yield "That is the date the customer wanted, and it could be met."
    else:
        yield (
            f"The customer wanted {local_time(job.wanted_at, zone)}, but that had "
            f"{_a_chance(job.wanted_on_time or 0)}, or would have put promised jobs at risk. So "
            f"it got the best later date; the customer's wait adds {money(job.quoting_cost)} to "
            "its cost."
        )


def about_its_place(trail: Trail) -> Iterator[str]:
    if not (passed := trail.quoting.inputs.jobs_passed):
        return
    if trail.quoted.rush:
        yield f"As a rush it went ahead of {count(passed, 'waiting job')}."
    else:
        yield f"Its batch went ahead of {count(passed, 'job')} with a wanted date."
    if harmed := trail.quote.affects:
        worst = min(harmed, key=lambda job: job.on_time_after - job.on_time_before)
        yield (
            f"That made {count(len(harmed), 'job')} riskier: {worst.job_id} fell the most, from "
            f"{percent(worst.on_time_before)} to {percent(worst.on_time_after)}."
        )


def later_promises(trail: Trail, zone: tzinfo) -> Iterator[str]:
    for step in trail.steps:
        if (job := step.after) and step.event.kind == "requote" and step.moved("due_at"):
            yield (
                f"At {local_time(step.event.recorded_at, zone)} it was requoted for "
                f"{local_time(job.due_at, zone)}, with {_a_chance(job.quoted_on_time)} of being "
                "on time."
            )
            yield from about_the_wanted_date(job, zone)


def against_the_first(job: Job, zone: tzinfo) -> Iterator[str]:
    if job.first_due_at is None or not (moved := job.postponed_s):
        return
    first = f"its first promise, {local_time(job.first_due_at, zone)}"
    if job.lateness_s is None:
        way = "after" if moved > 0 else "before"
        yield f"Its date is {span(abs(moved))} of working time {way} {first}."
    else:
        yield f"Against {first}, it was {early_or_late(job.lateness_s + moved)}."


def _a_chance(chance: float) -> str:
    return f"a chance of {percent(chance)}" if chance else "no chance"
