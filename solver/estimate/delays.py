"""Learn what takes a job's time besides cutting: handling, stops and scrap.

Each starts from a setting, or from nothing, and takes its observations oldest first. Stops and
scrap are rare, so they are given a longer `MEMORY` than the pace of cutting has.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.special import fdtrc

from solver.distributions import Array
from solver.estimate.pace import spells_differ, steady_pace
from solver.estimate.rows import Rows, exponential, mixed, rows_of
from solver.estimate.samples import checked, sampling_variance, spread_and_skew, table
from solver.estimate.whole import MAX_SCRAP, Scrap, Stops
from solver.learning import WINDOW, learn
from solver.processing import Processing

MEMORY = 2000  # jobs

_SETTING_JOBS = 5  # a configured handling time counts as this many jobs,
_SETTING_RUNS = 30  # a share of scrap as this many runs,
_SETTING_STOPS = 3  # and stops as this many of them
_UNSEEN_STOPS = 2  # a smooth curve worth this many reaches beyond the longest stop seen
_LEAST_RUNNING = 4  # times a stop's mean length; a shorter record is taken to be that long
_BY_SHIFT = 1e-4  # shifts that differ more than all but this share would by chance
_NEIGHBOURS = 4  # on either side; a long job stands out from their median


def learn_cutting(prior: Processing, durations: Sequence[float] | Array) -> Processing:
    """As `learn`, but making use of the jobs before its `WINDOW`.

    They show whether the pace is steady. And a rare long job is mostly a stop that nobody
    reported, of which the window holds too few.
    """
    seen = checked(durations[-MEMORY:])
    if seen.size <= WINDOW:
        return learn(prior, seen)
    around = sliding_window_view(np.pad(seen, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    usual = np.sort(around)[:, _NEIGHBOURS]
    long = stands_out(seen / usual)
    if pace := steady_pace(seen[~long], usual[~long]):
        ratios = pace.ratios[-2 * WINDOW :]
        ordinary = table(pace.mean * ratios / ratios.mean(), np.ones(ratios.size), pace.error)
    else:
        ordinary = learn(prior, seen[~long])
    return _with_rare(ordinary, (seen - usual)[long], seen.size)


def learn_handling(prior: Processing | None, times: Sequence[float] | Array) -> Processing | None:
    """The time from a signal to its start; None if there is none.

    Spells of quick and slow handling are not followed, since a queue outlasts them, but they
    make the mean less certain.
    """
    seen = np.asarray(times[-MEMORY:], dtype=float)
    if not seen.size:
        return prior
    long = stands_out(seen) & (seen.size > WINDOW and np.median(seen) > 0)
    recent = seen[~long][-2 * WINDOW :]
    parts = [Rows(recent, np.ones(recent.size))]
    if prior and seen.size < WINDOW:
        parts.append(rows_of(prior).weighed(_SETTING_JOBS * (1 - seen.size / WINDOW)))
    rows = mixed(parts)
    if not rows.mean:
        return None
    spread, skew = spread_and_skew(rows.values / rows.mean, rows.weights)
    count = float(rows.weights.sum())
    variance = sampling_variance(math.hypot(spread, 1 / count), skew, count)
    ordinary = table(*rows, math.sqrt(variance + spells_differ(recent / rows.mean) / 3))
    return _with_rare(ordinary, seen[long] - rows.mean, seen.size)


def learn_shifts(hours: Sequence[int], times: Sequence[float] | Array) -> tuple[float, ...]:
    """For each hour of the day, its handling as a multiple of the mean; empty if all are alike.

    The day is cut into three shifts of 8 hours or two of 12, from whichever hour fits best.
    """
    hour, seen = np.asarray(hours, dtype=int), np.asarray(times, dtype=float)
    if seen.size < WINDOW // 4 or not np.ptp(seen := np.minimum(seen, np.quantile(seen, 0.99))):
        return ()
    ratios, day = seen / seen.mean(), np.arange(24)
    jobs, totals = np.bincount(hour, minlength=24), np.bincount(hour, ratios, minlength=24)
    fits = []
    for length in (8, 12):
        for first in range(length):
            shift = (day - first) % 24 // length
            count = np.bincount(shift, jobs)
            means = (np.bincount(shift, totals) + 1) / (count + 1)  # an unseen shift is average
            explained = 1 - np.var(ratios - means[shift][hour]) / ratios.var()
            ratio = explained / (count.size - 1) / max(1 - explained, 1e-9) * seen.size
            chance = fdtrc(count.size - 1, seen.size - count.size, max(ratio, 0))
            fits.append((chance, -explained, tuple(means[shift].round(2).clip(0.01).tolist())))
    chance, _, factors = min(fits)
    return factors if chance < _BY_SHIFT else ()


def learn_stops(
    prior: Stops | None, lengths: Sequence[float] | Array, running: float
) -> Stops | None:
    """Stops, given the `lengths` of those that held up jobs which ran for `running` in all."""
    seen = np.asarray(lengths, dtype=float)
    if not (running and (prior or seen.size)):
        return prior
    parts, count = [], float(seen.size)
    if seen.size:
        parts.append(_smoothed(seen))
    if prior:
        parts.append(rows_of(prior.lasting).weighed(_SETTING_STOPS))
        count, running = count + _SETTING_STOPS, running + _SETTING_STOPS / prior.rate
    else:  # a breakdown on a machine's first morning does not come every morning
        running = max(running, _LEAST_RUNNING * float(seen.mean()))
    rows = mixed(parts)
    return Stops(count / running, table(*rows, _error_of_loss(rows, count)))


def learn_scrap(prior: float, good: int, scrapped: int) -> Scrap:
    """The share of runs that are scrapped. With no setting, it is taken to be rare at first."""
    if not good + scrapped:
        return Scrap(prior)
    runs = good + scrapped + (_SETTING_RUNS if prior else _SETTING_JOBS)
    share = min((scrapped + prior * _SETTING_RUNS) / runs, MAX_SCRAP)
    return Scrap(round(share, 5), runs) if share else Scrap()


def stands_out(values: Array) -> NDArray[np.bool]:
    """Tukey's far fence, for times that are at least twice the usual."""
    low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
    return np.asarray(values > max(high + 3 * (high - low), 2 * median))


def _with_rare(ordinary: Processing, delays: Array, jobs: int) -> Processing:
    """An ordinary time to which, now and then, one of these delays is added."""
    if not delays.size:
        return ordinary
    share, rare = delays.size / jobs, _smoothed(delays)
    usual = rows_of(ordinary)
    delayed = usual.pooled(8).plus(rare).weighed(share / rare.weights.sum())
    rows = mixed([usual.weighed(1 - share), delayed])
    errors = (
        ordinary.mean * ordinary.mean_error,
        share * rare.mean * _error_of_loss(rare, delays.size),
    )
    return table(*rows, math.hypot(*errors) / rows.mean)


def _smoothed(lengths: Array) -> Rows:
    """The lengths seen, with room for ones that are not like any of them."""
    unseen = exponential(float(lengths.mean())).weighed(_UNSEEN_STOPS)
    rows = mixed([Rows(lengths, np.ones(lengths.size)), unseen])
    return rows.weighed(lengths.size / (lengths.size + _UNSEEN_STOPS))


def _error_of_loss(lengths: Rows, count: float) -> float:
    """The relative error of the time lost to `count` delays, in their number and their length.

    It is widened, since a record that is short of delays understates it too.
    """
    return math.sqrt(mean_square(lengths) / count) / lengths.mean * (1 + 1.5 / math.sqrt(count))


def mean_square(lengths: Rows) -> float:
    """The very longest are capped: they put the mean in doubt, but not the dates of most queues."""
    values, weights = lengths.pooled()
    cap = values[weights.cumsum().searchsorted(0.95 * weights.sum())]
    return float(np.average(np.minimum(values, cap) ** 2, weights=weights))
