"""The families of processing time τ, each reduced to the few functions that the solver needs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array = NDArray[np.float64]
Numbers = Any  # a float or an array of them; the result has the same shape

TINY = 1e-300


def log_sd(spread: float) -> float:
    """The sd of the logarithm of a lognormal time whose sd is this share of its mean."""
    return math.sqrt(math.log1p(spread**2))


class Distribution(ABC):
    mean: float
    sd: float

    @abstractmethod
    def survival(self, x: Numbers) -> Numbers:
        """P(τ > x)"""

    @abstractmethod
    def excess(self, x: Numbers) -> Numbers:
        """E(τ − x)⁺"""

    @abstractmethod
    def quantile(self, q: Numbers) -> Numbers:
        """The least x with P(τ ≤ x) ≥ q."""

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        return np.asarray(self.quantile(rng.random(size)))


class Gamma(Distribution):
    def __init__(self, mean: float, sd: float) -> None:
        self.mean, self.sd = mean, sd
        self.shape, self.scale = (mean / sd) ** 2, sd**2 / mean

    def survival(self, x: Numbers) -> Numbers:
        return special.gammaincc(self.shape, np.maximum(x, 0) / self.scale)

    def excess(self, x: Numbers) -> Numbers:
        above = special.gammaincc(self.shape + 1, np.maximum(x, 0) / self.scale)
        return self.mean * above - x * self.survival(x)

    def quantile(self, q: Numbers) -> Numbers:
        return self.scale * special.gammaincinv(self.shape, q)

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        return rng.gamma(self.shape, self.scale, size)


class Lognormal(Distribution):
    def __init__(self, mean: float, sd: float) -> None:
        self.mean, self.sd = mean, sd
        self.log_sd = log_sd(sd / mean)
        self.log_mean = math.log(mean) - self.log_sd**2 / 2

    def _score(self, x: Numbers) -> Numbers:
        return (np.log(np.maximum(x, TINY)) - self.log_mean) / self.log_sd

    def survival(self, x: Numbers) -> Numbers:
        return special.ndtr(-self._score(x))

    def excess(self, x: Numbers) -> Numbers:
        score = self._score(x)
        return self.mean * special.ndtr(self.log_sd - score) - x * special.ndtr(-score)

    def quantile(self, q: Numbers) -> Numbers:
        return np.exp(self.log_mean + self.log_sd * special.ndtri(q))


class Weibull(Distribution):
    def __init__(self, mean: float, sd: float) -> None:
        self.mean, self.sd = mean, sd
        # Bisect for the shape k:  1 + (sd/mean)² = Γ(1 + 2/k) / Γ(1 + 1/k)²
        target, low, high = math.log1p((sd / mean) ** 2), 1e-2, 1e8
        for _ in range(60):
            self.shape = math.sqrt(low * high)
            spread = math.lgamma(1 + 2 / self.shape) - 2 * math.lgamma(1 + 1 / self.shape)
            low, high = (self.shape, high) if spread > target else (low, self.shape)
        self.scale = mean / math.gamma(1 + 1 / self.shape)

    def _hazard(self, x: Numbers) -> Numbers:
        power = self.shape * np.log(np.maximum(x / self.scale, TINY))
        return np.exp(np.minimum(power, 700))

    def survival(self, x: Numbers) -> Numbers:
        return np.exp(-self._hazard(x))

    def excess(self, x: Numbers) -> Numbers:
        hazard = self._hazard(x)
        tail = self.mean * special.gammaincc(1 / self.shape, hazard)
        return np.where(hazard < 1e-16, self.mean - x, tail)

    def quantile(self, q: Numbers) -> Numbers:
        return self.scale * (-special.log1p(-q)) ** (1 / self.shape)


class Normal(Distribution):
    """A bell curve cut off at zero, which lifts its mean a little above `centre`."""

    def __init__(self, centre: float, width: float) -> None:
        self.centre, self.width = centre, width
        self.kept = float(special.ndtr(centre / width))
        self.mean = float(self.excess(0.0))
        self.sd = math.sqrt(width**2 - self.mean * (self.mean - centre))

    def survival(self, x: Numbers) -> Numbers:
        return special.ndtr((self.centre - np.maximum(x, 0)) / self.width) / self.kept

    def excess(self, x: Numbers) -> Numbers:
        score = (self.centre - np.maximum(x, 0)) / self.width
        bell = np.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)
        return self.width * (bell + score * special.ndtr(score)) / self.kept - np.minimum(x, 0)

    def quantile(self, q: Numbers) -> Numbers:
        return np.maximum(self.centre - self.width * special.ndtri((1 - q) * self.kept), 0)


class Uniform(Distribution):
    def __init__(self, low: float, high: float) -> None:
        self.low, self.high, self.width = low, high, high - low
        self.mean, self.sd = (low + high) / 2, self.width / math.sqrt(12)

    def survival(self, x: Numbers) -> Numbers:
        return np.minimum(np.maximum((self.high - x) / self.width, 0), 1)

    def excess(self, x: Numbers) -> Numbers:
        return self.survival(x) ** 2 * self.width / 2 + np.maximum(self.low - x, 0)

    def quantile(self, q: Numbers) -> Numbers:
        return self.low + q * self.width


class Triangular(Distribution):
    def __init__(self, low: float, mode: float, high: float) -> None:
        self.low, self.high, self.width = low, high, high - low
        self.rise, self.fall = max(mode - low, TINY), max(high - mode, TINY)
        self.mean = (low + mode + high) / 3
        self.sd = math.sqrt((self.width**2 - self.rise * self.fall) / 18)

    def _sides(self, x: Numbers) -> tuple[Numbers, Numbers]:
        """How much of the rising side lies below x, and of the falling side above it."""
        return (
            np.minimum(np.maximum(x - self.low, 0), self.rise),
            np.minimum(np.maximum(self.high - x, 0), self.fall),
        )

    def survival(self, x: Numbers) -> Numbers:
        up, down = self._sides(x)
        return (self.rise - up**2 / self.rise + down**2 / self.fall) / self.width

    def excess(self, x: Numbers) -> Numbers:
        up, down = self._sides(x)
        rising = self.rise - up - (self.rise**2 - up**3 / self.rise) / (3 * self.width)
        return np.maximum(self.low - x, 0) + rising + down**3 / self.fall / (3 * self.width)

    def quantile(self, q: Numbers) -> Numbers:
        rising = self.low + np.sqrt(q * self.width * self.rise)
        falling = self.high - np.sqrt((1 - q) * self.width * self.fall)
        return np.where(q * self.width < self.rise, rising, falling)


class Discrete(Distribution):
    """A list of values with weights. A constant is a list of one."""

    def __init__(
        self, values: Sequence[float] | Array, weights: Sequence[float] | Array | None = None
    ) -> None:
        distinct, total = np.unique(np.asarray(values, dtype=float), return_counts=True)
        if weights is not None:
            total = np.bincount(distinct.searchsorted(values), weights)
        self.values: Array = distinct[total > 0]
        self.weights: Array = total[total > 0] / total.sum()
        self.mean = float(self.values @ self.weights)
        self.sd = math.sqrt((self.values - self.mean) ** 2 @ self.weights)
        self._weight_above = np.append(np.cumsum(self.weights[::-1])[::-1], 0)
        self._weight_above[0] = 1
        self._weight_below = 1 - self._weight_above[1:-1]
        self._work_above = np.append(np.cumsum((self.weights * self.values)[::-1])[::-1], 0)

    def survival(self, x: Numbers) -> Numbers:
        return self._weight_above[self.values.searchsorted(x, "right")]

    def excess(self, x: Numbers) -> Numbers:
        above = self.values.searchsorted(x, "right")
        return self._work_above[above] - x * self._weight_above[above]

    def quantile(self, q: Numbers) -> Numbers:
        return self.values[self._weight_below.searchsorted(q - 1e-12)]


class Remaining(Distribution):
    """What is left of a job that has run for `elapsed`:  τ − elapsed, given τ > elapsed."""

    def __init__(self, whole: Distribution, elapsed: float) -> None:
        self.whole, self.elapsed = whole, elapsed
        self.alive = float(whole.survival(elapsed))
        self.mean = float(self.excess(0.0))
        self.sd = float(np.std(self.quantile(np.linspace(0.005, 0.995, 100))))

    def survival(self, x: Numbers) -> Numbers:
        return self.whole.survival(self.elapsed + np.maximum(x, 0)) / self.alive

    def excess(self, x: Numbers) -> Numbers:
        return self.whole.excess(self.elapsed + np.maximum(x, 0)) / self.alive - np.minimum(x, 0)

    def quantile(self, q: Numbers) -> Numbers:
        level = np.minimum(1 - (1 - q) * self.alive, 1 - 1e-15)
        return np.maximum(self.whole.quantile(level) - self.elapsed, 0)
