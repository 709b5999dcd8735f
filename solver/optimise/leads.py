"""Planned lead times for fixed due dates."""

import numpy as np

from solver.distributions import Array
from solver.numerics.lattice import Lattice
from solver.numerics.resolution import Resolution

# An error that all jobs share adds up along the queue, which the lattice cannot see. In simulation,
# allowing this many standard errors after each job makes up for it best.
CAUTION = 0.3


def lead_times(resolution: Resolution, due: Array) -> Array:
    """One backward pass. The grid hangs from the last date, so the clock plays no part."""
    workload = resolution.workload
    lead = due if workload.never_waits.all() else _roots(resolution, due)
    lead = np.maximum(np.where(workload.never_waits, due, lead), workload.lone_lead)
    time_left = due[0] - workload.free_at
    lead[0] = time_left if workload.starts_at_once else min(lead[0], time_left)
    return lead


def _roots(resolution: Resolution, due: Array) -> Array:
    workload = resolution.workload
    if workload.estimated:
        workload = workload.padded(CAUTION * workload.error_of_mean)
    step = resolution.affordable(resolution.deciding, due)
    lattice = Lattice(workload, step, origin=due[-1] - workload.work[-1])
    nodes, fractions, levels = map(np.array, zip(*lattice.backward(due), strict=True))
    lead: Array = workload.mean + step * (lattice.due_on_grid(due) - nodes - fractions)
    if workload.lumpy:
        lead += 1.5 * step  # a hair late can miss a date for certain; a hair early costs a hair

    # The lattice blurs a job's own distribution, which is known exactly. At the root,
    #     F(lead) = (p + slope of the cost of delaying all that comes behind) / (p + h)
    # and that slope is bracketed by its values a node or two either side.
    own = lattice.late_alone(due, np.array([nodes - 1, nodes + 2]))
    behind = np.maximum(levels[:, [0, 3]].T / workload.stake - own, 0)
    alone = (workload.tardiness + (workload.holding - workload.wait_saves)) / workload.stake
    low, high = alone + np.where(behind > 1e-13, behind, 0)
    certain = 1 - workload.negligible
    shortest = np.where(low < certain, workload.quantile(np.minimum(low, certain)), 0)
    longest = np.where(high < certain, workload.quantile(np.minimum(high + 2e-12, certain)), np.inf)
    return np.clip(np.clip(lead, shortest, longest), lead - 4 * step, lead + 4 * step)
