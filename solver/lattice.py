"""The two passes of the dynamic programme, on an even grid of times.

Times here are in grid steps and net of the mean work done so far. So a job moves the clock only
by τ − Eτ, a constant job not at all, and each pass needs just a small window of the grid.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.distributions import Array, Distribution
from solver.workload import Workload

NEVER = -1e18  # the release of a job that does not wait
DIRECT_WORK = 1_500_000  # multiplications; beyond this a Fourier transform is quicker


class Kernel:
    """τ − Eτ as weights on the nodes first, first + 1, ..., with its mean and variance kept."""

    def __init__(self, shape: Distribution, step: float, tail: float) -> None:
        low, high = shape.quantile(np.array([tail, 1 - tail]))
        if (beyond := shape.survival(high)) > 0:
            high += shape.excess(high) / beyond
        self.first = min(math.floor((low - shape.mean) / step), 0) - 1
        self.nodes = np.arange(self.first, max(math.ceil((high - shape.mean) / step), 0) + 2.0)
        # Splitting each value between its two nodes gives second differences of E(τ − x)⁺.
        excess = shape.excess(shape.mean + step * self.nodes[1:-1])
        above = np.minimum.accumulate(np.clip(-np.diff(excess) / step, 0, 1))
        weights = -np.diff(np.concatenate([[1, 1], above, [0, 0]]))
        # The split adds variance, which would pile up over a long queue. Take it back out.
        variance, wanted = weights @ self.nodes**2, (shape.sd / step) ** 2
        if variance > wanted:
            weights *= wanted / variance
            weights[-self.first] += 1 - wanted / variance
        self.weights: Array = weights
        self._backwards = weights[::-1].copy()
        self._spectra: dict[tuple[int, bool], Array] = {}

    def spread(self, mass: Array, backwards: bool = False) -> Array:
        """The convolution of `mass` with the kernel, or with its mirror image."""
        if len(mass) * len(self.weights) < DIRECT_WORK or min(len(mass), len(self.weights)) < 200:
            return np.correlate(mass, self.weights if backwards else self._backwards, "full")
        length = len(mass) + len(self.weights) - 1
        unit = 1 << length.bit_length() - 3
        size = -(-length // unit) * unit
        if (size, backwards) not in self._spectra:
            weights = self._backwards if backwards else self.weights
            self._spectra[size, backwards] = np.fft.rfft(weights, size)
        product = np.fft.rfft(mass, size) * self._spectra[size, backwards]
        return np.maximum(np.fft.irfft(product, size)[:length], 0)


class Release(NamedTuple):
    """The root of g, at `node + fraction`, and g + h on the four nodes from node − 1."""

    node: int
    fraction: float
    levels: list[float]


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

    def quantile(self, level: float) -> float:
        cell = int(self.below.searchsorted(level))
        return self.first + cell + 0.5 - (self.below.item(cell) - level) / self.mass.item(cell)


class Lattice:
    """A grid of the given `step`, with a node at the net time `origin`."""

    def __init__(self, workload: Workload, step: float, origin: float) -> None:
        self.workload, self.step, self.origin = workload, step, origin
        self.tail = negligible(workload)
        self.kernels = [Kernel(shape, step, self.tail) for shape in workload.shapes]
        self._kernel_of = [self.kernels[kind] for kind in workload.kind]
        self._due_zero = origin + workload.work
        self._start_zero = self._due_zero - workload.mean

    def due_on_grid(self, due: Array) -> Array:
        return (due - self._due_zero) / self.step

    def start_on_grid(self, start: Array) -> Array:
        return (start - self._start_zero) / self.step

    def backward(self, due: Array) -> list[Release]:
        """Each job's release: the start at which g, the slope of the cost to come, is zero.

            g_k(s) = −h + E[ (h + p)·1{s + τ > d_k} + g_{k+1}(s + τ)⁺ ]

        g rises with s, so it is carried as its `rise` from node to node. A due date adds a rise
        of h + p, the expectation spreads the rises, and taking g⁺ removes the lowest h of them.
        """
        workload = self.workload
        dates = self.due_on_grid(due)
        jobs = zip(
            self._kernel_of,
            dates.tolist(),
            self._horizon(dates).tolist(),
            workload.holding.tolist(),
            workload.stake.tolist(),
            strict=True,
        )
        releases = []
        first, rise = -int(NEVER), np.empty(0)
        for kernel, date, horizon, holding, stake in reversed(list(jobs)):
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
            root = int(level.searchsorted(holding))
            around = level[root - 2 : root + 2].tolist() if root > 1 else [0, *level[:3].tolist()]
            first = low - kernel.first - len(kernel.weights) + 1 + root
            fraction = (holding - around[1]) / (around[2] - around[1])
            releases.append(Release(first - 1, fraction, around))
            rise = rise[root:]
            rise[0] = around[2] - holding
        return releases[::-1]

    def _horizon(self, dates: Array) -> np.ndarray:
        """For each job, a node that it all but never completes after, unless the queue began late.

        No job is released after d − (its lone lead time). From there Chernoff's bound holds for
        any rate θ: the clock gains at most log E exp(θ(τ − Eτ)) / θ a job, plus −log(tail) / θ.
        """
        workload = self.workload
        latest = dates - (workload.lone_lead - workload.mean) / self.step
        gain, total, margin = self._chernoff
        bound = total + np.maximum.accumulate(latest - total + gain, axis=1) + margin
        return np.ceil(np.maximum(bound.min(axis=0), dates)).astype(int) + 4

    @cached_property
    def _chernoff(self) -> tuple[Array, Array, Array]:
        rates = np.logspace(-5, 2, 15)[:, np.newaxis]
        gains = []
        for kernel in self.kernels:
            used = kernel.weights > 0
            nodes, weights = kernel.nodes[used], kernel.weights[used]
            moment = np.exp(rates * (nodes - nodes[-1])) @ weights
            gains.append(nodes[-1] + np.log(moment) / rates[:, 0])
        gain = np.array(gains).T[:, self.workload.kind]
        return gain, gain.cumsum(axis=1), -math.log(self.tail) / rates

    def forward(self, releases: Array) -> Iterator[Completion]:
        """Each job's completion time,  c_k = max(c_{k−1}, release_k) + τ_k,  from `origin`."""
        first, mass, below = 0, np.ones(1), np.ones(1)
        ends = np.array([self.tail, 100 - self.tail]) / 100
        for kernel, release in zip(self._kernel_of, releases.tolist(), strict=True):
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


def negligible(workload: Workload) -> float:
    """A probability too small to matter, even when priced at h + p."""
    return max(1e-6 * float((workload.holding / workload.stake).min()), 1e-11)
