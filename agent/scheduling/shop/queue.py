"""How a machine lists its unfinished operations, by id.

The one that has the machine is first, and then the one that the dispatch rule has `called`.
The rushes and the exact solver's jobs follow by `position`, and the others by their likely starts.
"""

import math
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from itertools import groupby, pairwise

from storage.records import FINISHED, Job

Queue = Mapping[str, Job]

SPACING = 1024  # between positions, so that a new job seldom moves the others
_PRECEDENCE = {"running": 0, "released": 1}


def in_order(jobs: Iterable[Job]) -> Queue:
    return {job.job_id: job for job in sorted(jobs, key=_place) if is_queued(job)}


def on_hold(jobs: Iterable[Job]) -> Queue:
    """Of several versions of a job, the last counts."""
    latest = {job.job_id: job for job in jobs}.values()
    return {job.job_id: job for job in sorted((job for job in latest if job.is_held), key=_place)}


def by_position(queue: Queue) -> Queue:
    """The machine's local jobs, in the order that the exact solver would run them."""
    local = (job for job in queue.values() if job.is_local)
    return {job.job_id: job for job in sorted(local, key=lambda it: (_place(it)[0], it.position))}


def with_jobs(queue: Queue, jobs: Iterable[Job]) -> Queue:
    """The queue with these jobs added, replaced or, if they no longer belong in it, taken out."""
    changed, moved = dict(queue), False
    for job in jobs:
        if not is_queued(job):
            changed.pop(job.job_id, None)
            continue
        before = changed.get(job.job_id)
        stays_first = job.state != "waiting" and before is next(iter(changed.values()), None)
        moved |= before is None or (_place(before) != _place(job) and not stays_first)
        changed[job.job_id] = job
    return in_order(changed.values()) if moved else changed


def with_those(listed: Queue, jobs: Sequence[Job], belongs: Callable[[Job], bool]) -> Queue:
    """Like `with_jobs`, for a list that has no order. If nothing changes, it is the same list."""
    if not any(belongs(job) or job.job_id in listed for job in jobs):
        return listed
    changed = dict(listed)
    for job in jobs:
        if belongs(job):
            changed[job.job_id] = job
        else:
            changed.pop(job.job_id, None)
    return changed


def numbered(jobs: Sequence[Job], new: Container[str]) -> dict[str, Job]:
    """The jobs, with positions that put them in this order. The old keep theirs where they can."""
    placed: dict[str, Job] = {}
    old = [job for job in jobs if job.job_id not in new]
    last = min([0, *(job.position - 1 for job in old)])
    first_waiting = min((job.position for job in old if job.state == "waiting"), default=math.inf)
    runs = [(is_new, list(run)) for is_new, run in groupby(jobs, lambda job: job.job_id in new)]
    for (is_new, run), (_, following) in pairwise([*runs, (False, [])]):
        room = (following[0].position - last) // (len(run) + 1) if following else 0
        step = room if is_new and 0 < room < SPACING else SPACING
        for job in run:
            # A job that was started out of turn keeps its old position, to go back to.
            if not is_new and job.state != "waiting" and job.position > first_waiting:
                placed[job.job_id] = job
                continue
            last = last + step if is_new or job.position <= last else job.position
            placed[job.job_id] = job if job.position == last else job.but(position=last)
    return placed


def is_queued(job: Job) -> bool:
    away = (job.route_job and (job.outside or job.awaited)) or (
        job.awaits and job.state == "waiting"
    )
    return not (away or job.is_held or job.state in FINISHED)


def is_coming(job: Job) -> bool:
    return not (is_queued(job) or job.is_held or job.state in FINISHED)


def is_outside(job: Job) -> bool:
    return bool(job.outside) and is_coming(job)


def _place(job: Job) -> tuple[int, tuple[bool, bool], float, int, str]:
    likely_start = job.start_at if job.aim_at and not job.rush else 0.0
    ahead = not job.called, not job.first
    return _PRECEDENCE.get(job.state, 2), ahead, likely_start, job.position, job.job_id
