"""A start signal may never have reached the machine."""

from agent.scheduling.draft import Draft
from agent.scheduling.events import SignalLost


def apply(draft: Draft, event: SignalLost) -> None:
    """Take the release back. It is made anew only if no waiting event finishes the job first."""
    job = draft.machine.current
    if job and event.job_id in (job.job_id, job.name) and job.state == "released":
        # Unless its start is reported, nobody can tell which of the two signals began it.
        draft.update(
            job, state="waiting", sample=None if draft.machine.reports_starts else "untimed"
        )
        draft.say(f"the start signal of {job.job_id} may have been lost")
