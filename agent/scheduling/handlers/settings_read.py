"""The agent takes a machine over, perhaps with edited hours or distributions."""

from functools import partial

from agent.scheduling.draft import Draft
from agent.scheduling.events import SettingsRead
from agent.scheduling.models import ensure_floor, ensure_model
from agent.scheduling.planning import planned_start, replan


def apply(draft: Draft, _: SettingsRead) -> None:
    known = draft.machine.calendar
    for name in sorted(draft.machine.models.keys() & draft.settings.operations.keys()):
        ensure_model(draft, name, borrow=False)
    ensure_floor(draft)
    draft.set(calendar=draft.calendar.fingerprint)
    if draft.changes:
        draft.say("its settings have changed" if known else "enrolled")
        replan(draft)
        _mark_waiting_jobs(draft)
        if not draft.machine.is_plain:  # whose turn it is goes by these
            waiting = [job for job in draft.machine.unfinished if job.state == "waiting"]
            start = partial(planned_start, draft.calendar, now=draft.now)
            draft.update_all(
                (job, {"start_at": start(job.due_at, job.planned_lead_s)}) for job in waiting
            )


def _mark_waiting_jobs(draft: Draft) -> None:
    """A model that begins afresh learns only from jobs that bear its version, or a later one."""
    edited = {model.product: model.version for model in draft.changes.models}
    waiting = (job for job in draft.machine.unfinished if job.state == "waiting")
    draft.update_all(
        (job, {"model_version": edited[job.operation]})
        for job in waiting
        if job.operation in edited
    )
