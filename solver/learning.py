"""Refine a configured distribution from completed jobs, and spot a duration that looks wrong."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from solver import Processing
from solver.distributions import Array
from solver.estimate.drift import Trend, trend
from solver.estimate.samples import checked, quantiles, sampling_variance, spread_and_skew, table

WINDOW = 200  # only this many of the latest jobs count

_SETTING_JOBS = 10  # a configured distribution counts as this many jobs,
_HISTORY_JOBS = 50  # and one fitted to a history as at most this many
_SMOOTH_JOBS = 5  # a lognormal curve worth this many jobs reaches beyond the longest job seen

_SCORES = np.linspace(-3.5, 3.5, 57)
_LEVELS = ndtr(_SCORES)
_MASS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


def learn(prior: Processing, durations: Sequence[float] | Array) -> Processing:
    """The distribution of the coming jobs, given the configured one and durations, oldest first.

    The mean and the shape are learned apart, so that a change of pace does not pass for spread,
    and a rare long job stays in the tail after the pace has changed.
    """
    seen = checked(durations[-WINDOW:])
    if not seen.size:
        return prior
    now = trend(seen)
    ratios, weights = _shape(prior, now)
    mean, mean_error = _mean(prior, now, *spread_and_skew(ratios, weights))
    return table(mean * ratios, weights, mean_error)


def is_suspect(processing: Processing, duration: float) -> bool:
    """Whether a duration is so far out that a missed stop or a missed event is the likely cause."""
    shortest, longest = _believable(processing)
    return not shortest <= duration <= longest


@lru_cache(maxsize=4096)
def _believable(processing: Processing) -> tuple[float, float]:
    # A learned table ends near its longest job, so go on from 90% and 99% by the same factor.
    q1, q10, median, q90, q99 = quantiles(processing, np.array([0.01, 0.1, 0.5, 0.9, 0.99]))
    doubt = 1 + 2 * processing.mean_error
    shortest = min(q1 * q1 / q10, median) / 2 if q10 > 0 else 0.0
    longest = max(q99 * q99 / q90 if q90 > 0 else q99, 1.5 * median)
    return shortest / doubt, longest * doubt


def _shape(prior: Processing, now: Trend) -> tuple[Array, Array]:
    """Durations over their mean, with weights: those configured, those seen and a smooth curve."""
    configured, seen = _ratios(prior), now.ratios
    freedom = seen.size - 1
    prior_jobs = max(_worth(prior), _SETTING_JOBS) * (1 - seen.size / WINDOW)
    prior_jobs *= _trust(_spread_mismatch(configured, seen), freedom)
    ratios = np.concatenate([configured, seen, _smooth_ratios(float(seen.std()))])
    weights = np.concatenate(
        [
            prior_jobs * _MASS,
            np.full(seen.size, freedom / seen.size),
            min(freedom, _SMOOTH_JOBS) * _MASS,
        ]
    )
    kept = weights > 1e-6 * weights.sum()
    return ratios[kept], weights[kept] / weights[kept].sum()


def _mean(prior: Processing, now: Trend, spread: float, skew: float) -> tuple[float, float]:
    """The mean and its relative error. The setting counts until the jobs contradict it."""
    seen = now.ratios.size
    prior_spread = max(prior.sd / prior.mean, 1e-9)
    gap = float(np.log(now.mean / prior.mean))
    expected_gap = np.sqrt(prior_spread**2 / _worth(prior) + spread**2 / now.steady)
    trust = _trust(abs(gap) / expected_gap, seen)
    prior_jobs = trust * _worth(prior) * (1 - seen / WINDOW) * min(spread / prior_spread, 1) ** 2
    if now.steady < seen:  # the setting is from before a step
        prior_jobs = 0.0
    share = prior_jobs / (prior_jobs + now.steady)
    variance = sampling_variance(spread, skew, prior_jobs + now.steady) + (1 - share) * now.wander
    variance += (1 - trust) * (share * gap) ** 2
    # A job near zero is far off only as a ratio, and a very long one only as a difference.
    factor = np.exp(-share * gap) if gap > 0 else 1 + share * np.expm1(-gap)
    return now.mean * float(factor), float(np.sqrt(variance))


def _worth(prior: Processing) -> float:
    """The number of jobs that the configured mean is as good as."""
    if prior.mean_error == 0:
        return _SETTING_JOBS
    return float(np.clip((prior.sd / prior.mean / prior.mean_error) ** 2, 1, _HISTORY_JOBS))


def _trust(mismatch: float, jobs: int) -> float:
    """What is left of a setting's weight when `jobs` miss it by `mismatch` standard errors.

    Each job can at most halve it: one odd job never overturns a setting, and ten do.
    """
    return max(1 / (1 + (mismatch / 2) ** 6), 0.5**jobs)


def _spread_mismatch(prior_ratios: Array, seen_ratios: Array) -> float:
    """How far the two spreads differ, in standard errors.

    Only the bulk of the setting is compared, since a few jobs say nothing against a rare tail.
    """
    logs = np.log(seen_ratios)
    seen = np.abs(logs - np.median(logs)).mean()
    deviations = np.abs(np.log(prior_ratios / prior_ratios[_SCORES.size // 2]))
    bulk = np.minimum(deviations, deviations[np.abs(_SCORES) < 1.3].max())
    widest, narrowest = deviations @ _MASS, bulk @ _MASS
    factor = max((seen + 1e-9) / (widest + 1e-9), (narrowest + 1e-9) / (seen + 1e-9), 1)
    return float(np.log(factor) * np.sqrt(logs.size - 1) / 0.8)


@lru_cache(maxsize=1024)
def _ratios(processing: Processing) -> Array:
    values: Array = np.maximum(quantiles(processing, _LEVELS), 1e-6 * processing.mean)
    return values / float(values @ _MASS)


def _smooth_ratios(spread: float) -> Array:
    values: Array = np.exp(np.sqrt(np.log1p(spread**2)) * _SCORES)
    return values / float(values @ _MASS)
