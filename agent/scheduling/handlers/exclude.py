"""Handles `exclude`: keeps a completed job's duration out of learning."""

from agent.messages.incoming import Exclude
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.reports import named_job


def apply(draft: Draft, message: Exclude) -> None:
    job = named_job(draft, message.job_id)
    if job.sample == "excluded":
        raise Duplicate(f"{job.job_id} is excluded already")
    if job.duration_s is None:
        raise Rejected(
            f'job_id: "{job.job_id}" has no duration to learn from; name a completed, timed job'
        )
    draft.update(job, sample="excluded")
    draft.say(f"{job.job_id} is kept out of learning ({message.reason})")
