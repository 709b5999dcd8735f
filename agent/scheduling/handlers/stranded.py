"""A machine has left the settings, or has been renamed in them."""

from agent.scheduling.draft import Draft
from agent.scheduling.events import Stranded
from agent.wording import stranded_jobs


def apply(draft: Draft, _: Stranded) -> None:
    machine = draft.machine
    if machine.calendar:
        draft.set(calendar="")  # it has no hours now; should it come back, it is enrolled afresh
        draft.say("no longer in the settings, so its `next` is cleared")
    if jobs := [*dict.fromkeys(job.name for job in machine.unfinished)]:
        draft.alert("stranded_jobs", jobs[0], stranded_jobs(machine.name, jobs))
