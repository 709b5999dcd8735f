"""Handles `aside`: an operator cannot go on with a job, so that step is held and a planner told.

It comes back when a planner resumes it, or when it is reported started.
"""

from agent.messages.incoming import Aside
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.handlers.hold import hold
from agent.scheduling.selection import selected_steps
from agent.scheduling.steps import Step, named


def apply(draft: Draft, message: Aside) -> None:
    on, job = _meant(draft, message)
    draft.subject = job
    if job.is_held and (not job.put_aside or job.held_reason == message.reason):
        raise Duplicate(f"{job.name} is {'put aside' if job.put_aside else 'on hold'} already")
    hold(on, [job], None, message.reason)
    on.update(job, put_aside=True)
    made = f", with {job.made:,} of {job.quantity:,} made" if job.made else ""
    draft.alert(
        "put_aside",
        job.name,
        f"{job.name} is put aside on {draft.machine.name}{made} ({message.reason}); it waits "
        "until it is resumed or started",
    )


def _meant(draft: Draft, message: Aside) -> Step:
    """A machine speaks only for the steps that it could be given."""
    steps = selected_steps(draft, message.job_id, None)
    for step in [named(steps, message.step)] if message.step else steps:
        here = step.on is draft or draft.event.to_plant
        may_come = step.job.state == "waiting" and draft.machine.name in (step.job.choices or ())
        if (here or may_come) and not step.job.outside:
            return step
    raise Rejected(
        f'job_id: "{message.job_id}" has no such step to come on {draft.machine.name}; put it '
        "aside on the machine that has it, or have a planner hold it"
    )
