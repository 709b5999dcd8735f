"""How a simulated floor really behaves, which the agent is not told. Times are working seconds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.random import Generator

from solver import Processing
from solver.distributions import Array

_POOL = 20_000


class Times:
    """A distribution as a sorted pool, in which "given that it has lasted so long" is a slice."""

    def __init__(self, pool: Array) -> None:
        self._pool, self.mean = np.sort(pool), float(pool.mean())

    @classmethod
    def of(cls, model: Processing) -> Self:
        pool = model.sample(np.random.default_rng(0), _POOL)
        return cls(pool * (model.mean / pool.mean()))

    @classmethod
    def exponential(cls, mean: float) -> Self:
        return cls.of(Processing.from_dict({"distribution": "exponential", "mean": mean}))

    def draw(self, rng: Generator, size: int | tuple[int, ...]) -> Array:
        return self._pool[rng.integers(self._pool.size, size=size)]

    def rest(self, rng: Generator, size: int, lasted: float) -> Array:
        """What is left of one that has `lasted` so long."""
        shorter = min(int(self._pool.searchsorted(lasted, "right")), self._pool.size - 1)
        return np.maximum(self._pool[rng.integers(shorter, self._pool.size, size)] - lasted, 0)


NO_TIME = Times(np.zeros(1))


@dataclass(frozen=True)
class Stops:
    """They come at random, after `every` of cutting or waiting on average."""

    every: float
    lasting: Times


@dataclass(frozen=True)
class Truth:
    """One machine. `cutting` and `scrap` are by product.

    shift: the factor on the handling of runs that are signalled at these moments.
    pace: the factor on the cutting of the machine's job of this number.
    """

    cutting: Mapping[str, Times]
    scrap: Mapping[str, float] = field(default_factory=dict)
    handling: Times = NO_TIME
    stops: Stops | None = None
    shift: Callable[[Array], Array] | None = None
    pace: Callable[[int], float] = lambda _: 1.0
    reports_starts: bool = True
    reports_stops: bool = True

    @property
    def mean_job(self) -> float:
        """The time that a job takes of the machine, all told, if products are equally common."""
        work = [
            (self.handling.mean + times.mean) / (1 - self.scrap.get(product, 0))
            for product, times in self.cutting.items()
        ]
        stopped = self.stops.lasting.mean / self.stops.every if self.stops else 0
        return float(np.mean(work)) * (1 + stopped)

    def shift_at(self, moment: float) -> float:
        return float(self.shift(np.array(moment))) if self.shift else 1.0
