"""Handles a start signal that may never have reached the machine."""

from agent.scheduling.draft import Draft
from agent.scheduling.events import SignalLost


def apply(draft: Draft, event: SignalLost) -> None:
    """Put the released job back to waiting, so that its start signal is sent again.

    No new signal goes out if an event that is still waiting to be decided finishes the job first.
    """
    job = draft.machine.current
    if job and event.job_id in (job.job_id, job.name) and job.state == "released":
        # Unless the machine reports starts, nobody can tell which of the two signals began the job,
        # so its duration is not learned from.
        again = {"state": "waiting", "sample": None if draft.machine.reports_starts else "untimed"}
        draft.update_all((it, again) for it in draft.machine.all_in_hand)
        draft.say(f"the start signal of {job.job_id} may have been lost")
