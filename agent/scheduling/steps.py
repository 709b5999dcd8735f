"""Finds the operations of a job, on whichever machines they are listed."""

from collections.abc import Iterable
from typing import NamedTuple

from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.shop import FINISHED, Job
from config.routes import step_called


class Step(NamedTuple):
    """An operation, and the draft of the machine on which it is listed."""

    on: Draft
    job: Job

    @property
    def number(self) -> int:
        return self.job.step_no or 1

    @property
    def is_open(self) -> bool:
        return self.job.state not in FINISHED

    def __str__(self) -> str:
        place = "outside" if self.job.outside else f"on {self.on.machine.name}"
        return f"{self.job.step or self.job.product} {place}"


def open_steps(draft: Draft, job: Job) -> list[Step]:
    """The unfinished operations of the order that this one belongs to. It takes no query."""
    if not job.route:
        return [Step(draft, job)]
    drafts = (draft.on(name) for name in dict.fromkeys(job.route) if name in draft.cell)
    return in_order(Step(on, row) for on in drafts for row in on.machine.steps_of(job.name))


def open_job(draft: Draft, name: str) -> list[Step]:
    """The unfinished operations of a job that is not local. It searches the cell, with no query."""
    for machine in draft.glance().values():
        own = machine.row(name)
        if job := own if own and not own.is_local else next(iter(machine.steps_of(name)), None):
            return open_steps(draft.on(machine.name), job)
    return []


def all_steps(draft: Draft, name: str) -> list[Step]:
    """The operations of a job that the event names, finished ones too.

    It is empty for a local job, which its machine can find by itself.
    """
    here = draft.machine.name
    stored = [(it, job) for it, job in draft.past.steps if job.name == name and not job.is_local]
    concerned = any(here == it or can_do(draft, job) for it, job in stored)
    if not concerned or any(
        it == here and job.is_local and job.name == name for it, job in draft.past.steps
    ):
        return []
    steps = (Step(draft.on(it), draft.on(it).latest(job)) for it, job in stored if it in draft.cell)
    return in_order(step for step in steps if step.job.state != "moved")


def can_do(draft: Draft, job: Job) -> bool:
    """Whether this machine may do it. If its product is gone, it must have done so before."""
    made = draft.settings.operation(job.operation)
    able = made.allows(draft.machine.name) if made else draft.machine.knows(job.operation)
    return able and not job.outside


def named(steps: list[Step], name: str, field: str = "step") -> Step:
    product = steps[0].on.settings.products.get(steps[0].job.product)
    names = filter(None, (step.job.step for step in steps))
    if meant := step_called(name, names, product.route if product else ()):
        return next(step for step in steps if step.job.step == meant)
    choice = ", ".join(f'"{step.job.step}"' for step in steps if step.job.step)
    fix = f"use {choice}" if choice else "it has no route, so leave that out"
    raise Rejected(f'{field}: "{name}" is not a step of "{steps[0].job.name}" here; {fix}')


def in_order(steps: Iterable[Step]) -> list[Step]:
    """Job by job as they were quoted, and each in the order of its route."""
    every = sorted(steps, key=lambda step: step.number)
    ranks = {step.job.name: step.job.position for step in every}
    return sorted(every, key=lambda step: (ranks[step.job.name], step.job.name))
