"""Which job a machine's report is about. Reports may come twice, late and out of order."""

from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.routes.passing import catch_up
from agent.scheduling.routes.reported import meant
from agent.scheduling.shop import Job


def reported_job(draft: Draft, job_id: str | None, report: str) -> Job | None:
    """The job that a report is about: the one it names, or the current one."""
    job = draft.subject = named_job(draft, job_id) if job_id else draft.machine.current
    if job is None:
        draft.alert("no_job", None, f"{report} was reported, but no job is queued")
    elif job.state == "cancelled":
        raise Rejected(f'job_id: "{job.name}" was cancelled; quote it again under a new id')
    elif job.awaited and job.state != "completed":
        if job.scrapped_at is not None:  # or a late report would undo its going back
            raise Duplicate(f"{job.name} was scrapped at {job.step}, and has not come back to it")
        job = catch_up(draft, job)
    return job


def named_job(draft: Draft, job_id: str) -> Job:
    """Of a job that has a route, the step that is meant."""
    if draft.past.steps and (step := meant(draft, job_id)):
        draft.subject = step.job
        return step.job
    return draft.find(job_id)


def ends_cancelled_run(draft: Draft) -> bool:
    """Whether a completion that names no job is that of one which was cancelled while it ran."""
    machine, job = draft.machine, draft.machine.current
    if machine.cancelled_run is None or (job and machine.running_since(job)):
        return False
    draft.set(cancelled_run=None)
    draft.say(f"the run of the cancelled {machine.cancelled_run} has ended")
    return True
