"""Means with 95% intervals, for figures in which each job resembles the one before."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from solver.distributions import Array

STRETCHES = 10  # few and long, so that a queue forgets one before the next is far along

_ROUNDING = 1e-9


class Estimate(NamedTuple):
    value: float
    margin: float  # half the interval


def mean(runs: Sequence[Array]) -> Estimate:
    """The mean over the jobs of one or more independent runs."""
    return ratio(runs, [np.ones(run.size) for run in runs])


def skewed_mean(runs: Sequence[Array]) -> Estimate:
    """The same, for costs and waits: a run that misses the rare long queue looks surer than it is.

    The margin is the longer side of a t interval whose statistic is transformed to undo the skew.
    """
    value, margin = mean(runs)
    off = _totals([run - value for run in runs])
    n, t = off.size, stdtrit(off.size - 1, 0.975)
    if margin <= _ROUNDING * abs(value):
        return Estimate(value, margin)
    skew = n / (n - 1) / (n - 2) * ((off / off.std(ddof=1)) ** 3).sum()
    a = max(abs(skew) / 6 / np.sqrt(n), _ROUNDING)
    return Estimate(value, float(margin / t * (1 - np.cbrt(1 - 6 * a * (t + a))) / (2 * a)))


def ratio(tops: Sequence[Array], bottoms: Sequence[Array]) -> Estimate:
    """One total over another of the same jobs, with a margin from the scatter of stretches."""
    top, bottom = _totals(tops), _totals(bottoms)
    value = top.sum() / bottom.sum()
    error = (top - value * bottom).std(ddof=1) / np.sqrt(top.size) / bottom.mean()
    return Estimate(float(value), float(stdtrit(top.size - 1, 0.975) * error))


def orders_needed(load: float) -> int:
    """Fewer make the margins too narrow: a queue's memory grows as 1 / (1 − load)²."""
    return round(STRETCHES / (1 - load) ** 2) * 10


def _totals(runs: Sequence[Array]) -> Array:
    each = -(-STRETCHES // len(runs))
    return np.array([part.sum() for run in runs for part in np.array_split(run, each)])
