"""Jobs that leave the queue for a while, and their way back into it."""

from agent.scheduling.draft import Draft
from agent.scheduling.selection import in_words
from agent.scheduling.shop import Job
from agent.scheduling.steps import open_steps
from storage.records import Values

NOT_HELD: Values = dict.fromkeys(["held_at", "held_until", "held_reason", "put_aside"])
NOT_BEGUN: Values = {"released_at": None, "started_at": None, "start_reported": False}
REOPENED: Values = {
    **dict.fromkeys(["released_at", "started_at", "completed_at", "lateness_s", "duration_s"]),
    "state": "waiting",
    "start_reported": False,
    "alerted": None,
    "scrapped_at": None,  # so that the same message again does not undo an earlier scrap as well
    "waited_s": None,
}


def unsignalled(job: Job) -> Values:
    """What makes a job wait for a new signal. A run that had begun teaches no duration."""
    untimed = {"sample": "untimed"} if job.state == "running" else {}
    return {"state": "waiting", "released_at": None, "alerted": None, **untimed}


def put_back(draft: Draft, updates: list[tuple[Job, Values]]) -> None:
    """Return jobs to their places, but behind the one that has had its signal."""
    draft.update_all((job, values | {"called": None}) for job, values in updates)
    draft.needs_replan = True


def resume(draft: Draft, jobs: list[Job]) -> None:
    put_back(draft, [(job, NOT_HELD) for job in jobs])
    draft.say(f"resumed {in_words(jobs)}")


def resume_if_due(draft: Draft) -> None:
    held = draft.machine.held.values()
    if jobs := [job for job in held if job.held_until and job.held_until <= draft.now]:
        resume(draft, jobs)


def share_hold(draft: Draft, job: Job) -> None:
    """A planner holds the whole job, so a step that is to be begun again waits with the others."""
    if not job.route_job or job.is_held or job.state not in ("waiting", "released"):
        return
    if not any(machine.held for machine in draft.glance().values()):
        return
    steps = (row for _, row in open_steps(draft, job))
    if held := next((row for row in steps if row.is_held and not row.put_aside), None):
        draft.update(job, **unsignalled(job), **{name: held[name] for name in NOT_HELD})
        draft.say(f"{job.name} is still on hold")
        draft.needs_replan = True


def share_holds(draft: Draft) -> None:
    """Apply `share_hold` to every step whose state this decision has changed."""
    for job_id in [name for name, changed in draft.changes.jobs.items() if "state" in changed]:
        if job := draft.machine.row(job_id):
            share_hold(draft, job)


def forget_overtaken_holds(draft: Draft) -> None:
    """A held job that was begun or finished all the same is held no longer."""
    for job_id in draft.before.held.keys() - draft.machine.held.keys():
        if job := draft.machine.row(job_id):
            draft.update(job, **NOT_HELD)
        else:
            draft.changes.jobs[job_id].update(NOT_HELD)
