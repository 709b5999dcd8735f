"""The lead times of the next few jobs have been brought up to date."""

from agent.scheduling.draft import Draft
from agent.scheduling.events import Leads
from agent.scheduling.planning import adopt_leads, name_models
from agent.scheduling.shop import Job, Machine

_NOTICEABLE = 0.02  # of a standard deviation


def apply(draft: Draft, event: Leads) -> None:
    machine, then = draft.machine, event.solved_for
    done = len(then.queue) - len(machine.queue)
    leads = list(zip(machine.queue.values(), event.leads[done:], strict=False))
    if (
        leads
        and machine.is_plain
        and machine.planned_to is not None
        and _basis(machine, 0) == _basis(then, done)
    ):
        last = None if len(leads) == len(machine.queue) else leads[-1][0].position
        adopt_leads(draft, [pair for pair in leads if _matters(draft, *pair)], planned_to=last)
        name_models(draft, sorted({job.operation for job, _ in leads}))
        draft.say("the next lead times follow the latest models and orders")


def _matters(draft: Draft, job: Job, lead: float) -> bool:
    """Models change often and by little, and each move is one more line in a job's record."""
    overdue = min(lead, job.planned_lead_s) >= draft.calendar.between(draft.now, job.due_at)
    noticeable = _NOTICEABLE * draft.machine.models[job.operation].processing.sd
    return not overdue and abs(lead - job.planned_lead_s) > noticeable


def _basis(machine: Machine, done: int) -> tuple[object, ...]:
    """All that lead times depend on. A job's does not depend on the jobs before it."""
    dates = [(job.job_id, job.due_at) for job in machine.queue.values()]
    versions = [model.version for model in machine.models.values()]
    return dates[done:], versions, machine.floor.version, machine.capacity_price
