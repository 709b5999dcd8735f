"""Brings a machine up to date with the settings, whose hours or times may have been edited."""

from agent.scheduling import assemblies, people
from agent.scheduling.draft import Draft
from agent.scheduling.events import SettingsRead
from agent.scheduling.models import ensure_floor, ensure_limits, ensure_model
from agent.scheduling.planning import replan
from agent.scheduling.problem import NEVER_WAITS, never_waits
from agent.scheduling.transfers import take_on


def apply(draft: Draft, _: SettingsRead) -> None:
    known = draft.machine.calendar
    for name in sorted(draft.machine.models.keys() & draft.settings.operations.keys()):
        ensure_model(draft, name, borrow=False)
    ensure_floor(draft)
    ensure_limits(draft)
    if draft.machine.in_hand and not draft.machine.crew:
        people.hand_over(draft, None)
    draft.set(calendar=draft.calendar.usual.fingerprint)
    # Otherwise only a quote sets this price, and the waits would stay until the next order came.
    if never_waits(draft.machine, draft.settings):
        draft.set(capacity_price=NEVER_WAITS)
    if draft.changes:
        draft.say("its settings have changed" if known else "enrolled")
        replan(draft)
        _mark_waiting_jobs(draft)
    _renew_choices(draft)
    assemblies.renew(draft, {job.name for job in draft.machine.unfinished if job.awaits})
    # Nobody may be given work before the record shows all the machines that they can run.
    cell = draft.glance() if draft.machine.crew else {}
    for name, crew in draft.settings.crews.items():
        if name in cell and list(cell[name].crew) != crew:
            ensure_limits(draft.on(name))


def _renew_choices(draft: Draft) -> None:
    """Let the operations that have a choice of machines choose from those now in the settings."""
    floating = [job for job in draft.machine.unfinished if job.choices]
    choices = {}
    for operation in {job.operation for job in floating} & draft.settings.operations.keys():
        listed = draft.settings.operations[operation].machines or draft.settings.machines
        choices[operation] = [name for name in listed if name in draft.cell]
        for name in choices[operation]:
            if operation not in draft.on(name).machine.models:
                take_on(draft.on(name), operation)
    draft.update_all(
        (job, {"choices": choices.get(job.operation) or job.choices}) for job in floating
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
