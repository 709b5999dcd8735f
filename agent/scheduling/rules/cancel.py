"""A job, or what is left of a batch, is dropped."""

from agent.messages.incoming import Cancel
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.planning import replan
from agent.wording import count


def apply(draft: Draft, message: Cancel) -> None:
    if message.job_id is not None:
        job = draft.find(message.job_id)
        if message.batch_id not in (None, job.batch_id):
            raise Rejected(
                f'batch_id: "{job.job_id}" is a job of "{job.batch_id}", not of '
                f'"{message.batch_id}"; send only one of the two ids'
            )
        if job.state == "cancelled":
            raise Duplicate(f"{job.job_id} is cancelled already")
        if job.state == "completed":
            raise Rejected(f'job_id: "{job.job_id}" is completed; only unfinished jobs can go')
        jobs, what = [job], job.job_id
    else:
        jobs = [job for job in draft.machine.queue.values() if job.batch_id == message.batch_id]
        what = f"{count(len(jobs), 'job')} of {message.batch_id}"
        if not jobs and draft.past.batch:
            raise Duplicate(f"{message.batch_id} has no unfinished job")
        if not jobs:
            raise Rejected(
                f'batch_id: "{message.batch_id}" is not a batch of {draft.machine.name}; '
                "check the id and the machine"
            )
    if jobs[0].state == "running":
        draft.set(cancelled_run=jobs[0].job_id)
    draft.update_all((job, {"state": "cancelled"}) for job in jobs)
    draft.say(f"cancelled {what}")
    replan(draft)
