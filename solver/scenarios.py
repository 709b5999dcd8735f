"""The forward pass over a fixed set of scenarios, for what a lattice cannot see.

That is an error in the mean that jobs share, and completions that fall exactly on a date.
The scenarios are the same in every run, and give probabilities to about ±0.002.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from solver import sampling
from solver.distributions import Array
from solver.workload import Workload


def completions(workload: Workload, releases: Array) -> Iterator[Array]:
    """Each job's completion time in every scenario. The array is reused from job to job."""
    clock = np.full(sampling.COUNT, workload.free_at)
    scratch = np.empty(sampling.COUNT)
    for job, kind in enumerate(workload.kind.tolist()):
        np.maximum(clock, releases[job], out=clock)
        if workload.running and job == 0:
            clock += sampling.times(workload.shapes[kind]).deal(job)
        else:
            model = workload.models[kind]
            time = sampling.times(model.shape).deal(job)
            if model.mean_error:
                factor = sampling.factors(model.mean_error).deal(-1 - kind)
                time = np.multiply(time, factor, out=scratch)
            clock += time
        yield clock


def deadlines(workload: Workload, due: Array) -> Array:
    """The dates, with room for rounding: to complete exactly on the date is to be on time."""
    return due + 1e-9 * (workload.work + workload.free_at)


def share(happened: np.ndarray) -> float:
    return np.count_nonzero(happened) / sampling.COUNT


def quantiles(times: Array, levels: Sequence[float]) -> list[float]:
    """Rough quantiles, from a sixteenth of the scenarios."""
    some = np.sort(times[: sampling.COUNT // 16])
    return [some.item(int(level * len(some))) for level in levels]
