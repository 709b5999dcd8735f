"""Which step a message is about. It names only the job, which may come to a machine twice."""

from agent.ingestion.clocks import predates, stated_time
from agent.ingestion.deduplication import RESEND_S
from agent.messages import incoming
from agent.scheduling.draft import Draft
from agent.scheduling.duplicates import resend_time
from agent.scheduling.routes.steps import Step, all_steps, named

_ABOUT_A_STEP = incoming.Report, incoming.Reopen, incoming.Exclude


def addressee(draft: Draft) -> Draft:
    """The machine that has the step, if a message to the plant is about one."""
    message = draft.event.content
    if not (draft.event.to_plant and isinstance(message, _ABOUT_A_STEP) and message.job_id):
        return draft
    if (step := meant(draft, message.job_id)) is None or step.on is draft:
        return draft
    draft.subject = step.job
    draft.say(f"this is about {step}")
    return step.on


def meant(draft: Draft, name: str) -> Step | None:
    """None if the job has no route, or no step that the sender could speak for."""
    message, steps = draft.event.content, all_steps(draft, name)
    if not draft.event.to_plant:
        steps = [step for step in steps if step.on is draft and not step.job.outside]
    if not steps:
        return None
    if stated := getattr(message, "step", None):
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


def _comes_again(draft: Draft, last: Step, step: Step) -> bool:
    """Whether a report is one of the last step, come late or twice."""
    ended, job, event = last.job.completed_at or 0, step.job, draft.event
    ending = isinstance(event.content, incoming.Completed)
    if job.awaited or predates(draft, ended) or (ending and stated_time(draft) == ended):
        return True
    # A signal has been read as a change, and an event_id as a new one.
    news = event.source == "signal" or getattr(event.content, "event_id", None)
    if news or job.start_reported or draft.at_is_stated:
        return False
    # Starts wait for all that the broker has kept, so a later signal shows that this is none of it.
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
