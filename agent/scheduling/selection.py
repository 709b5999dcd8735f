"""Selects the jobs that a planner's message is about: one job, a batch, or all of a machine's."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.routes.steps import Step, all_steps, batch_steps
from agent.scheduling.shop import FINISHED, Job
from agent.wording import count


def selected_steps(draft: Draft, job_id: str | None, batch_id: str | None) -> list[Step]:
    """Like `selected_jobs`, but a routed job gives all its unfinished steps, on any machine."""
    if job_id is not None and (steps := all_steps(draft, job_id)):
        draft.subject = _unfinished(steps[-1].job, batch_id)
        return [step for step in steps if step.is_open]
    if job_id is None and batch_id is not None:
        if steps := batch_steps(draft, batch_id):
            return steps
        if any(name == draft.machine.name for name, _ in draft.past.steps):
            raise Duplicate(f"{batch_id} has no unfinished job")
    return [Step(draft, job) for job in selected_jobs(draft, job_id, batch_id)]


def by_machine(steps: Iterable[Step]) -> dict[Draft, list[Job]]:
    jobs: dict[Draft, list[Job]] = defaultdict(list)
    for on, job in steps:
        jobs[on].append(job)
    return jobs


def selected_jobs(draft: Draft, job_id: str | None, batch_id: str | None) -> list[Job]:
    """The machine's unfinished jobs that the ids name, in queue order and with held jobs last.

    With neither id, that is all of them.
    """
    machine = draft.machine
    if job_id is not None:
        return [_unfinished(draft.find(job_id), batch_id)]
    if jobs := [job for job in machine.unfinished if batch_id in (None, job.batch_id)]:
        # Slow work on routes goes through `draft.prepare` instead, which blocks fewer machines.
        if machine.is_plain:
            draft.expect(len(jobs))
        return jobs
    if batch_id is None or draft.past.batch:
        raise Duplicate(f"{batch_id or machine.name} has no unfinished job")
    raise Rejected(
        f'batch_id: "{batch_id}" is not a batch of {machine.name}; check the id and the machine'
    )


def all_but_the_running(draft: Draft, steps: list[Step]) -> list[Step]:
    """Leave out the steps that are running, and reject the message if that leaves none.

    A running step can be taken off a machine only while it is down, and never from a supplier.
    """
    running = [
        step
        for step in steps
        if step.job.state == "running" and (step.job.outside or not step.on.machine.is_down)
    ]
    if len(running) == len(steps):
        raise Rejected(
            f'job_id: "{steps[0].job.name}" is running; let it finish, or first report the machine '
            "down or the job scrapped"
        )
    for step in running:
        draft.say(f"{step.job.name} is running, and goes on")
    return [step for step in steps if step not in running]


def in_words(jobs: Sequence[Job]) -> str:
    names, batches = {job.name for job in jobs}, {job.batch_id for job in jobs}
    if len(names) == 1:
        return jobs[0].name
    return count(len(names), "job") + (f" of {batches.pop()}" if len(batches) == 1 else "")


def tell(draft: Draft, steps: Sequence[Step], what: str, how: str = "") -> None:
    """Note what was done. The sender hears of all the jobs, and each other machine logs its own."""
    for on, jobs in {**by_machine(steps), draft: [step.job for step in steps]}.items():
        on.say(f"{what} {in_words(jobs)}{how}")


def _unfinished(job: Job, batch_id: str | None) -> Job:
    if batch_id not in (None, job.batch_id):
        raise Rejected(
            f'batch_id: "{job.name}" is a job of "{job.batch_id}", not of "{batch_id}"; '
            "send only one of the two ids"
        )
    if job.state in FINISHED:
        raise Rejected(f'job_id: "{job.name}" is {job.state}; name an unfinished job, or reopen it')
    return job
