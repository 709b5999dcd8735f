"""Handles a machine that was removed from the settings or renamed, and alerts if it has jobs."""

from agent.scheduling.draft import Draft
from agent.scheduling.events import Stranded
from agent.wording import stranded_jobs


def apply(draft: Draft, _: Stranded) -> None:
    machine = draft.machine
    if machine.calendar:
        # With no calendar on record, the machine is enrolled afresh if it ever comes back.
        draft.set(calendar="")
        draft.say("no longer in the settings, so its `next` is cleared")
    if jobs := [*dict.fromkeys(job.name for job in machine.unfinished)]:
        draft.alert("stranded_jobs", jobs[0], stranded_jobs(machine.name, jobs))
