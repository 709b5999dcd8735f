"""One job's time when its mean is uncertain too: the time, times a lognormal factor."""

import math
from functools import lru_cache

import numpy as np

from solver.distributions import Array, Distribution, Numbers, log_sd
from solver.processing import Processing

NODES = 1024
REACH = 5.5  # standard errors either side
RARE = 1e-9


class Histogram(Distribution):
    """`weights` spread evenly between neighbouring `edges`."""

    def __init__(self, edges: Array, weights: Array) -> None:
        self.edges, widths = edges, np.diff(edges)
        self._above = np.append(np.cumsum(weights[::-1])[::-1], 0)
        self._above /= self._above[0]
        self._below = 1 - self._above
        areas = widths * (self._above[1:] + self._above[:-1]) / 2
        self._excess = np.append(np.cumsum(areas[::-1])[::-1], 0)
        self.mean = float(edges[0] + self._excess[0])
        squares = (edges[:-1] + widths / 2 - self.mean) ** 2 + widths**2 / 12
        self.sd = math.sqrt(squares @ weights / weights.sum())

    def survival(self, x: Numbers) -> Numbers:
        return np.interp(x, self.edges, self._above)

    def excess(self, x: Numbers) -> Numbers:
        edge = self.edges[:-1].searchsorted(x)
        chance = (self.survival(x) + self._above[edge]) / 2
        return self._excess[edge] + (self.edges[edge] - x) * chance

    def quantile(self, q: Numbers) -> Numbers:
        return np.interp(q, self._below, self.edges)


def with_mean_error(model: Processing) -> Distribution:
    return _widened(model) if model.mean_error else model.shape


@lru_cache(maxsize=512)
def _widened(model: Processing) -> Distribution:
    """The product is a convolution on a grid that is even in the logarithm."""
    shape, width = model.shape, max(log_sd(model.mean_error), 1e-6)
    low, high = shape.quantile(np.array([RARE, 1 - RARE]))
    low = max(low, 1e-3 * shape.mean)
    step = (math.log(high / low) + 2 * REACH * width) / NODES
    nodes = low * np.exp(step * np.arange(math.ceil(math.log(high / low) / step) + 1))
    # Split each value between its two nodes, as a kernel does.
    above = np.clip(-np.diff(shape.excess(nodes)) / np.diff(nodes), 0, 1)
    weights = -np.diff(np.concatenate([[1], np.minimum.accumulate(above), [0]]))

    reach = math.ceil(REACH * width / step)
    variance = max((width / step) ** 2 - 0.25, 0.01)  # the grid adds about ¼ of its own
    weights = np.convolve(weights, np.exp(-(np.arange(-reach, reach + 1) ** 2) / (2 * variance)))
    edges = np.exp(step * np.arange(len(weights) + 1))
    mean = (edges[1:] + edges[:-1]) @ weights / (2 * weights.sum())
    return Histogram(edges * (shape.mean / mean), weights)
