"""Evenly spread draws from a distribution: every quantile once, in one fixed shuffled order."""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from solver.distributions import Array, Discrete, Distribution, log_sd
from solver.processing import Processing


@cache
def _shuffle(count: int) -> NDArray[np.intp]:
    return np.random.default_rng(0).permutation(count)


@cache
def _normal_scores(count: int) -> Array:
    return special.ndtri((np.arange(count) + 0.5) / count)


class Deck:
    """Every sample holds all the values, rotated differently so that samples are independent."""

    def __init__(self, values: Array) -> None:
        self._cuts = _shuffle(len(values))
        self._twice = np.tile(values[self._cuts], 2)

    def deal(self, sample: int) -> Array:
        cut = self._cuts.item(sample)
        return self._twice[cut : cut + len(self._cuts)]


def quantiles(shape: Distribution, count: int) -> Array:
    if isinstance(shape, Discrete):
        edges = np.rint(np.cumsum(shape.weights) * count).astype(int)
        return np.repeat(shape.values, np.diff(edges, prepend=0))
    knots = np.linspace(-4.4, 4.4, 513)  # exact quantiles are slow, so interpolate between these
    return np.interp(_normal_scores(count), knots, shape.quantile(special.ndtr(knots)))


def deck_of(model: Processing, count: int) -> Deck:
    return _decks(count)(model)


@cache
def _decks(count: int) -> Callable[[Processing], Deck]:
    """Up to 64 MB of them are kept: each lot of a long queue has its own, and each pass all."""
    return lru_cache(2**22 // count)(lambda model: Deck(quantiles(model.shape, count)))


@cache
def normal_deck(count: int) -> Deck:
    return Deck(_normal_scores(count))


def factors(mean_error: float, scores: Array) -> Array:
    """The true mean, as a multiple of the estimated one, at each normal score."""
    width = log_sd(mean_error)
    return np.exp(width * scores - width**2 / 2)
