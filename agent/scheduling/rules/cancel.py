"""A job, or what is left of a batch, is dropped."""

from agent.messages.incoming import Cancel
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.picking import in_words, picked


def apply(draft: Draft, message: Cancel) -> None:
    if message.job_id is None and message.batch_id is None and not draft.stranded:
        raise Rejected(
            "all: this is only for a machine that has left the settings; cancel each batch"
        )
    if message.job_id is not None:
        job = draft.find(message.job_id)
        if job.state == "cancelled" and message.batch_id in (None, job.batch_id):
            raise Duplicate(f"{job.job_id} is cancelled already")
    jobs = picked(draft, message.job_id, message.batch_id)
    if jobs[0].state == "running":
        draft.set(cancelled_run=jobs[0].job_id)
    draft.update_all((job, {"state": "cancelled"}) for job in jobs)
    draft.say(f"cancelled {in_words(jobs)}")
    draft.needs_replan = True
