"""Brings a machine up to date with the settings, whose hours or times may have been edited."""

from functools import partial

from agent.scheduling.draft import Draft
from agent.scheduling.events import SettingsRead
from agent.scheduling.models import ensure_floor, ensure_model
from agent.scheduling.planning import planned_start, replan
from agent.scheduling.problem import NEVER_WAITS, never_waits


def apply(draft: Draft, _: SettingsRead) -> None:
    known = draft.machine.calendar
    for name in sorted(draft.machine.models.keys() & draft.settings.operations.keys()):
        ensure_model(draft, name, borrow=False)
    ensure_floor(draft)
    draft.set(calendar=draft.calendar.fingerprint)
    # Otherwise only a quote sets this price, and the waits would stay until the next order came.
    if never_waits(draft.machine, draft.settings):
        draft.set(capacity_price=NEVER_WAITS)
    if draft.changes:
        draft.say("its settings have changed" if known else "enrolled")
        replan(draft)
        _mark_waiting_jobs(draft)
        if not draft.machine.is_plain:  # routed steps are dispatched by their planned starts
            waiting = [job for job in draft.machine.unfinished if job.state == "waiting"]
            start = partial(planned_start, draft.calendar, now=draft.now)
            draft.update_all(
                (job, {"start_at": start(job.due_at, job.planned_lead_s)}) for job in waiting
            )


def _mark_waiting_jobs(draft: Draft) -> None:
    """Give waiting jobs the version of any model that the settings have just replaced.

    Such a model learns only from jobs that carry its version or a later one.
    """
    edited = {model.product: model.version for model in draft.changes.models}
    waiting = (job for job in draft.machine.unfinished if job.state == "waiting")
    draft.update_all(
        (job, {"model_version": edited[job.operation]})
        for job in waiting
        if job.operation in edited
    )
