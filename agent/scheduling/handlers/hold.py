"""Handles `hold`: a job or batch waits while others pass it. Its due date does not change."""

from agent.messages.incoming import Hold
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.holds import unsignalled
from agent.scheduling.lost_time import time_spent
from agent.scheduling.selection import (
    all_but_the_running,
    by_machine,
    in_words,
    selected_steps,
    tell,
)
from agent.scheduling.shop import Job
from agent.scheduling.times import duration_model, whole_mean

_LONGEST_HOLD_S = 366 * 86400


def apply(draft: Draft, message: Hold) -> None:
    until = message.until
    steps = all_but_the_running(draft, selected_steps(draft, message.job_id, message.batch_id))
    jobs = [step.job for step in steps]
    if all(job.is_held and job.held_until == until for job in jobs):
        raise Duplicate(f"{in_words(jobs)} on hold already")
    if until is not None and not draft.now < until < draft.now + _LONGEST_HOLD_S:
        raise Rejected(
            f"until: {draft.clock(until)} is not within the coming year; correct it, or leave it "
            "out and send `resume`"
        )
    when = f" until {draft.clock(until)}" if until else ""
    tell(draft, steps, "held", when + f" ({message.reason})" * bool(message.reason))
    for on, own in by_machine(steps).items():
        _hold(on, own, until)


def _hold(draft: Draft, jobs: list[Job], until: float | None) -> None:
    # Routed steps already have an expected start from the forecast.
    turns = _turns(draft) if draft.machine.is_plain else {}
    held = draft.update_all(
        (
            job,
            unsignalled(job)
            | {"held_at": job.held_at or draft.now, "held_until": until}
            | {"expected_start_at": turns.get(job.job_id, job.expected_start_at)},
        )
        for job in jobs
    )
    draft.needs_replan = True
    # Risk reviews cover only queued jobs, so this is the only warning that a held job gets.
    if until and (late := [job for job in held if _too_little_time(draft, job, until)]):
        draft.update_all((job, {"at_risk": True}) for job in late)
        draft.alert(
            "at_risk", late[0].job_id, f"the hold leaves too little time for {in_words(late)}"
        )


def _turns(draft: Draft) -> dict[str, float]:
    """Estimate when each queued job would start, by adding up the mean times of the jobs ahead.

    The planned start is not enough: on a busy machine it only means "as soon as it is free".
    """
    machine, calendar, turns = draft.machine, draft.calendar, {}
    free, family = max(draft.now, machine.down_until or 0), machine.family
    for job in machine.queue.values():
        start = turns[job.job_id] = round(calendar.start(max(free, job.start_at), 0), 3)
        set_up, family = family != (own := machine.family_of(job.operation)), own
        time = whole_mean(machine, job.operation, 1.0, job.pieces_to_run, set_up)
        time -= time_spent(machine, draft.settings, job, draft.now)
        free = calendar.finish(start, max(time, 0.0))
    return turns


def _too_little_time(draft: Draft, job: Job, start: float) -> bool:
    return (
        job.is_last
        and not job.at_risk
        and draft.calendar.between(start, job.due_at) < duration_model(draft.machine, job).mean
    )
