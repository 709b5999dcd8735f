"""The pace of a long series of durations that is steady, but for a rare lasting change.

`drift` looks at few jobs, so it must always allow for wander, and sees only large steps. Over a
long queue that allowance adds up. A longer record can rule wander out, and shows a small step.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, ndtr, softmax

from solver.distributions import Array
from solver.estimate.samples import sampling_variance, spread_and_skew

STEADY = 800  # jobs; only this many of the latest count
SPELL = 20  # jobs, over which a pace that wanders stays much the same

_CHANGES = 1 / 2000  # the chance of a lasting change at any one job,
_CHANGE = 0.25  # and its usual size, as a share of the time
_FEWEST = 3  # jobs on either side of a change
_WANDERS = 0.002  # spells that differ more than all but this share would by chance


class Pace(NamedTuple):
    mean: float
    error: float  # relative
    ratios: Array  # each duration over the mean of its own time


def steady_pace(durations: Array, usual: Array) -> Pace | None:
    """The pace after these durations, oldest first; None if it wanders.

    `usual` is the median around each job. The mean is averaged over every place at which the
    pace may have changed, and over no change at all, each weighted by its likelihood.
    """
    durations, level = durations[-STEADY:], np.log(usual[-STEADY:])
    noise = np.log(durations) - level
    limit = 3 * np.quantile(np.abs(noise), 0.8) / 1.28
    if limit < 1e-6:
        return None
    logs = level + noise.clip(-limit, limit)  # an odd job is no change of pace
    count, variance = logs.size, float(np.mean(np.diff(logs) ** 2)) / 2

    before = np.arange(_FEWEST, count - _FEWEST + 1)
    earlier, later = _means(logs, before)
    doubt = variance * (1 / before + 1 / (count - before))
    believed = _CHANGE**2 / (_CHANGE**2 + doubt)  # of each step that shows
    evidence = (np.log1p(-believed) + believed * (later - earlier) ** 2 / doubt) / 2
    weights = softmax(np.append(evidence + math.log(_CHANGES), 0.0))

    cuts = [before[evidence.argmax()]] if weights[-1] < 0.5 else []
    if spells_differ(np.concatenate([part - part.mean() for part in np.split(logs, cuts)])):
        return None
    ratios = np.concatenate([part / part.mean() for part in np.split(durations, cuts)])
    spread, skew = spread_and_skew(ratios)
    earlier, later = _means(durations, before)
    means = np.append(earlier * (later / earlier) ** believed, durations.mean())
    errors = spread / np.sqrt(np.append(count - before, count))
    low, high = _middle(weights, means, errors * means)
    mean = (low + high) / 2
    jobs = (spread * mean / (high - mean)) ** 2  # that would leave the mean as much in doubt
    return Pace(mean, math.sqrt(sampling_variance(spread, skew, jobs)), ratios)


def spells_differ(series: Array) -> float:
    """The variance of the true mean from spell to spell; 0 unless it is beyond chance."""
    if series.size < 4 * SPELL:
        return 0.0
    spells = series[series.size % SPELL :].reshape(-1, SPELL)
    between, by_chance = spells.mean(axis=1).var(ddof=1), spells.var(axis=1, ddof=1).mean() / SPELL
    freedom = len(spells) - 1, spells.size - len(spells)
    if by_chance and fdtrc(*freedom, between / by_chance) > _WANDERS:
        return 0.0
    return float(between - by_chance)


def _means(series: Array, before: Array) -> tuple[Array, Array]:
    """For each place, the means of what came before it and of the rest."""
    totals = series.cumsum()
    head = totals[before.astype(int) - 1]
    return head / before, (totals[-1] - head) / (series.size - before)


def _middle(weights: Array, means: Array, errors: Array) -> tuple[float, float]:
    """One sd either side, in a mixture of normal curves, but judged by its quantiles.

    A large and unlikely change adds much to the variance, and little to the lateness of quotes.
    """
    likely = weights > 1e-5
    weights, means, errors = weights[likely], means[likely], errors[likely]
    low, high = np.full(2, (means - errors).min()), np.full(2, (means + errors).max())
    for _ in range(24):
        middle = (low + high) / 2
        short = ndtr((middle[:, np.newaxis] - means) / errors) @ weights < ndtr([-1, 1])
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return low.item(0), high.item(1)
