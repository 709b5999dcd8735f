"""The two passes of the dynamic programme, on an even grid of times.

Times here are in grid steps and net of the mean work done so far. So a job moves the clock only
by τ − Eτ, a constant job not at all, and each pass needs just a small window of the grid.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.distributions import Array
from solver.numerics.kernel import RATES, Kernel, remembered_kernel
from solver.numerics.workload import Workload

NEVER = -1e18  # the release of a job that does not wait
TIE = 1 - 1e-9  # of several equally good starts, this picks the earliest


class Release(NamedTuple):
    """The root of g, at `node + fraction`, and its rise up to the four nodes from node − 1."""

    node: int
    fraction: float
    levels: list[float]


AT_ONCE = Release(int(NEVER), 0.0, [0.0] * 4)


class Completion(NamedTuple):
    """A job's completion time, as `mass` and its running total `below` on the nodes from `first`.

    `waited` is the probability that the job waited for its release, and `near` the probability
    that the machine came free on the nodes just before and just after it.
    """

    first: int
    mass: Array
    below: Array
    waited: float
    near: tuple[float, float]

    def by(self, time: float) -> float:
        """P(c ≤ time), each node's mass lying evenly over its cell."""
        position = time - self.first + 0.5
        if not 0 < position < len(self.mass):
            return float(position > 0)
        cell = int(position)
        return self.below.item(cell) - (cell + 1 - position) * self.mass.item(cell)

    def early_and_late(self, time: float) -> tuple[float, float]:
        """E(time − c)⁺ and E(c − time)⁺."""
        lateness = np.arange(self.first - time, self.first - time + len(self.mass) - 0.5)
        split = max(math.ceil(time - self.first), 0)
        return -lateness[:split].dot(self.mass[:split]), lateness[split:].dot(self.mass[split:])

    def quantile(self, level: float) -> float:
        cell = int(self.below.searchsorted(level))
        return self.first + cell + 0.5 - (self.below.item(cell) - level) / self.mass.item(cell)


class Lattice:
    """A grid of the given `step`, with a node at the net time `origin`."""

    def __init__(self, workload: Workload, step: float, origin: float, soft: bool = False) -> None:
        self.workload, self.step, self.origin = workload, step, origin
        kinds = workload.kind.tolist()
        build = remembered_kernel if workload.estimated else Kernel
        kernels = {
            k: build(workload.shapes[k], step, workload.negligible, soft) for k in set(kinds)
        }
        self.kernel_of = [kernels[kind] for kind in kinds]
        self._due_zero = origin + workload.work
        self._start_zero = self._due_zero - workload.mean

    def due_on_grid(self, due: Array) -> Array:
        return (due - self._due_zero) / self.step

    def start_on_grid(self, start: Array) -> Array:
        return (start - self._start_zero) / self.step

    def late_alone(self, due: Array, starts: Array) -> Array:
        """P(late) for each job if it starts at the given place on the grid; rows may be stacked."""
        allowed = self.due_on_grid(due) + 0.5 - starts
        late = np.empty_like(allowed)
        for _, jobs in self.workload.groups:
            kernel = self.kernel_of[jobs[0]]
            late[..., jobs] = np.interp(allowed[..., jobs], kernel.nodes, kernel.at_least)
        return late

    def backward(self, due: Array) -> list[Release]:
        """Each job's release: the start at which g, the slope of the cost to come, is zero.

            g_k(s) = −h + E[ (h + p)·1{s + τ > d_k} + g_{k+1}(s + τ)⁺ ]

        g rises with s, so it is carried as its `rise` from node to node. A due date adds a rise
        of h + p, the expectation spreads the rises, and taking g⁺ removes the lowest h of them.

        After the last job g is the price of capacity, which stands in for that much of the rises.
        """
        workload = self.workload
        dates, never = self.due_on_grid(due), workload.never_waits
        if never.all():
            return [AT_ONCE] * workload.size
        jobs = zip(
            self.kernel_of,
            dates.tolist(),
            self._horizon(dates),
            np.where(never, workload.negligible * workload.stake, workload.wait_saves).tolist(),
            workload.stake.tolist(),
            strict=True,
        )
        releases = []
        first, rise = -int(NEVER), np.empty(0)
        for kernel, date, horizon, saved, stake in reversed(list(jobs)[never.argmin() :]):
            node = math.floor(date + 0.5)
            if first < horizon:
                low, later = min(first, node), rise[: horizon - first]
                rise = np.zeros(max(first + len(later), node + 2) - low)
                rise[first - low : first - low + len(later)] = later
            else:
                low, rise = node, np.zeros(2)
            rise[node - low] += stake * (node + 0.5 - date)
            rise[node - low + 1] += stake * (date + 0.5 - node)

            rise = kernel.spread(rise, backwards=True)
            level = rise.cumsum()
            root = int(level.searchsorted(saved * TIE))
            around = level[root - 2 : root + 2].tolist() if root > 1 else [0, *level[:3].tolist()]
            first = low - kernel.first - len(kernel.weights) + 1 + root
            fraction = min((saved - around[1]) / (around[2] - around[1]), 1)
            releases.append(Release(first - 1, fraction, around))
            rise = rise[root:]
            rise[0] = max(around[2] - saved, 0)
        releases += [AT_ONCE] * (workload.size - len(releases))
        return [AT_ONCE if never[k] else release for k, release in enumerate(releases[::-1])]

    def _horizon(self, dates: Array) -> list[int]:
        """For each job, a node that it all but never completes after, unless the queue began late.

        No job is released after d − (its lone lead time). From there Chernoff's bound holds for
        any rate θ: the clock gains at most the kernel's drift a job, plus −log(negligible) / θ.
        """
        workload = self.workload
        latest = dates - (workload.lone_lead - workload.mean) / self.step
        total = self._drift.cumsum(axis=1)
        bound = total + np.maximum.accumulate(latest - total + self._drift, axis=1)
        bound -= math.log(workload.negligible) / RATES[:, np.newaxis]
        nodes: list[int] = (np.maximum(bound.min(axis=0), dates).astype(int) + 5).tolist()
        return nodes

    @cached_property
    def _drift(self) -> Array:
        drift = np.empty((self.workload.size, len(RATES)))
        for _, jobs in self.workload.groups:
            drift[jobs] = self.kernel_of[jobs[0]].drift
        return drift.T

    def forward(self, releases: Array) -> Iterator[Completion]:
        """Each job's completion time,  c_k = max(c_{k−1}, release_k) + τ_k,  from `origin`."""
        first, mass, below = 0, np.ones(1), np.ones(1)
        trimmed = self.workload.negligible / (1 if self.workload.estimated else 100)
        ends = np.array([trimmed, 1 - trimmed])
        for kernel, release in zip(self.kernel_of, releases.tolist(), strict=True):
            low, high = below.searchsorted(ends).tolist()
            high = min(high, len(mass) - 1)
            node = math.floor(release)
            cut, fraction = node - first, release - node
            if cut < low:
                waited, near = 0.0, (0.0, 0.0)
                first, start = first + low, mass[low : high + 1].copy()
                start[0] = below[low]
                start[-1] += 1 - below[high]
            elif cut < high:
                waited, near = below.item(cut), (mass.item(cut), mass.item(cut + 1))
                first, start = node, mass[cut : high + 1].copy()
                start[0] = waited * (1 - fraction)
                start[1] += waited * fraction
                start[-1] += 1 - below[high]
            else:
                waited, near = 1.0, (mass.item(cut) if cut == high else 0.0, 0.0)
                first, start = node, np.array([1 - fraction, fraction])
            first, mass = first + kernel.first, kernel.spread(start)
            below = mass.cumsum()
            yield Completion(first, mass, below, waited, near)
