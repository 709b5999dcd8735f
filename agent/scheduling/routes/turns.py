"""Whose turn it is, on a machine that routes cross.

A free machine takes, of the jobs that are there and due to start, the one of the best rank. The
solver's chances are true of this rule and no other.
"""

from agent.scheduling.draft import Draft
from agent.scheduling.shop import Job


def call_next(draft: Draft) -> Job:
    """Put that job first in a free machine's queue or, with none due, the soonest to be."""
    jobs = sorted(draft.machine.queue.values(), key=lambda job: (job.position, job.job_id))
    first = next(filter(_keeps_turn, jobs), None)
    able = (job for job in jobs if job is first or not _keeps_turn(job))
    opens = draft.calendar.start(draft.now, 0)
    chosen = min(able, key=lambda job: max(job.start_at, opens))
    draft.update_all(
        (job, {"called": (job is chosen and job is not jobs[0]) or None})
        for job in jobs
        if job.called or job is chosen
    )
    return draft.machine.queue[chosen.job_id]


def keep_turn(draft: Draft) -> None:
    """Before jobs join the queue: the one that has had its signal stays first."""
    if (job := draft.machine.current) and job.state == "released":
        draft.update(job, called=True)


def line_up(draft: Draft) -> None:
    """The last step has left, so jobs go by position again. Put them as they would have gone."""
    waiting = [job for job in draft.machine.queue.values() if job.state == "waiting"]
    waiting.sort(key=lambda job: job.position)
    turns, latest = {}, draft.now
    for job in waiting:
        if _keeps_turn(job):
            latest = max(latest, job.start_at)
        turns[job.job_id] = latest if _keeps_turn(job) else max(job.start_at, draft.now)
    lined_up = sorted(waiting, key=lambda job: turns[job.job_id])
    keep_turn(draft)
    draft.update_all(
        (job, {"position": was.position, "called": None})
        for job, was in zip(lined_up, waiting, strict=True)
    )


def _keeps_turn(job: Job) -> bool:
    """Plain jobs keep their order, but one that waits for a customer's date blocks nobody."""
    return not job.route_job and job.wanted_at is None
