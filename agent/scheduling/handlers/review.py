"""Takes a background review's on-time chances, and alerts for the jobs that are newly at risk."""

from agent.scheduling.draft import Draft
from agent.scheduling.events import Review
from agent.scheduling.watch import changed_risks
from agent.wording import count

_ALERTS_AT_ONCE = 10


def apply(draft: Draft, event: Review) -> None:
    chances = changed_risks(draft.machine, event.on_time)
    jobs = [*filter(None, map(draft.machine.row, chances))]
    jobs = draft.update_all((job, {"at_risk": not job.at_risk}) for job in jobs)
    draft.inputs.on_time = chances
    at_risk = [job for job in jobs if job.at_risk]
    for job in at_risk[:_ALERTS_AT_ONCE]:
        draft.alert(
            "at_risk",
            job.job_id,
            f"{job.name} now has a {chances[job.job_id]:.0%} chance of being on time, "
            f"against {job.quoted_on_time:.0%} when quoted",
        )
    if more := at_risk[_ALERTS_AT_ONCE:]:
        first = more[0].name
        draft.alert("at_risk", first, f"from {first} on, {count(len(more), 'more job')} at risk")
    if safe := len(jobs) - len(at_risk):
        draft.say(f"{count(safe, 'job')} no longer at risk")
