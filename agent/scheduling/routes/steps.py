"""Finding the steps of a job, or of a batch, on whichever machines they are."""

from collections.abc import Iterable
from typing import NamedTuple

from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.shop import FINISHED, Job


class Step(NamedTuple):
    """A row, and the draft of the machine that keeps it."""

    on: Draft
    job: Job

    @property
    def number(self) -> int:
        return self.job.step_no or 1

    @property
    def is_open(self) -> bool:
        return self.job.state not in FINISHED

    def __str__(self) -> str:
        return f"{self.job.step} {'outside' if self.job.outside else f'on {self.on.machine.name}'}"


def open_steps(draft: Draft, job: Job) -> list[Step]:
    """The unfinished steps of the job that this is a row of, in order. It takes no query."""
    machines = [name for name in dict.fromkeys(job.route or ()) if name in draft.cell]
    return _in_order(it for it in _rows(draft, machines) if it.job.route_job == job.route_job)


def all_steps(draft: Draft, name: str) -> list[Step]:
    """Those of a job that a message names, finished ones too. Empty if it has no route."""
    stored = [(machine, job) for machine, job in draft.past.steps if job.route_job == name]
    if all(machine != draft.machine.name for machine, _ in stored):
        return []  # this machine may have a job of its own under that name
    cell, steps = draft.cell, []
    for machine, job in stored:
        if machine in cell:
            on = draft.on(machine)
            changed = on.changes.jobs.get(job.job_id, {})  # this decision may have finished it
            steps.append(Step(on, on.machine.row(job.job_id) or job.but(**changed)))
    return sorted((it for it in steps if it.job.state != "moved"), key=lambda it: it.number)


def batch_steps(draft: Draft, batch_id: str) -> list[Step]:
    """The unfinished rows of a batch that has routes in it. Its plain jobs are among them."""
    own = [job for job in draft.machine.unfinished if job.batch_id == batch_id]
    known = own or [job for name, job in draft.past.steps if name == draft.machine.name]
    stored = draft.past.batch
    # Other machines may have a batch of their own under this id.
    batch = batch_id, known[0].quoted_at if known else stored and stored.quoted_at
    if not any((job.batch_id, job.quoted_at) == batch for _, job in draft.past.steps):
        return []
    rows = _rows(draft, sorted(draft.cell))
    return _in_order(it for it in rows if (it.job.batch_id, it.job.quoted_at) == batch)


def named(steps: list[Step], name: str, field: str = "step") -> Step:
    for step in steps:
        if step.job.step == name:
            return step
    choice = ", ".join(f'"{step.job.step}"' for step in steps)
    raise Rejected(f'{field}: "{name}" is not a step of "{steps[0].job.name}" here; use {choice}')


def _rows(draft: Draft, machines: Iterable[str]) -> Iterable[Step]:
    return (Step(on, job) for on in map(draft.on, machines) for job in on.machine.unfinished)


def _in_order(steps: Iterable[Step]) -> list[Step]:
    return sorted(steps, key=lambda step: (step.job.position, step.job.name, step.number))
