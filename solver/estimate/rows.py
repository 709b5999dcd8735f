"""Sums and mixtures of random times, each held as a short table."""

from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from solver.distributions import Array, Discrete
from solver.processing import Processing

FINE = 160  # rows; the likeliest holds under 2% of the jobs, which bounds the error in a chance
COARSE = 32  # enough for a time that something wider is added to


class Rows(NamedTuple):
    """Times and their weights, in any order. The weights of part of a mixture sum to its share."""

    values: Array
    weights: Array

    @property
    def mean(self) -> float:
        return float(self.values @ self.weights / self.weights.sum())

    def plus(self, other: "Rows") -> "Rows":
        """The sum of two independent times: one row for every pair."""
        values = np.add.outer(self.values, other.values)
        return Rows(values.ravel(), np.outer(self.weights, other.weights).ravel())

    def scaled(self, factor: float) -> "Rows":
        return Rows(factor * self.values, self.weights)

    def weighed(self, share: float | Array) -> "Rows":
        return Rows(self.values, share * self.weights)

    def beyond(self, elapsed: float) -> "Rows":
        """What is left after `elapsed`. The weights sum to the chance of lasting that long."""
        ahead = self.values > elapsed
        return Rows(self.values[ahead] - elapsed, self.weights[ahead])

    def pooled(self, size: int = FINE) -> "Rows":
        """The same mean and total weight in at most `size` rows, which are narrow in the tails."""
        order = self.values.argsort()
        values, weights = self.values[order], self.weights[order]
        if values.size <= size:
            return Rows(values, weights)
        shares, totals = np.zeros((2, values.size + 1))
        weights.cumsum(out=shares[1:])
        (weights * values).cumsum(out=totals[1:])
        edges = _edges(size) * shares[-1]
        below, widths = np.interp(edges, shares, totals), edges[1:] - edges[:-1]
        return Rows((below[1:] - below[:-1]) / widths, widths)

    def processing(self, mean_error: float = 0.0) -> Processing:
        values, weights = self.pooled()
        # Pooling leaves rounding errors, which must not split one value into many.
        values = np.maximum(values.round(9 - int(np.log10(values[-1]))), 0)
        table = ("values", tuple(values.tolist())), ("weights", tuple(weights.tolist()))
        return Processing("empirical", table, min(mean_error, 1.0))


NO_TIME = Rows(np.zeros(1), np.ones(1))


def mixed(parts: Iterable[Rows]) -> Rows:
    values, weights = zip(*parts, strict=True)
    return Rows(np.concatenate(values), np.concatenate(weights))


@lru_cache(maxsize=2048)
def rows_of(time: Processing, size: int = FINE) -> Rows:
    """Any distribution as a table with the same mean. Its `mean_error` is left out."""
    shape = time.shape
    if isinstance(shape, Discrete):
        return Rows(shape.values, shape.weights).pooled(size)
    edges = _edges(size)
    cuts = shape.quantile(edges[:-1])
    above = np.append(shape.excess(cuts) + cuts * (1 - edges[:-1]), 0.0)  # E(τ; τ > cut)
    return Rows(-np.diff(above) / np.diff(edges), np.diff(edges))


@lru_cache(maxsize=256)
def stretched(time: Processing, factor: float) -> Processing:
    return time if factor == 1 else rows_of(time).scaled(factor).processing(time.mean_error)


def exponential(mean: float) -> Rows:
    unit = Processing("exponential", (("mean", 1.0),))
    return rows_of(unit, COARSE).scaled(mean)


@cache
def _edges(size: int) -> Array:
    return np.concatenate([[0.0], ndtr(np.linspace(-2.8, 3.9, size - 1)), [1.0]])
