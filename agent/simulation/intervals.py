"""Means with 95% intervals, for figures in which each job resembles the one before."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from solver.distributions import Array

STRETCHES = 10  # few and long, so that a queue forgets one before the next is far along


class Estimate(NamedTuple):
    value: float
    margin: float  # half the interval


def mean(runs: Sequence[Array]) -> Estimate:
    """The mean over the jobs of one or more independent runs."""
    return ratio(runs, [np.ones(run.size) for run in runs])


def ratio(tops: Sequence[Array], bottoms: Sequence[Array]) -> Estimate:
    """One total over another of the same jobs, with a margin from the scatter of stretches."""
    top, bottom = _totals(tops), _totals(bottoms)
    value = top.sum() / bottom.sum()
    error = (top - value * bottom).std(ddof=1) / np.sqrt(top.size) / bottom.mean()
    return Estimate(float(value), float(stdtrit(top.size - 1, 0.975) * error))


def orders_needed(load: float) -> int:
    """Fewer make the margins too narrow: a queue's memory grows as 1 / (1 − load)²."""
    return round(STRETCHES * 3 / (1 - load) ** 2)


def _totals(runs: Sequence[Array]) -> Array:
    each = -(-STRETCHES // len(runs))
    return np.array([part.sum() for run in runs for part in np.array_split(run, each)])
