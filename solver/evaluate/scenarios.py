"""The forward pass over a fixed set of scenarios, for what a lattice cannot see.

That is an error in the mean that jobs share, and completions that fall exactly on a date.
The scenarios are the same in every run, and give probabilities to about ±0.002.
"""

from collections.abc import Iterator

import numpy as np

from solver.distributions import Array
from solver.numerics import sampling
from solver.numerics.workload import Workload

ALL = sampling.COUNT
FEW = ALL // 16


def processing_times(workload: Workload, count: int) -> Iterator[Array]:
    """Each job's time in the first `count` scenarios. Use each array before taking the next."""
    decks = [sampling.deck_of(model) for model in workload.models]
    shared = {
        kind: sampling.factors(model.mean_error, hand=-1 - kind)[:count]
        for kind, model in enumerate(workload.models)
        if model.mean_error
    }
    if workload.running:
        decks.append(sampling.Deck(sampling.quantiles(workload.shapes[-1])))
    scratch = np.empty(count)
    for job, kind in enumerate(workload.kind.tolist()):
        times = decks[kind].deal(job)[:count]
        yield np.multiply(times, shared[kind], out=scratch) if kind in shared else times


def completions(workload: Workload, releases: Array, count: int = ALL) -> Iterator[Array]:
    """Each job's completion time,  c_k = max(c_{k−1}, release_k) + τ_k,  in one reused array."""
    clock = np.full(count, workload.free_at)
    for release, times in zip(releases, processing_times(workload, count), strict=True):
        np.maximum(clock, release, out=clock)
        clock += times
        yield clock
