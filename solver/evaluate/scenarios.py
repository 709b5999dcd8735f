"""The forward pass over a fixed set of scenarios, for what a lattice cannot see.

That is an error in the mean that jobs share, and completions that fall exactly on a date.
The scenarios are the same in every run.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from solver.distributions import Array
from solver.evaluate import sampling
from solver.numerics.workload import Workload
from solver.processing import Processing

MANY = 2**16  # scenarios; a probability's standard error is then about 0.001
ENOUGH = 2**14  # and then 0.002, which is less than an estimated time is out by
FEW = 2**12
MOST_HANDS = 16  # to deal in search of runs that last as long as the running job has


def count_for(workload: Workload) -> int:
    return ENOUGH if workload.estimated and not workload.rarely_late else MANY


def processing_times(workload: Workload, first: int | None = None) -> Iterator[Array]:
    """Each job's time in all scenarios or the `first` few. Use each array before the next."""
    count = count_for(workload)
    kinds = list(enumerate(workload.kind.tolist()))
    running_scores = None
    if workload.running:
        rest, running_scores = _running_job(workload, count)
        yield rest[:first]
        del kinds[0]

    @lru_cache(maxsize=16)
    def deck(kind: int) -> sampling.Deck:
        return sampling.deck_of(workload.models[kind], count)

    @lru_cache(maxsize=16)
    def factors(group: int, error: float) -> Array:
        scores = sampling.normal_deck(count).deal(-1 - group)
        if group == 0 and running_scores is not None:
            scores = running_scores
        return sampling.factors(error, scores[:first])

    scratch = np.empty(first or count)
    for job, kind in kinds:
        model = workload.models[kind]
        times = deck(kind).deal(job)[:first]
        if error := model.mean_error:
            times = np.multiply(times, factors(workload.sharing[job], error), out=scratch)
        yield times


def _running_job(workload: Workload, count: int) -> tuple[Array, Array | None]:
    """What is left of it, and the normal scores of its error in the mean, if they are tied to it.

    Having lasted this long tells of the error, so keep just the runs that would have.
    """
    model, elapsed = workload.models[0], workload.problem.elapsed or 0.0
    alive = float(workload.shapes[0].survival(elapsed))
    if not model.mean_error or alive * MOST_HANDS < 1:
        return sampling.Deck(sampling.quantiles(workload.shapes[-1], count)).deal(0), None
    return _still_running(model, elapsed, math.ceil(0.9 / alive), count)


@lru_cache(maxsize=2)
def _still_running(
    model: Processing, elapsed: float, samples: int, count: int
) -> tuple[Array, Array]:
    runs, kept = [], []
    for sample in range(samples):
        # The samples in the middle are not used for any job or group of jobs.
        scores = sampling.normal_deck(count).deal(count // 2 + 2 * sample)
        times = sampling.deck_of(model, count).deal(count // 2 + 2 * sample + 1)
        times = times * sampling.factors(model.mean_error, scores)
        still = np.flatnonzero(times >= elapsed)
        runs.append(times[still])
        kept.append(scores[still])
    return np.resize(np.concatenate(runs), count) - elapsed, np.resize(np.concatenate(kept), count)


def completions(workload: Workload, releases: Array, first: int | None = None) -> Iterator[Array]:
    """Each job's completion time,  c_k = max(c_{k−1}, release_k) + τ_k,  in one reused array."""
    clock = np.full(first or count_for(workload), workload.free_at)
    for release, times in zip(releases.tolist(), processing_times(workload, first), strict=True):
        if release > workload.free_at:
            np.maximum(clock, release, out=clock)
        clock += times
        yield clock
