"""The jobs that a planner's message is about: one, those of a batch, or all."""

from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.shop import FINISHED, Job
from agent.wording import count


def picked(draft: Draft, job_id: str | None, batch_id: str | None) -> list[Job]:
    """The unfinished ones, in order and with the held last. With no id, all of the machine's."""
    machine = draft.machine
    if job_id is not None:
        job = draft.find(job_id)
        if batch_id not in (None, job.batch_id):
            raise Rejected(
                f'batch_id: "{job_id}" is a job of "{job.batch_id}", not of "{batch_id}"; '
                "send only one of the two ids"
            )
        if job.state in FINISHED:
            raise Rejected(
                f'job_id: "{job_id}" is {job.state}; name an unfinished job, or reopen it'
            )
        return [job]
    if jobs := [job for job in machine.unfinished if batch_id in (None, job.batch_id)]:
        return jobs
    if batch_id is None or draft.past.batch:
        raise Duplicate(f"{batch_id or machine.name} has no unfinished job")
    raise Rejected(
        f'batch_id: "{batch_id}" is not a batch of {machine.name}; check the id and the machine'
    )


def all_but_the_running(draft: Draft, jobs: list[Job]) -> list[Job]:
    """A run cannot be taken off a machine that is working on it."""
    if jobs[0].state != "running" or draft.machine.is_down:
        return jobs
    if len(jobs) == 1:
        raise Rejected(
            f'job_id: "{jobs[0].job_id}" is running; let it finish, or first report the machine '
            "down or the job scrapped"
        )
    draft.say(f"{jobs[0].job_id} is running, and goes on")
    return jobs[1:]


def in_words(jobs: list[Job]) -> str:
    batches = {job.batch_id for job in jobs}
    if len(jobs) == 1:
        return jobs[0].job_id
    return count(len(jobs), "job") + (f" of {batches.pop()}" if len(batches) == 1 else "")
