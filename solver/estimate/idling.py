"""Stops that begin while a machine stands idle.

They make waiting dearer than it looks: a *risk* is the variance that a unit of waiting adds to the
time of the jobs behind. And if nobody reports them, they lie in wait for the next order.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.distributions import Array
from solver.estimate.delays import mean_square, stands_out
from solver.estimate.rows import Rows, exponential, mixed, rows_of
from solver.estimate.whole import Stops
from solver.processing import Processing

_FEWEST = 3  # long runs
_SURE = 3.0  # standard errors, by which first runs must stand out


class ColdStart(NamedTuple):
    """The first run after an empty queue has this `chance` of a delay that other runs do not have.

    share: how many of all runs are such first ones.
    """

    chance: float
    lasting: float
    share: float


def reported_risk(stops: Stops, count: int, idle: float) -> float:
    """From the `count` of stops that began in so much `idle` time.

    Until that shows otherwise, they are taken to come as often as they do while it runs.
    """
    if not stops.rate:
        return 0.0
    rate = min((count + 1) / (idle + 1 / stops.rate), stops.rate)
    return rate * mean_square(rows_of(stops.lasting))


def hidden_risk(idle: Array, usual: Array, took: Array) -> float:
    """From runs that `took` far longer than `usual` more often after the machine had stood `idle`.

    A stop that nobody reports shows only in the next run, and only if it lasts until then.
    """
    long, delays = _long_runs(usual, took)
    if delays.size < _FEWEST:
        return 0.0
    lasting = float(delays.mean())
    exposed = np.array([usual, -lasting * np.expm1(-idle / lasting)])
    rates = np.full(2, long.sum() / exposed.sum())
    for _ in range(50):  # share each long run out between its two causes, and count again
        blame = rates[:, np.newaxis] * exposed[:, long]
        running, waiting = (blame / blame.sum(axis=0)).sum(axis=1)
        rates[0] = (running + 1e-9) / exposed[0].sum()
        rates[1] = min((waiting + 1) / (exposed[1].sum() + 1 / rates[0]), 2 * rates[0])
    return float(rates[1]) * mean_square(Rows(delays, np.ones(delays.size)))


def learn_cold_start(first: NDArray[np.bool], usual: Array, took: Array) -> ColdStart | None:
    """None unless runs that came `first` after an empty queue are clearly more often long."""
    long, delays = _long_runs(usual, took)
    if delays.size < _FEWEST or first.all() or not first.any():
        return None
    cold, warm = float(long[first].mean()), float(long[~first].mean())
    if cold - warm < _SURE * math.sqrt(long.var() * (1 / first.sum() + 1 / (~first).sum())):
        return None
    lasting = float(delays[first[long]].mean())
    return ColdStart((cold - warm) / (1 - warm), lasting, float(first.mean()))


def cold_delay(cold: ColdStart) -> Processing:
    """How long an idle machine will keep a new order waiting."""
    struck = exponential(cold.lasting).weighed(cold.chance)
    # The solver knows that a delay is not over yet, so it would rule out one of no length at all.
    spared = Rows(np.array([1e-6 * cold.lasting]), np.array([1 - cold.chance]))
    return mixed([spared, struck]).processing()


@lru_cache(maxsize=256)
def once_warm(time: Processing, cold: ColdStart, usual: float) -> Processing | None:
    """A time that was learned from all runs, less the delays of cold starts; None if that is all.

    A delay counted as one if it was at least as long as the `usual` run.
    """
    values, weights = rows_of(time)
    long = values > time.quantile(0.5) + usual
    if not (tail := weights[long].sum()):
        return time
    weights = np.where(long, weights * max(1 - cold.chance * cold.share / tail, 0), weights)
    if not values @ weights:
        return None
    return Rows(values, weights / weights.sum()).processing(time.mean_error)


def _long_runs(usual: Array, took: Array) -> tuple[NDArray[np.bool], Array]:
    """Which runs stand out, and by how much each of those does."""
    long = stands_out(took / usual)
    return long, (took - usual * np.median(took / usual))[long]
