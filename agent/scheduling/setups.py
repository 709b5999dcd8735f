"""What a machine is set up for, as jobs come off it, finished or not."""

from agent.scheduling.draft import Draft
from agent.scheduling.lost_time import worked
from agent.scheduling.shop import Job
from agent.scheduling.times import lots_of, setup_for

_BARELY_BEGUN, _SURELY_DONE = 0.05, 0.95  # of a set-up's mean, and of all set-ups


def note_run(draft: Draft, job: Job) -> Job:
    """The job's run has ended, so the machine is set up for its family."""
    machine = draft.machine
    if job.state == "waiting" and job.started_at is not None:
        return job  # a late report; this was noted when another job took the machine
    draft.set(family=machine.family_of(job.operation))
    earlier = job.pieces_before or None
    return draft.update(
        job, set_up=machine.setup_due(job) or None, made_s=None, made_before=earlier
    )


def note_false_run(draft: Draft, job: Job) -> None:
    """Its completion was a mistake. If it came too soon for its set-up, that is due again."""
    machine, began, ended = draft.machine, job.started_at, job.completed_at
    if job.made or not job.set_up or machine.family != machine.family_of(job.operation):
        return
    setup = lots_of(machine.model(job.operation)).setup
    spent = worked(machine, draft.settings, began, ended) if began and ended else 0
    if setup and spent <= setup.quantile(_SURELY_DONE):
        draft.set(family=None)


def note_broken_off_run(draft: Draft) -> None:
    """A job that lost the machine in mid-run may have left it between two set-ups."""
    before, machine, was = draft.before, draft.machine, draft.before.current
    if was is None or was.state == "waiting":
        return
    job = machine.row(was.job_id)
    if (job and job.state != "waiting") or (was.loaded_with and machine.in_hand):
        return  # its run goes on, or that of the rest of its load does
    if job:
        job = draft.update(job, made_s=None)
    changes = draft.changes.jobs.values()
    reported = draft.event.kind == "completed"
    if reported or any(it.get("state") == "completed" or "scraps" in it for it in changes):
        return
    if job and was.state == "running" and job.started_at is None:
        return  # its start was a mistake
    if was.state == "released" and machine.current and machine.current.state == "running":
        return  # the machine never took it up
    if (since := before.running_since(was)) is None:
        return
    family: str | None = before.family_of(was.operation)
    if (setup := setup_for(before, was)) and not was.made:
        spent = worked(before, draft.settings, was.released_at or since, draft.now)
        if spent < _BARELY_BEGUN * setup.mean:
            return
        family = family if spent > setup.quantile(_SURELY_DONE) else None
    if job and setup:
        draft.update(job, set_up=True)
    draft.set(family=family)
