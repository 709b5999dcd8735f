"""Whom a new job may go ahead of, and whose chances it has to keep."""

from bisect import bisect_right
from collections.abc import Collection, Sequence
from itertools import dropwhile, groupby

import solver
from agent.scheduling.problem import Lot
from agent.scheduling.shop import Job, Machine

MAX_BLOCKS = 20  # of one kind in a batch; each takes a search of the queue


def kinds(lots: Sequence[Lot]) -> list[list[Lot]]:
    """A batch's jobs by their claim to a place: rush, then firm, then wanted, then the others."""

    def claim(lot: Lot) -> tuple[bool, bool, bool]:
        return not lot.rush, (lot.wanted_at is None) != lot.rush, not lot.firm

    ranked = sorted(lots, key=lambda lot: (claim(lot), lot.wanted_at or 0))
    return [list(kind) for _, kind in groupby(ranked, claim)]


def blocks(kind: Sequence[Lot], queue: Collection[Job]) -> list[list[Lot]]:
    """Those stay together whose dates have no promised date between them."""
    dates = sorted(job.due_at for job in queue)
    found = [
        list(same) for _, same in groupby(kind, lambda x: bisect_right(dates, x.wanted_at or 0))
    ]
    step = -(-len(found) // MAX_BLOCKS)
    return [
        [lot for block in found[k : k + step] for lot in block] for k in range(0, len(found), step)
    ]


def first_place(lot: Lot, queue: Collection[Job], problem: solver.Problem, machine: Machine) -> int:
    """The nearest to the front that it may go. The problem begins with the queue's jobs."""
    # A job that is quoted anew may stay ahead of those that it was ahead of.
    stood_behind = set(dropwhile(lambda name: name != lot.job_id, machine.queue))
    place, end = 0, problem.free_at - (problem.elapsed or 0)
    for k, (job, timed) in enumerate(zip(queue, problem.jobs, strict=False), 1):
        end += timed.processing.mean
        begun = job.state != "waiting" or job.job_id in machine.in_doubt
        if begun or not (job.job_id in stood_behind or _may_pass(lot, job, end > (timed.due or 0))):
            place = k
    return place


def yields_to(job: Job, lot: Lot) -> bool:
    """Whether the new job may lower this one's chance. Of two firm dates the earlier is first."""
    return lot.rush or (lot.firm and job.firm and (lot.wanted_at or 0) < job.due_at)


def _may_pass(lot: Lot, job: Job, behind_time: bool) -> bool:
    if lot.rush:  # those that are to be as soon as possible take their turns
        return not job.rush or job.due_at == job.wanted_at
    # A job that is behind time has little chance left to lose, but would be later still.
    return job.wanted_at is not None and (not behind_time or yields_to(job, lot))
