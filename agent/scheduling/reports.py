"""Which operation a report is about.

A report names only the job, which may come to a machine twice, or have been listed on another.
Reports may also come twice, late and out of order.
"""

from agent.ingestion.clocks import predates, stated_time
from agent.ingestion.deduplication import RESEND_S
from agent.messages import incoming
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.duplicates import resend_time
from agent.scheduling.passing import catch_up
from agent.scheduling.shop import Job
from agent.scheduling.steps import Step, all_steps, can_do, named
from agent.scheduling.transfers import transfer

_ABOUT_A_STEP = incoming.Report, incoming.Reopen, incoming.Exclude


def addressee(draft: Draft) -> Draft:
    """The machine that has the operation, if the message is about one and could come from anyone.

    A machine's own report is another matter: it says that this machine has done the work.
    """
    message = draft.event.content
    if not (isinstance(message, _ABOUT_A_STEP) and message.job_id and draft.past.steps):
        return draft
    if isinstance(message, incoming.Report) and not draft.event.to_plant:
        return draft
    if (step := _meant(draft, message.job_id)) is None or step.on is draft:
        return draft
    draft.subject = step.job
    draft.say(f"this is about {step}")
    return step.on


def reported_job(draft: Draft, job_id: str | None, report: str) -> Job | None:
    """The operation that a report is about: that of the job it names, or the current one."""
    job = draft.subject = named_job(draft, job_id) if job_id else draft.machine.current
    if job is None:
        draft.alert("no_job", None, f"{report} was reported, but no job is queued")
    elif job.state == "cancelled":
        raise Rejected(f'job_id: "{job.name}" was cancelled; quote it again under a new id')
    elif job.awaited and job.state != "completed":
        if job.scrapped_at is not None:  # or a late report would undo its going back
            raise Duplicate(f"{job.name} was scrapped at {job.step}, and has not come back to it")
        job = catch_up(draft, job)
    return job


def named_job(draft: Draft, job_id: str) -> Job:
    """The operation that is meant. If this machine has taken it from another, it is listed here."""
    if not (draft.past.steps and (step := _meant(draft, job_id))):
        return draft.find(job_id)
    job = draft.subject = step.job
    if step.on is draft or job.state == "cancelled":
        return job
    if job.state == "completed":
        raise Duplicate(f"{job.name} has had {step} already")
    step.on.say(f"{job.name} is reported on {draft.machine.name}")
    job = draft.subject = transfer(step, draft, draft.past.steps)
    return job


def ends_cancelled_run(draft: Draft) -> bool:
    """Whether a completion that names no job is that of one which was cancelled while it ran."""
    machine, job = draft.machine, draft.machine.current
    if machine.cancelled_run is None or (job and machine.running_since(job)):
        return False
    draft.set(cancelled_run=None)
    draft.say(f"the run of the cancelled {machine.cancelled_run} has ended")
    return True


def _meant(draft: Draft, name: str) -> Step | None:
    """None if the job is a local one, or has no step that the sender could speak for."""
    message, steps = draft.event.content, all_steps(draft, name)
    if not draft.event.to_plant:
        steps = _within_reach(draft, steps)
    if not steps:
        return None
    if (stated := getattr(message, "step", None)) and steps[0].job.step:
        return named(steps, stated)
    if isinstance(message, incoming.Exclude):
        return next((it for it in reversed(steps) if it.job.duration_s is not None), steps[0])
    done = [step for step in steps if step.job.state == "completed"]
    if not (left := steps[len(done) :]):
        return done[-1]
    if isinstance(message, incoming.Reopen):
        undoable = message.started or left[0].job.scrapped_at or not left[0].is_open
        return left[0] if undoable or not done else done[-1]
    return done[-1] if done and _comes_again(draft, done[-1], left[0]) else left[0]


def _within_reach(draft: Draft, steps: list[Step]) -> list[Step]:
    """The steps that a machine can speak for: its own, and those elsewhere that it could take."""
    stated = getattr(draft.event.content, "step", None)
    able = [it for it in steps if not it.job.outside and (it.on is draft or can_do(draft, it.job))]
    likelier = [
        step
        for step in able
        if step.on is draft or step.job.step == stated or step.job.state in ("waiting", "released")
    ]
    return likelier or able


def _comes_again(draft: Draft, last: Step, step: Step) -> bool:
    """Whether a report is one of the last step that has come late or twice, and not of the next."""
    ended, job, event = last.job.completed_at or 0, step.job, draft.event
    ending = isinstance(event.content, incoming.Completed)
    if job.awaited or predates(draft, ended) or (ending and stated_time(draft) == ended):
        return True
    # A controller's signal has been read as a change already, and an event_id has been found new.
    news = event.source == "signal" or getattr(event.content, "event_id", None)
    if news or (job.start_reported and (step.on is draft or event.to_plant)) or draft.at_is_stated:
        return False
    if step.on is not draft and not event.to_plant:
        # It could take the next step too, but was not told to. Only a new start shows that it has.
        return ending or event.redelivered
    # No signal goes out until the broker has delivered its backlog. So if the signal came well
    # after the last step's end, this report cannot be part of that backlog.
    replayed = event.redelivered and (job.released_at or ended) - ended < RESEND_S
    alike = last.on is step.on and last.job.outside == job.outside
    resent = alike and ending and abs(draft.at - ended) < resend_time(step.on.machine)
    if (replayed or resent) and job.state == "released":
        draft.alert(
            "possible_repeat",
            job.name,
            f"a report of {job.name} was taken for a repeat from {last.job.step}, and not for one "
            f"of {job.step}; have the sender add `step`, `at` or an event_id",
        )
    return replayed or resent
