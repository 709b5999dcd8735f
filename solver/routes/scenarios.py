"""Drawn times. A step keeps its luck wherever and whenever it is done, so plans compare fairly."""

from collections.abc import Hashable, Sequence
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from solver.distributions import Array, Discrete, Distribution, Remaining
from solver.evaluate import sampling
from solver.numerics.widening import with_mean_error
from solver.numerics.workload import OUTLIVED
from solver.processing import Processing
from solver.routes.shop import Shop

LEVELS = 4096  # equally likely values stand for a distribution
_SCORES = ndtri((np.arange(LEVELS) + 0.5) / LEVELS)
_KNOTS = np.linspace(_SCORES[0], _SCORES[-1], 65)  # exact quantiles are slow


class Scenarios:
    """Independent `blocks` of them, side by side. Each spreads a step's draws evenly."""

    def __init__(self, shop: Shop, blocks: Sequence[int]) -> None:
        self._shop, self._blocks = shop, blocks
        self.count = sum(blocks)
        steps, rng = len(shop.steps), np.random.default_rng(0)
        self._level = self._spread(rng, steps)
        # For each step's meeting with later orders: whether, for how long, and of what family.
        self.luck = rng.random((3, steps, self.count), dtype=np.float32)

        self._groups: dict[Hashable, tuple[int, int]] = {}
        self._errors: dict[tuple[int, int], Array] = {}
        for step, ways in enumerate(shop.ways):
            for k, (option, *_) in enumerate(ways):
                if (option.with_setup or option.processing).mean_error:
                    self._groups.setdefault(self._group(step, k), (step, k))

        self.free = np.zeros((len(shop.stations), self.count))
        for k, station in enumerate(shop.stations):
            self.free[k] = shop.clocks.worked(k, station.free_at)
            if station.down_for:
                lengths = table(station.down_for)
                lengths = lengths[lengths.searchsorted(0, "right") :]
                levels = self._spread(np.random.default_rng((1, k)), 1)[0].astype(int)
                self.free[k] += lengths[levels * lengths.size // LEVELS]

    def times(self, step: int, choice: int) -> tuple[Array, Array]:
        """The step's whole time after a job of its family, and after any other."""
        shop, level = self._shop, self._level[step]
        option = shop.ways[step][choice].option
        if shop.running[step] and (elapsed := shop.jobs[shop.job_of[step]].elapsed):
            rest = _table_of(_rest(option.processing, elapsed))[level]
            return rest, rest

        def drawn(time: Processing) -> Array:
            values: Array = table(time).take(level)
            if time.mean_error:
                values *= sampling.factors(time.mean_error, self._error(step, choice))
            return values

        ready = drawn(option.processing)
        set_up = option.with_setup and not shop.running[step]
        return ready, drawn(option.with_setup) if set_up and option.with_setup else ready

    def _group(self, step: int, choice: int) -> Hashable:
        option = self._shop.ways[step][choice].option
        return option.processing if option.shares is None else option.shares

    def _error(self, step: int, choice: int) -> Array:
        """The normal scores of the error in the mean that its group shares."""
        leader = self._groups.get(self._group(step, choice), (step, choice))
        if leader not in self._errors:
            self._errors[leader] = _SCORES[self._spread(np.random.default_rng((2, *leader)), 1)[0]]
        return self._errors[leader]

    def _spread(self, rng: np.random.Generator, rows: int) -> np.typing.NDArray[np.int16]:
        """A Latin hypercube of levels."""
        parts = []
        for size in self._blocks:
            levels = (np.arange(size) + rng.random((rows, size))) * (LEVELS / size)
            parts.append(rng.permuted(levels, axis=1).clip(max=LEVELS - 1).astype(np.int16))
        return np.hstack(parts)


@lru_cache(maxsize=256)
def table(time: Processing) -> Array:
    return _table_of(time.shape)


def _table_of(shape: Distribution) -> Array:
    if isinstance(shape, Discrete):
        return sampling.quantiles(shape, LEVELS)
    return np.interp(_SCORES, _KNOTS, shape.quantile(ndtr(_KNOTS)))


def _rest(time: Processing, elapsed: float) -> Distribution:
    """What is left of a running step. One that has outlived its model is in its last stretch."""
    whole = with_mean_error(time)
    for spent in (elapsed, float(whole.quantile(0.9))):
        if whole.survival(spent) >= OUTLIVED:
            return Remaining(whole, spent)
    return Discrete([0.0])
