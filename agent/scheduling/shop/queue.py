"""A machine's unfinished jobs, by id and in processing order. Only this module sets that order.

A running job is first, and then one that is `called` out of its turn. The others stand by
`position`, so a job that loses the machine goes back to where it was.
"""

from collections.abc import Iterable, Mapping

from storage.records import FINISHED, Job

Queue = Mapping[str, Job]

_SPACING = 1024  # between positions, so that a new job seldom moves the others


def in_order(jobs: Iterable[Job]) -> Queue:
    return {job.job_id: job for job in sorted(jobs, key=_place) if _is_queued(job)}


def on_hold(jobs: Iterable[Job]) -> Queue:
    """Of several versions of a job, the last counts."""
    latest = {job.job_id: job for job in jobs}.values()
    return {job.job_id: job for job in sorted((job for job in latest if job.is_held), key=_place)}


def coming(jobs: Iterable[Job]) -> Queue:
    """The steps whose part is elsewhere. Of several versions of one, the last counts."""
    latest = {job.job_id: job for job in jobs}.values()
    away = (job for job in latest if not (_is_queued(job) or job.is_held or job.state in FINISHED))
    return {job.job_id: job for job in sorted(away, key=lambda job: (job.position, job.step_no))}


def with_jobs(queue: Queue, jobs: Iterable[Job]) -> Queue:
    """The queue with these jobs added, replaced or, if they no longer belong in it, taken out."""
    changed, moved = dict(queue), False
    for job in jobs:
        if not _is_queued(job):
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


def _is_queued(job: Job) -> bool:
    away = job.route_job and (job.outside or job.awaited)
    return not (away or job.is_held or job.state in FINISHED)


def _place(job: Job) -> tuple[bool, bool, int, str]:
    return job.state != "running", not job.called, job.position, job.job_id
