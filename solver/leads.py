"""Planned lead times for fixed due dates."""

import numpy as np

from solver.distributions import Array
from solver.lattice import Lattice
from solver.resolution import Resolution


def lead_times(resolution: Resolution, due: Array) -> Array:
    """One backward pass. The grid hangs from the last date, so the clock plays no part."""
    workload = resolution.workload
    step = resolution.affordable(resolution.deciding, due)
    lattice = Lattice(workload, step, origin=due[-1] - workload.work[-1])
    nodes, fractions, levels = map(np.array, zip(*lattice.backward(due), strict=True))
    dates = lattice.due_on_grid(due)
    lead: Array = workload.mean + step * (dates - nodes - fractions)
    if workload.lumpy:
        lead += 1.5 * step  # a hair late can miss a date for certain; a hair early costs a hair

    # The lattice blurs a job's own distribution, which is known exactly. At the root,
    # F(lead) = (p + cost of delaying the jobs behind) / (p + h),  and that cost is bracketed
    # by its values a node or two either side.
    def exact_lead(node: Array, level: Array) -> Array:
        late = np.empty(workload.size)
        for _, jobs in workload.groups():
            kernel = lattice.kernel_of[jobs[0]]
            at_least = kernel.weights[::-1].cumsum()[::-1]
            late[jobs] = np.interp(dates[jobs] + 0.5 - node[jobs], kernel.nodes, at_least)
        behind = np.maximum(level / workload.stake - late, 0)
        on_time = workload.tardiness / workload.stake + np.where(behind > 1e-13, behind, 0)
        return np.where(
            on_time < 1 - workload.negligible, workload.quantile(np.minimum(on_time, 1)), np.inf
        )

    shortest, longest = exact_lead(nodes - 1, levels[:, 0]), exact_lead(nodes + 2, levels[:, 3])
    lead = np.clip(lead, np.where(np.isfinite(shortest), shortest, workload.lone_lead), longest)

    time_left = due[0] - workload.free_at
    lead[0] = time_left if workload.starts_at_once else min(lead[0], time_left)
    return lead
