"""Adopts the lead times that were solved in the background for a machine's next few jobs.

They are discarded if anything that they depend on has changed since the solve began.
"""

from agent.scheduling.draft import Draft
from agent.scheduling.events import Leads
from agent.scheduling.planning import adopt_leads, name_models
from agent.scheduling.shop import Job, Machine

_NOTICEABLE = 0.02  # the least change worth storing, as a share of the job's standard deviation


def apply(draft: Draft, event: Leads) -> None:
    machine, then = draft.machine, event.solved_for
    done = len(then.queue) - len(machine.queue)
    leads = list(zip(machine.queue.values(), event.leads[done:], strict=False))
    if (
        leads
        and draft.stands_alone
        and machine.planned_to is not None
        and _basis(machine, 0) == _basis(then, done)
    ):
        last = None if len(leads) == len(machine.queue) else leads[-1][0].position
        adopt_leads(draft, [pair for pair in leads if _matters(draft, *pair)], planned_to=last)
        name_models(draft, sorted({job.operation for job, _ in leads}))
        draft.say("the next lead times follow the latest models and orders")


def _matters(draft: Draft, job: Job, lead: float) -> bool:
    """Whether a new lead time differs enough from the stored one to be worth recording.

    Models change often and only slightly, and every change adds a line to the job's history.
    """
    overdue = min(lead, job.planned_lead_s) >= draft.calendar.between(draft.now, job.due_at)
    noticeable = _NOTICEABLE * draft.machine.models[job.operation].processing.sd
    return not overdue and abs(lead - job.planned_lead_s) > noticeable


def _basis(machine: Machine, done: int) -> tuple[object, ...]:
    """Everything that the lead times depend on, leaving out the first `done` jobs.

    A job's lead time does not depend on the jobs ahead of it, so it stays valid when they finish.
    """
    dates = [(job.job_id, job.due_at) for job in machine.queue.values()]
    versions = [model.version for model in machine.models.values()]
    return dates[done:], versions, machine.floor.version, machine.capacity_price
