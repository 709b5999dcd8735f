"""Adopts a background forecast, and perhaps a new plan, for a machine that routes cross."""

from agent.scheduling.draft import Draft
from agent.scheduling.events import Outlook, Review, StepOutlook
from agent.scheduling.handlers import review
from agent.scheduling.planning import name_models, planned_start, versions
from agent.scheduling.shop import Job
from storage.records import Values

# Only this many steps are updated at once, the soonest first, because every update adds a line to a
# job's history.
_MOST_MOVES = 40
# The least change worth storing: in an on-time chance, or in a planned start as a share of the
# step's length.
_NEWS = 0.05
_SHIFTED = 0.2  # the same for an expected end, as a share of the time left until that end


def apply(draft: Draft, event: Outlook) -> None:
    if draft.machine.is_plain:
        return
    seen = sorted(event.steps.items(), key=lambda item: item[1].start_at)
    pairs = [
        (job, step)
        for job_id, step in seen
        if (job := draft.machine.row(job_id)) and job.due_at == step.due_at and not job.is_held
    ]
    moves = [(job, values) for job, step in pairs if (values := _news(draft, job, step))]
    draft.update_all(moves[:_MOST_MOVES])
    if event.replanned:
        draft.set(planned_to=None)
        name_models(draft, sorted({job.operation for job, _ in moves[:_MOST_MOVES]}))
    if draft.changes:
        draft.say("the routes are " + ("replanned" if event.replanned else "forecast anew"))
    review.apply(draft, Review({job.job_id: step.on_time for job, step in pairs if job.is_last}))
    job, stated = draft.machine.current, draft.machine.on_time_probability
    if job and not job.is_last and job.expected_on_time not in (None, stated):
        draft.set(revision=draft.machine.revision + 1)


def _news(draft: Draft, job: Job, step: StepOutlook) -> Values:
    """The step's fields that have changed enough to be worth storing."""
    values: Values = {}
    chance = job.quoted_on_time if job.expected_on_time is None else job.expected_on_time
    shift = abs(step.end_at - (job.expected_end_at or 0))
    if abs(step.on_time - chance) > _NEWS or shift > _SHIFTED * (step.end_at - draft.now):
        values["expected_on_time"] = step.on_time
        values |= {"expected_start_at": step.start_at, "expected_end_at": step.end_at}
    if step.lead is not None and job.state == "waiting":
        old, new = (
            planned_start(draft.calendar, job.due_at, lead, draft.now)
            for lead in (job.planned_lead_s, step.lead)
        )
        length = draft.calendar.between(step.start_at, step.end_at)
        if abs(draft.calendar.between(old, new)) > _NEWS * length:
            values |= {"planned_lead_s": step.lead, "start_at": new}
            values |= versions(draft.machine, job.operation)
    return values
