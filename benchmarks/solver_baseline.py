"""What a SciPy user would write: L-BFGS-B with finite differences, on simulated scenarios."""

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from solver import Costs

Array = NDArray[np.float64]


def simulated_cost(due: Array, lead: Array, times: Array, costs: Costs) -> float:
    """The mean cost over scenarios; `times` has a row for each job and a column for each."""
    tardiness = costs.tardiness or 0.0
    beyond = np.maximum(due - costs.acceptable, 0)
    total = float((costs.linear * beyond + costs.quadratic * beyond**2).sum())
    clock = np.zeros(times.shape[1])
    for date, release, time in zip(due, due - lead, times, strict=True):
        clock = np.maximum(clock, release) + time
        lateness = clock - date
        total += np.maximum(tardiness * lateness, -costs.holding * lateness).mean()
    return total


def baseline(times: Array, costs: Costs) -> tuple[Array, Array]:
    """Due dates and lead times, searched from a mean-plus-margin start."""
    jobs, mean, sd = len(times), times.mean(), times.std()
    start = np.concatenate([mean * np.arange(1, jobs + 1) + sd, np.full(jobs, mean + sd)])
    found = optimize.minimize(
        lambda x: simulated_cost(x[:jobs], x[jobs:], times, costs), start, method="L-BFGS-B"
    )
    return found.x[:jobs], found.x[jobs:]
