"""What fitting and learning both do with measured durations."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from solver import Processing, SolverError
from solver.distributions import Array

_MAX_ERROR = 0.5  # beyond this the mean is simply unknown, and a quote cannot make up for it
# A table's rows hold these shares of the jobs: narrow in the tails, where quotes are decided.
_ROW_EDGES = np.concatenate([[0.0], ndtr(np.linspace(-2.6, 3.3, 47)), [1.0]])


def checked(durations: Sequence[float] | Array) -> Array:
    values = np.asarray(durations, dtype=np.float64)
    bad = np.flatnonzero(~(np.isfinite(values) & (values > 0)))
    if bad.size:
        raise SolverError(
            f"durations: number {bad[0] + 1} is {values[bad[0]]}; each must be a number above 0"
        )
    return values


def spread_and_skew(ratios: Array, weights: Array | None = None) -> tuple[float, float]:
    """Of durations that were divided by their mean. The spread is sd/mean."""
    variance, third = (float(np.average((ratios - 1) ** n, weights=weights)) for n in (2, 3))
    spread = max(math.sqrt(variance), 1e-9)
    return spread, third / spread**3


def sampling_variance(spread: float, skew: float, count: float) -> float:
    """The relative variance to allow for in a mean of `count` jobs.

    The usual standard error is widened twice. Student's term is for the unknown spread. The other
    is for skew: a sample that happens to lack long jobs understates the mean and the spread
    together. It understates the skew too, so that is averaged with a gamma's, twice the spread.
    """
    likely_skew = min(max(skew / 2 + spread, 0), 3)
    widening = 1 + 1 / count + 1.7 * likely_skew / math.sqrt(count)
    return (spread * widening) ** 2 / count


def model(distribution: str, mean_error: float = 0.0, **numbers: float | Array) -> Processing:
    """A distribution with its numbers rounded to what is worth storing and reading."""
    fields: dict[str, object] = {
        name: [_rounded(x) for x in value] if isinstance(value, np.ndarray) else _rounded(value)
        for name, value in numbers.items()
    }
    error = round(min(mean_error, _MAX_ERROR), 6)
    return Processing.from_dict({"distribution": distribution, **fields, "mean_error": error})


def table(values: Array, weights: Array, mean_error: float = 0.0) -> Processing:
    """An empirical distribution of at most 48 rows, with the mean and the tails of these values."""
    values, row = np.unique(values, return_inverse=True)
    if values[-1] - values[0] <= 1e-9 * values[-1]:
        return model("constant", mean_error, value=values[-1])
    weights = np.bincount(row, weights) / weights.sum()
    if values.size >= _ROW_EDGES.size:
        shares = np.concatenate([[0.0], weights.cumsum()])
        totals = np.concatenate([[0.0], (weights * values).cumsum()])
        weights = np.diff(_ROW_EDGES)
        values = np.diff(np.interp(_ROW_EDGES, shares, totals)) / weights
    return model("empirical", mean_error, values=values, weights=weights)


def quantiles(processing: Processing, levels: Array) -> Array:
    return np.asarray(processing.shape.quantile(levels))


def _rounded(number: float, digits: int = 6) -> float:
    return float(f"{number:.{digits}g}")
