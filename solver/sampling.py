"""Evenly spread draws from a distribution: every quantile once, in one fixed shuffled order."""

import math
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from solver.distributions import Array, Discrete, Distribution
from solver.processing import Processing

COUNT = 2**16
GOLDEN = 40503  # COUNT / φ, and odd: stepping by it pairs two sorted lists evenly


@cache
def _shuffle() -> NDArray[np.intp]:
    return np.random.default_rng(0).permutation(COUNT)


def _levels() -> Array:
    return (np.arange(COUNT) + 0.5) / COUNT


@cache
def _normal_scores() -> Array:
    return special.ndtri(_levels())


def _quantiles(shape: Distribution) -> Array:
    if isinstance(shape, Discrete):
        edges = np.rint(np.cumsum(shape.weights) * COUNT).astype(int)
        return np.repeat(shape.values, np.diff(edges, prepend=0))
    knots = np.linspace(-4.4, 4.4, 513)  # exact quantiles are slow, so interpolate between these
    return np.interp(_normal_scores(), knots, shape.quantile(special.ndtr(knots)))


def _factors(mean_error: float) -> Array:
    """Sorted draws of the unknown factor on the mean: lognormal, with mean 1."""
    width = math.sqrt(math.log1p(mean_error**2))
    return np.exp(width * _normal_scores() - width**2 / 2)


class Deck:
    """Deals all its values, cut at a different place for each hand, so hands are independent."""

    def __init__(self, values: Array) -> None:
        self._twice = np.tile(values[_shuffle()], 2)

    def deal(self, hand: int) -> Array:
        cut = _shuffle()[hand]
        return self._twice[cut : cut + COUNT]


@lru_cache(maxsize=16)
def times(shape: Distribution) -> Deck:
    return Deck(_quantiles(shape))


@lru_cache(maxsize=16)
def factors(mean_error: float) -> Deck:
    return Deck(_factors(mean_error))


def with_mean_error(model: Processing) -> Distribution:
    """One job's time, given that the mean is uncertain too."""
    return _widened(model) if model.mean_error else model.shape


@lru_cache(maxsize=16)
def _widened(model: Processing) -> Distribution:
    pairing = np.arange(COUNT) * GOLDEN % COUNT
    draws = _quantiles(model.shape) * _factors(model.mean_error)[pairing]
    return Discrete(np.sort(draws))
