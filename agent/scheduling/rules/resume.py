"""Someone says that jobs which were held back are to be made."""

from agent.messages.incoming import Resume
from agent.scheduling.draft import Draft, Duplicate
from agent.scheduling.holds import resume
from agent.scheduling.picking import picked
from agent.wording import count


def apply(draft: Draft, message: Resume) -> None:
    jobs, doubted = picked(draft, message.job_id, message.batch_id), draft.machine.in_doubt
    held = [job for job in jobs if job.is_held]
    freed = {job.job_id for job in jobs}.intersection(doubted)
    if not (held or freed):
        raise Duplicate("no such job is held")
    if freed:
        jobs = draft.update_all(
            (job, {"sample": None} if job.job_id in freed else {}) for job in jobs
        )
        draft.set(in_doubt=[job_id for job_id in doubted if job_id not in freed])
        draft.say(f"{count(len(freed), 'job')} still to be made")
    if held:
        resume(draft, [job for job in jobs if job.is_held])
