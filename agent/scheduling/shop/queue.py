"""A machine's unfinished jobs, by id and in processing order. Only this module sets that order.

A running job is first. The others stand by `position`, so a job that loses the machine goes back
to where it was.
"""

from collections.abc import Iterable, Mapping

from storage.records import FINISHED, Job

Queue = Mapping[str, Job]

_SPACING = 1024  # between positions, so that a new job seldom moves the others


def in_order(jobs: Iterable[Job]) -> Queue:
    return {job.job_id: job for job in sorted(jobs, key=_place) if not job.is_held}


def on_hold(jobs: Iterable[Job]) -> Queue:
    """Of several versions of a job, the last counts."""
    latest = {job.job_id: job for job in jobs}.values()
    return {job.job_id: job for job in sorted((job for job in latest if job.is_held), key=_place)}


def with_jobs(queue: Queue, jobs: Iterable[Job]) -> Queue:
    """The queue with these jobs added, replaced or, if they are finished or held, taken out."""
    changed, moved = dict(queue), False
    for job in jobs:
        if job.state in FINISHED or job.is_held:
            changed.pop(job.job_id, None)
            continue
        before = changed.get(job.job_id)
        began_in_turn = job.state == "running" and before is next(iter(changed.values()), None)
        moved |= before is None or (_place(before) != _place(job) and not began_in_turn)
        changed[job.job_id] = job
    return in_order(changed.values()) if moved else changed


def make_room(queue: Queue, behind: int, number: int) -> tuple[list[int], dict[str, int]]:
    """Positions for so many new jobs behind the first few, and for the jobs that must give way."""
    jobs = list(queue.values())
    ahead, rest = jobs[:behind], jobs[behind:]
    # A job that was started out of turn is ahead whatever its position says.
    waiting = [job for job in ahead if job.state != "running"] if rest else ahead
    last = max((job.position for job in waiting), default=0)
    step = min((rest[0].position - last) // (number + 1), _SPACING) if rest else _SPACING
    if step > 0:
        return [last + step * (k + 1) for k in range(number)], {}
    spaced = [last + _SPACING * (k + 1) for k in range(number + len(rest))]
    return spaced[:number], {job.job_id: at for job, at in zip(rest, spaced[number:], strict=True)}


def _place(job: Job) -> tuple[bool, int, str]:
    return job.state != "running", job.position, job.job_id
