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


@cache
def _normal_scores() -> Array:
    return special.ndtri((np.arange(COUNT) + 0.5) / COUNT)


class Deck:
    """Deals all its values, cut at a different place for each hand, so hands are independent."""

    def __init__(self, values: Array) -> None:
        self._twice = np.tile(values[_shuffle()], 2)

    def deal(self, hand: int) -> Array:
        cut = _shuffle()[hand]
        return self._twice[cut : cut + COUNT]


def quantiles(shape: Distribution) -> Array:
    if isinstance(shape, Discrete):
        edges = np.rint(np.cumsum(shape.weights) * COUNT).astype(int)
        return np.repeat(shape.values, np.diff(edges, prepend=0))
    knots = np.linspace(-4.4, 4.4, 513)  # exact quantiles are slow, so interpolate between these
    return np.interp(_normal_scores(), knots, shape.quantile(special.ndtr(knots)))


@lru_cache(maxsize=32)
def deck_of(model: Processing) -> Deck:
    return Deck(quantiles(model.shape))


@cache
def _normal_deck() -> Deck:
    return Deck(_normal_scores())


def factors(mean_error: float, hand: int) -> Array:
    """Draws of the true mean, as a multiple of the estimated one."""
    return _lognormal(mean_error, _normal_deck().deal(hand))


def _lognormal(sd: float, scores: Array) -> Array:
    width = math.sqrt(math.log1p(sd**2))
    return np.exp(width * scores - width**2 / 2)


def with_mean_error(model: Processing) -> Distribution:
    """One job's time, given that the mean is uncertain too."""
    return _widened(model) if model.mean_error else model.shape


@lru_cache(maxsize=16)
def _widened(model: Processing) -> Distribution:
    scores = _normal_scores()[np.arange(COUNT) * GOLDEN % COUNT]
    draws = np.sort(quantiles(model.shape) * _lognormal(model.mean_error, scores))
    # Pool the draws in the body of the distribution, where there are more than it takes.
    starts = np.r_[:512, 512 : COUNT - 512 : 32, COUNT - 512 : COUNT]
    counts = np.diff(starts, append=COUNT)
    return Discrete(np.add.reduceat(draws, starts) / counts, counts.astype(float))
