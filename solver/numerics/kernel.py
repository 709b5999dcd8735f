"""One job's processing time as weights on an even grid."""

import math
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from solver.distributions import Array, Distribution

DIRECT_WORK = 300_000  # multiplications; beyond this a Fourier transform is quicker
RATES = np.logspace(-5, 2, 15)  # per node, for Chernoff's bound
SOFTENING = np.exp(-1.5 * np.abs(np.arange(-16, 17)))


class Kernel:
    """τ − Eτ as `weights` on the grid `nodes`, with its mean and variance kept.

    Each tail of probability `tail` is folded in. A `soft` kernel is also smeared over a few
    nodes, which rounds off the corners that a single likely value puts in the cost.
    """

    def __init__(self, shape: Distribution, step: float, tail: float, soft: bool = False) -> None:
        low, high = shape.quantile(np.array([tail, 1 - tail]))
        if (beyond := shape.survival(high)) > 0:
            high += shape.excess(high) / beyond
        first = min(math.floor((low - shape.mean) / step), 0) - 1
        nodes = np.arange(first, max(math.ceil((high - shape.mean) / step), 0) + 2)

        # Splitting each value between its two nodes gives second differences of E(τ − x)⁺.
        excess = shape.excess(shape.mean + step * nodes[1:-1])
        above = np.minimum.accumulate(np.clip(-np.diff(excess) / step, 0, 1))
        weights = -np.diff(np.concatenate([[1, 1], above, [0, 0]]))

        # The split adds up to ¼ to the variance, which would pile up over a long queue.
        variance = weights @ nodes**2
        wanted = max((shape.sd / step) ** 2, variance - 0.25)
        if variance > wanted:
            weights *= wanted / variance
            weights[-first] += 1 - wanted / variance

        if soft:
            weights = np.convolve(weights, SOFTENING / SOFTENING.sum())
            first -= len(SOFTENING) // 2
        self.first = first
        self.nodes = np.arange(len(weights), dtype=float) + first
        self.weights: Array = weights
        self._mirrored = weights[::-1].copy()
        self._spectra: dict[tuple[int, bool], NDArray[np.complex128]] = {}

    def spread(self, mass: Array, backwards: bool = False) -> Array:
        """The convolution of `mass` with the kernel, or with its mirror image."""
        if len(mass) * len(self.weights) < DIRECT_WORK or min(len(mass), len(self.weights)) < 100:
            return np.correlate(mass, self.weights if backwards else self._mirrored, "full")
        length = len(mass) + len(self.weights) - 1
        unit = 1 << (length.bit_length() - 3)
        size = math.ceil(length / unit) * unit  # few distinct sizes, all with small factors
        if (size, backwards) not in self._spectra:
            weights = self._mirrored if backwards else self.weights
            self._spectra[size, backwards] = np.fft.rfft(weights, size)
        product = np.fft.rfft(mass, size) * self._spectra[size, backwards]
        return np.maximum(np.fft.irfft(product, size)[:length], 0)

    @cached_property
    def at_least(self) -> Array:
        """The weight on each node and beyond."""
        return self.weights[::-1].cumsum()[::-1]

    @cached_property
    def drift(self) -> Array:
        """log E exp(θ·(τ − Eτ)) / θ  for each θ of `RATES`."""
        nodes, weights = self.nodes[self.weights > 0], self.weights[self.weights > 0]
        moments = np.exp(np.outer(RATES, nodes - nodes[-1])) @ weights
        return np.asarray(nodes[-1] + np.log(moments) / RATES)


# For the coarse lattices of estimated times, which are small and come round solve after solve.
remembered_kernel = lru_cache(maxsize=512)(Kernel)
