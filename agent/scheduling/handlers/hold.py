"""Handles `hold`: a job or batch waits while others pass it. Its due date does not change."""

from agent.messages.incoming import Hold
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.forecast import forecast_in_turn
from agent.scheduling.holds import unsignalled
from agent.scheduling.selection import (
    all_but_the_running,
    by_machine,
    in_words,
    selected_steps,
    tell,
)
from agent.scheduling.shop import Job

_LONGEST_HOLD_S = 366 * 86400


def apply(draft: Draft, message: Hold) -> None:
    until = message.until
    steps = all_but_the_running(draft, selected_steps(draft, message.job_id, message.batch_id))
    jobs = [step.job for step in steps]
    if all(job.is_held and job.held_until == until and not job.put_aside for job in jobs):
        raise Duplicate(f"{in_words(jobs)} on hold already")
    if until is not None and not draft.now < until < draft.now + _LONGEST_HOLD_S:
        raise Rejected(
            f"until: {draft.clock(until)} is not within the coming year; correct it, or leave it "
            "out and send `resume`"
        )
    when = f" until {draft.clock(until)}" if until else ""
    tell(draft, steps, "held", when + f" ({message.reason})" * bool(message.reason))
    for on, own in by_machine(steps).items():
        hold(on, own, until, message.reason)


def hold(draft: Draft, jobs: list[Job], until: float | None, reason: str | None) -> None:
    """Each job keeps the time at which its turn would have come, to show when the hold bites.

    The shop engine's operations have that on record already.
    """
    draft.executor.expect(len(jobs))
    turns = {}
    if draft.stands_alone and not draft.stranded:
        forecasts = forecast_in_turn(draft.machine, draft.settings, draft.now, draft.executor)
        turns = {name: {"expected_start_at": round(it.start, 3)} for name, it in forecasts.items()}
    draft.update_all(
        (
            job,
            unsignalled(job)
            | {"held_at": job.held_at or draft.now, "held_until": until, "called": None}
            | {"held_reason": reason or job.held_reason, "put_aside": None}
            | turns.get(job.job_id, {}),
        )
        for job in jobs
    )
    draft.needs_replan = True
