"""The forward pass over a fixed set of scenarios, for what a lattice cannot see.

That is an error in the mean that jobs share, and completions that fall exactly on a date.
The scenarios are the same in every run, and give probabilities to about ±0.002.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from solver.distributions import Array
from solver.numerics import sampling
from solver.numerics.workload import Workload

ALL = sampling.COUNT
FEW = ALL // 16


def processing_times(workload: Workload, count: int) -> Iterator[Array]:
    """Each job's time in the first `count` scenarios. Use each array before taking the next."""
    decks = [sampling.deck_of(model) for model in workload.models]
    errors = [model.mean_error for model in workload.models] + [0.0]
    factors = lru_cache(maxsize=64)(sampling.factors)
    if workload.running:
        decks.append(sampling.Deck(sampling.quantiles(workload.shapes[-1])))
    scratch = np.empty(count)
    for job, kind in enumerate(workload.kind.tolist()):
        times = decks[kind].deal(job)[:count]
        if error := errors[kind]:
            shared = factors(error, hand=-1 - workload.sharing[job])[:count]
            times = np.multiply(times, shared, out=scratch)
        yield times


def completions(workload: Workload, releases: Array, count: int = ALL) -> Iterator[Array]:
    """Each job's completion time,  c_k = max(c_{k−1}, release_k) + τ_k,  in one reused array."""
    clock = np.full(count, workload.free_at)
    for release, times in zip(releases, processing_times(workload, count), strict=True):
        np.maximum(clock, release, out=clock)
        clock += times
        yield clock
