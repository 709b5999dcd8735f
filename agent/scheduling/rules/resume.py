"""Someone says that jobs which were held back are to be made."""

from agent.messages.incoming import Resume
from agent.scheduling.draft import Draft, Duplicate
from agent.wording import count


def apply(draft: Draft, message: Resume) -> None:
    machine = draft.machine
    if message.job_id is not None:
        draft.find(message.job_id)
    freed = [
        job
        for job in map(machine.queue.__getitem__, machine.in_doubt)
        if message.job_id in (None, job.job_id) and message.batch_id in (None, job.batch_id)
    ]
    if not freed:
        raise Duplicate("no such job is held")
    draft.update_all((job, {"sample": None}) for job in freed)
    ids = {job.job_id for job in freed}
    draft.set(in_doubt=[job_id for job_id in machine.in_doubt if job_id not in ids])
    draft.say(f"{count(len(freed), 'job')} still to be made")
