"""Handles `cancel`: drops a job, or the unfinished jobs of a batch."""

from agent.messages.incoming import Cancel
from agent.scheduling.assemblies import ask_about_the_others
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.selection import by_machine, selected_steps, tell
from agent.scheduling.steps import Step, all_steps, open_steps


def apply(draft: Draft, message: Cancel) -> None:
    if message.job_id is None and message.batch_id is None and not draft.stranded:
        raise Rejected(
            "all: this is only for a machine that has left the settings; cancel each batch"
        )
    if message.job_id is not None:
        steps = all_steps(draft, message.job_id)
        job = draft.subject = steps[-1].job if steps else draft.find(message.job_id)
        if job.state == "cancelled" and message.batch_id in (None, job.batch_id):
            raise Duplicate(f"{job.name} is cancelled already")
    steps = selected_steps(draft, message.job_id, message.batch_id)
    # Cancelling all of a machine's jobs also cancels their steps on other machines.
    if message.job_id is None and message.batch_id is None:
        jobs_here = {job.name: job for _, job in steps}.values()
        steps = [step for job in jobs_here for step in open_steps(draft, job)]
    draft.executor.expect(len(steps))
    tell(draft, steps, "cancelled")
    cancel(draft, steps)


def cancel(draft: Draft, steps: list[Step]) -> None:
    for on, jobs in by_machine(steps).items():
        for job in jobs:
            if job.state == "running" and not (job.outside or job.loaded_with):
                on.set(cancelled_run=job.job_id)
        on.update_all((job, {"state": "cancelled"}) for job in jobs)
        on.needs_replan = True
    ask_about_the_others(draft, (job for _, job in steps if job.part_of or job.awaits))
