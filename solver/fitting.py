"""Choose the distribution that best predicts a history of durations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc, ndtr

from solver import Processing, SolverError
from solver.distributions import Array
from solver.estimate.drift import HORIZON
from solver.estimate.samples import (
    checked,
    model,
    quantiles,
    sampling_variance,
    spread_and_skew,
    table,
)

ENOUGH_SAMPLES = 30

_FAMILIES = ("gamma", "lognormal", "weibull", "normal")
_FOLDS = 5
_FEWEST_COMPARED = 10
_MOST_COMPARED = 20_000
_LONE_SAMPLE_ERROR = 0.3  # one job shows no spread; assume that of a typical manual job

# The score is the quantile loss at these levels, weighted to let tails count as the middle does.
_SCORES = np.linspace(-2.4, 2.4, 25)
_LEVELS = ndtr(_SCORES)
_LEVEL_WEIGHTS = np.exp(_SCORES**2 / 2) / _SCORES.size


@dataclass(frozen=True)
class Fit:
    """The chosen model, and how each candidate did.

    `scores` maps each distribution's name to its error on held-out samples, in the samples' unit,
    lowest (best) first. It is empty when there is too little to compare.
    """

    processing: Processing
    scores: Mapping[str, float]
    warnings: tuple[str, ...]


def fit(samples: Sequence[float] | Array) -> Fit:
    """Fit positive durations, oldest first. The model keeps their mean."""
    values = checked(samples)
    if not values.size:
        raise SolverError("samples: there are none; give at least one duration")
    mean = float(values.mean())
    if np.ptp(values) <= 1e-9 * mean:
        error = _LONE_SAMPLE_ERROR if values.size == 1 else 0.0
        warning = "every sample is the same; check that these are measured and not planned times"
        warnings = (*_too_few(values.size), *([warning] if values.size > 1 else []))
        return Fit(model("constant", error, value=mean), {}, warnings)

    drift, repeats = _drift(values / mean)
    spread, skew = float(values.std(ddof=1)) / mean, spread_and_skew(values / mean)[1]
    error = float(np.sqrt(sampling_variance(spread, skew, values.size / repeats) + drift**2))
    losses = _held_out_losses(values) if values.size >= _FEWEST_COMPARED else {}
    scores = sorted((float(loss.mean()), name) for name, loss in losses.items())
    warnings = _too_few(values.size)
    if drift:
        warnings += (
            f"the durations drift: runs of jobs stray about {100 * drift:.2g}% from the overall "
            "mean; quotes allow for that, and learn = true follows it",
        )
    chosen = _fitted(_choice(losses), values, error)
    return Fit(chosen, {name: score for score, name in scores}, warnings)


def _too_few(count: int) -> tuple[str, ...]:
    if count >= ENOUGH_SAMPLES:
        return ()
    return (
        f"too few samples to be sure of the mean and the tail: {count}, where {ENOUGH_SAMPLES} "
        "or more are wanted; leave learn = true to refine them",
    )


def _fitted(name: str, values: Array, mean_error: float = 0.0) -> Processing:
    if name == "empirical" or np.ptp(values) == 0:
        return table(values, np.ones(values.size), mean_error)
    return model(name, mean_error, mean=float(values.mean()), sd=float(values.std(ddof=1)))


def _held_out_losses(values: Array) -> dict[str, Array]:
    """Each candidate's loss on each sample, when fitted to the folds without that sample."""
    values = values[np.random.default_rng(0).permutation(values.size)[:_MOST_COMPARED]]
    folds = np.arange(values.size) % _FOLDS
    losses = {}
    for name in (*_FAMILIES, "empirical"):
        if name == "normal" and values.std() > values.mean() / 3:
            continue  # cutting it off at zero would lift its mean
        try:
            predicted = [
                quantiles(_fitted(name, values[folds != fold]), _LEVELS) for fold in range(_FOLDS)
            ]
        except SolverError:  # the family cannot be this wide
            continue
        miss = values[:, None] - np.array(predicted)[folds]
        losses[name] = (miss * (_LEVELS - (miss < 0))) @ _LEVEL_WEIGHTS
    return losses


def _choice(losses: dict[str, Array]) -> str:
    """The first candidate that the best does not clearly beat: luck should not pick the model."""
    if not losses:
        return _FAMILIES[0]
    best = min(losses.values(), key=np.mean)
    return next(
        name
        for name, loss in losses.items()
        if (loss - best).mean() <= 1.5 * (loss - best).std() / np.sqrt(best.size)
    )


def _drift(ratios: Array) -> tuple[float, float]:
    """How far runs of jobs stray from the mean of 1, and how many jobs count as one independent.

    This is an analysis of variance between runs of consecutive jobs, so it sees trends, steps
    and autocorrelation alike. Drift that chance could explain counts as none.
    """
    length = min(HORIZON, ratios.size // 4)
    if length < 3:
        return 0.0, 1.0
    # A lone outlier is a tail and not a change of pace.
    calm = ratios.clip(*np.quantile(ratios, [0.01, 0.99]))
    runs = calm[ratios.size % length :].reshape(-1, length)
    within, between = runs.var(axis=1, ddof=1).mean(), length * runs.mean(axis=1).var(ddof=1)
    if between <= 1.1 * within:
        return 0.0, 1.0
    if within > 0 and fdtrc(len(runs) - 1, runs.size - len(runs), between / within) > 0.01:
        return 0.0, 1.0
    latest = runs[-max(len(runs) // 5, 1) :].mean() - calm.mean()
    drift = max(np.sqrt((between - within) / length), abs(latest))
    return float(drift), float(between / runs.var(ddof=1))
