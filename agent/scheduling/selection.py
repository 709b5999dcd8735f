"""Selects the jobs that a planner's message is about: one job, a batch, or all of a machine's."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.shop import FINISHED, Job
from agent.scheduling.steps import Step, all_steps, in_order
from agent.wording import count


def selected_steps(draft: Draft, job_id: str | None, batch_id: str | None) -> list[Step]:
    """The unfinished operations that the ids name, on any machine, with each job's together.

    With neither id, they are all those that are listed on this machine.
    """
    if job_id is not None:
        steps = all_steps(draft, job_id) or [Step(draft, draft.find(job_id))]
        draft.subject = _unfinished(steps[-1].job, batch_id)
        return [step for step in steps if step.is_open]
    if batch_id is None:
        steps = [Step(draft, job) for job in draft.machine.unfinished]
    else:
        steps = _of_a_batch(draft, batch_id)
    if steps:
        local = [step for step in steps if step.job.is_local]
        return local + in_order(step for step in steps if not step.job.is_local)
    if batch_id is None or draft.past.batch:
        raise Duplicate(f"{batch_id or draft.machine.name} has no unfinished job")
    raise Rejected(
        f'batch_id: "{batch_id}" is not a batch of {draft.machine.name}; check the id and '
        "the machine"
    )


def by_machine(steps: Iterable[Step]) -> dict[Draft, list[Job]]:
    jobs: dict[Draft, list[Job]] = defaultdict(list)
    for on, job in steps:
        jobs[on].append(job)
    return jobs


def _of_a_batch(draft: Draft, batch_id: str) -> list[Step]:
    """Other machines may each have a batch of local jobs under the same id. Those are left out."""
    here, stored = draft.machine.name, draft.past.batch
    rows = [
        (name, job)
        for name, machine in draft.glance().items()
        for job in machine.unfinished
        if job.batch_id == batch_id
    ]
    own = [job for name, job in rows if name == here]
    known = own or [job for _, job in rows if here in (*(job.choices or ()), *(job.route or ()))]
    quoted_at = known[0].quoted_at if known else stored and stored.quoted_at
    # An order from a list may have gained jobs since, and its number is unique in the plant.
    is_listed = any(job.source for job in known) or not known
    same = [
        (name, job)
        for name, job in rows
        if name == here or job.quoted_at == quoted_at or (job.source and is_listed and quoted_at)
    ]
    if not draft.event.to_plant and all(job.is_local for _, job in same):
        same = [(here, job) for job in own]
    return [Step(draft.on(name), job) for name, job in same]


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
        where = (
            "" if step.job.outside or not draft.event.to_plant else f" on {step.on.machine.name}"
        )
        draft.say(f"{step.job.name} is running{where}, and goes on")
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
