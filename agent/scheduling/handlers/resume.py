"""Handles `resume`: jobs that were on hold, or in doubt after a restore, are to be made."""

from agent.messages.incoming import Resume
from agent.scheduling.draft import Draft, Duplicate
from agent.scheduling.holds import resume
from agent.scheduling.selection import by_machine, in_words, selected_steps
from agent.scheduling.shop import Job
from agent.scheduling.steps import open_steps
from agent.wording import count


def apply(draft: Draft, message: Resume) -> None:
    steps = selected_steps(draft, message.job_id, message.batch_id)
    # A hold covers every step of a route, so resume its steps on other machines too.
    if message.job_id is None and message.batch_id is None:
        routes = {job.name: job for _, job in steps if job.route_job and job.is_held}
        elsewhere = (step for job in routes.values() for step in open_steps(draft, job))
        steps += [step for step in elsewhere if step.on is not draft and step.job.is_held]
    if not any(job.is_held or job.job_id in on.machine.in_doubt for on, job in steps):
        raise Duplicate("no such job is held")
    told = {job.name for on, job in steps if on is draft}
    others = [job for _, job in steps if job.is_held and job.name not in told]
    for on, jobs in by_machine(steps).items():
        _resume(on, jobs)
    if others or not draft.remarks:
        draft.say(f"resumed {in_words(others or [step.job for step in steps])}")


def _resume(draft: Draft, jobs: list[Job]) -> None:
    doubted = draft.machine.in_doubt
    if freed := {job.job_id for job in jobs}.intersection(doubted):
        jobs = draft.update_all(
            (job, {"sample": None} if job.job_id in freed else {}) for job in jobs
        )
        draft.set(in_doubt=[job_id for job_id in doubted if job_id not in freed])
        draft.say(f"{count(len(freed), 'job')} still to be made")
    if held := [job for job in jobs if job.is_held]:
        resume(draft, held)
