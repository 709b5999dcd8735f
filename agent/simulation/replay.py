"""When a queue's jobs would complete if the plan of one moment were kept to.

That is played on the script's own draws, and on fresh ones. Given all that has happened so far the
two are alike in law, so the first less the mean of the second is pure luck, of mean zero whatever
the rule does later. Taking it off a result leaves the expectation as it is, and little noise.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from agent.simulation.script import Script
from agent.simulation.uptime import Uptime
from solver.distributions import Array

_SLOWEST_SHIFT = 3  # the greatest factor on handling that a future leaves room for


@dataclass(frozen=True)
class Queue:
    """The unfinished `jobs` at `now`, in order, and the moments before which they do not start.

    The first is at its run of the number `run`, which was signalled at `began` if it has been.
    """

    now: float
    jobs: list[int]
    releases: Array
    run: int = 0
    began: float | None = None


def as_scripted(script: Script, queue: Queue) -> Array:
    """Each job's completion, in one column."""
    runs = [script.jobs[number].runs for number in queue.jobs]
    runs[0] = runs[0][queue.run :]
    totals = np.array([[sum(part) for part in zip(*each, strict=True)] for each in runs])
    handling, cutting = totals[:, :1], totals[:, 1:]
    if queue.began is not None:
        handling[0] -= runs[0][0].handling
        cutting[0] += runs[0][0].handling * script.truth.shift_at(queue.began)
        cutting[0] -= _elapsed(script, queue.began, queue.now)
    return _completions(script, queue, handling, cutting, script.uptime)


def afresh(script: Script, queue: Queue, rng: Generator, futures: int) -> Array:
    """Each job's completion, with a column for each future. It uses nothing that is yet to come."""
    truth, size = script.truth, (len(queue.jobs), futures)
    products = np.array([script.jobs[number].product for number in queue.jobs])
    pace = np.array([[truth.pace(number)] for number in queue.jobs])
    handling, cutting = truth.handling.draw(rng, size), np.empty(size)
    kinds = {product: np.flatnonzero(products == product) for product in dict.fromkeys(products)}
    for product, rows in kinds.items():
        cutting[rows] = truth.cutting[product].draw(rng, (rows.size, futures)) * pace[rows]
    if queue.began is not None:
        handling[0], cutting[0] = 0, _rest_of_run(script, queue, queue.began, rng, futures)
    for product, rows in kinds.items():
        if scrap := truth.scrap.get(product):
            at, future = np.nonzero(rng.random((rows.size, futures)) < scrap)
            while at.size:
                row = rows[at]
                handling[row, future] += truth.handling.draw(rng, at.size)
                cutting[row, future] += truth.cutting[product].draw(rng, at.size) * pace[row, 0]
                again = rng.random(at.size) < scrap
                at, future = at[again], future[again]

    work = cutting + handling * (_SLOWEST_SHIFT if truth.shift else 1)
    reach = max(queue.releases.max() - queue.now, 0) + work.sum(axis=0).max() + 1
    down_for = script.uptime.down_for(queue.now)
    uptime = Uptime.drawn(truth.stops, rng, reach, futures, queue.now, down_for)
    return _completions(script, queue, handling, cutting, uptime)


def _elapsed(script: Script, began: float, now: float) -> float:
    return (script.uptime.up(now) - script.uptime.up(began)).item()


def _rest_of_run(script: Script, queue: Queue, began: float, rng: Generator, futures: int) -> Array:
    truth, job = script.truth, script.jobs[queue.jobs[0]]
    shift, pace = truth.shift_at(began), truth.pace(queue.jobs[0])
    elapsed, cutting = _elapsed(script, began, queue.now), truth.cutting[job.product]
    if (cut := elapsed - job.runs[queue.run].handling * shift) >= 0:
        return cutting.rest(rng, futures, cut / pace) * pace
    handling = truth.handling.rest(rng, futures, elapsed / shift) * shift
    return handling + cutting.draw(rng, futures) * pace


def _completions(
    script: Script, queue: Queue, handling: Array, cutting: Array, uptime: Uptime
) -> Array:
    held = queue.releases > queue.now
    released = np.broadcast_to(uptime.up(queue.now), cutting.shape).copy()
    released[held] = uptime.up(queue.releases[held, None])

    def ends(work: Array) -> Array:
        done = work.cumsum(axis=0)
        return np.asarray(done + np.maximum.accumulate(released - done + work, axis=0))

    work = handling + cutting
    if shift := script.truth.shift:  # near enough: the shift that it would be in at the usual speed
        work = handling * shift(uptime.moment(ends(work) - work / 2)) + cutting
    return uptime.moment(ends(work))
