"""Whose turn it is, on a machine that routes cross.

A free machine takes, of the jobs that are there and due to start, the one of the best rank. The
solver's chances are true of this rule and no other.
"""

from agent.scheduling.draft import Draft
from agent.scheduling.shop import Job


def call_next(draft: Draft) -> Job:
    """Put that job first in a free machine's queue or, with none due, the soonest to be."""
    jobs = sorted(draft.machine.queue.values(), key=lambda job: (job.position, job.job_id))
    first_plain = next((job for job in jobs if not job.route_job), None)
    able = (job for job in jobs if job.route_job or job is first_plain)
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
