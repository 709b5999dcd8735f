"""The exact forward pass for processing times that take only a few values."""

import numpy as np

from solver.distributions import Array, Discrete, Numbers
from solver.numerics.workload import Workload

MAX_CASES = 5000  # for one job


def outcomes(workload: Workload, due: Array, lead: Array) -> Array | None:
    """Rows of  P(c ≤ d),  E(d − c)⁺  and  E(c − d)⁺,  or None if there are too many cases."""
    if workload.shares_error:
        return None
    clock = np.array([workload.free_at])
    chance: Numbers = np.ones(1)
    rows = []
    for job, kind in enumerate(workload.kind.tolist()):
        shape, rounding = workload.shapes[kind], workload.rounding[job]
        if not isinstance(shape, Discrete) or len(clock) * len(shape.values) > MAX_CASES:
            return None
        clock = np.add.outer(np.maximum(clock, due[job] - lead[job]), shape.values).ravel()
        _, first, case = np.unique(
            np.rint(clock / rounding), return_index=True, return_inverse=True
        )
        clock, chance = clock[first], np.bincount(case, np.outer(chance, shape.weights).ravel())
        lateness = clock - due[job]
        early, late = lateness < -rounding, lateness > rounding
        rows.append(
            (
                1 - chance[late].sum(),
                -lateness[early] @ chance[early],
                lateness[late] @ chance[late],
            )
        )
    return np.array(rows).T.clip(min=0)
