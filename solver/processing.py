"""A product's processing time, as settings and stored models describe it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from solver import distributions
from solver.distributions import Array, Distribution
from solver.errors import SolverError, number

KEYS = {
    "gamma": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "weibull": ("mean", "sd"),
    "normal": ("mean", "sd"),
    "exponential": ("mean",),
    "uniform": ("min", "max"),
    "triangular": ("min", "mode", "max"),
    "constant": ("value",),
    "empirical": ("values", "weights"),
}
BY_MEAN_AND_SD: dict[str, Callable[[float, float], Distribution]] = {
    "gamma": distributions.Gamma,
    "lognormal": distributions.Lognormal,
    "weibull": distributions.Weibull,
    "normal": distributions.Normal,
}
STEADY = 1e-5  # below this sd/mean a time counts as constant
WILDEST = 10  # the largest sd/mean


@dataclass(frozen=True)
class Processing:
    """How long one job takes. Build it with `from_dict`.

    `sd` is the scatter from job to job, which averages out over a batch. `mean_error` is the
    relative standard error of the mean itself, which does not: every job of the batch shares it.
    """

    distribution: str
    parameters: tuple[tuple[str, Any], ...]
    mean_error: float = 0.0
    shape: Distribution = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if number("mean_error", self.mean_error) > 1:
            raise SolverError(f"mean_error: {self.mean_error:g} is above 1; write 0.05 for 5%")
        shape = _shape(self.distribution, dict(self.parameters))
        if shape.mean <= 0:
            key = self.parameters[0][0] if self.distribution == "empirical" else "max"
            raise SolverError(f"{key}: every time is zero; a job must take some time")
        object.__setattr__(self, "shape", shape)

    @classmethod
    def from_dict(cls, description: Mapping[str, Any]) -> Self:
        """Read, for example, `{"distribution": "gamma", "mean": 600, "sd": 180}`."""
        given = {key: value for key, value in description.items() if value is not None}
        name, mean_error = given.pop("distribution", None), given.pop("mean_error", 0.0)
        if not isinstance(name, str) or name not in KEYS:
            raise SolverError(f"distribution: {name!r} is unknown; use one of {', '.join(KEYS)}")
        keys = KEYS[name]
        if name == "exponential" and given.get("sd") == given.get("mean"):
            given.pop("sd", None)
        if unknown := [key for key in given if key not in keys]:
            raise SolverError(f"{unknown[0]}: not a setting of {name}; give {', '.join(keys)}")
        if missing := [key for key in keys if key not in given and key != "weights"]:
            raise SolverError(f"{missing[0]}: missing; {name} needs {', '.join(keys)}")
        parameters = tuple((key, _parameter(key, given[key])) for key in keys if key in given)
        return cls(name, parameters, number("mean_error", mean_error))

    def to_dict(self) -> dict[str, Any]:
        description: dict[str, Any] = {"distribution": self.distribution}
        for key, value in self.parameters:
            description[key] = list(value) if isinstance(value, tuple) else value
        if self.mean_error:
            description["mean_error"] = self.mean_error
        return description

    @property
    def mean(self) -> float:
        return self.shape.mean

    @property
    def sd(self) -> float:
        return self.shape.sd

    def cdf(self, x: float) -> float:
        """The probability that a job takes no longer than `x`."""
        return 1 - float(self.shape.survival(x))

    def quantile(self, q: float) -> float:
        """The time within which a share `q` of jobs finish."""
        if not 0 <= q <= 1:
            raise SolverError(f"q: {q} is not a probability; give a number from 0 to 1")
        return float(self.shape.quantile(q))

    def sample(self, rng: np.random.Generator, n: int | tuple[int, ...]) -> Array:
        """Independent processing times. Like `cdf` and `quantile`, it leaves `mean_error` out."""
        return self.shape.sample(rng, n)


def _parameter(key: str, value: object) -> float | tuple[float, ...]:
    if key not in KEYS["empirical"]:
        return number(key, value, positive=key in ("mean", "value"))
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        raise SolverError(f"{key}: {value!r} is not a list; write one such as [8, 10, 15]")
    if not (items := tuple(number(key, item) for item in value)):
        raise SolverError(f"{key}: the list is empty; give at least one number")
    return items


def _shape(name: str, given: dict[str, Any]) -> Distribution:
    if name == "constant":
        return distributions.Discrete([given["value"]])
    if name == "exponential":
        return distributions.Gamma(given["mean"], given["mean"])
    if name == "empirical":
        return _listed(given["values"], given.get("weights"))
    if name in ("uniform", "triangular"):
        return _bounded(given["min"], given.get("mode"), given["max"])
    mean, sd = given["mean"], given["sd"]
    if sd > WILDEST * mean:
        raise SolverError(f"sd: {sd:g} is over {WILDEST} times the mean, {mean:g}; check the units")
    return BY_MEAN_AND_SD[name](mean, sd) if sd > STEADY * mean else distributions.Discrete([mean])


def _listed(values: tuple[float, ...], weights: tuple[float, ...] | None) -> Distribution:
    if weights is not None and len(weights) != len(values):
        raise SolverError(f"weights: {len(weights)} for {len(values)} values; give one per value")
    if weights is not None and not any(weights):
        raise SolverError("weights: all are zero; give at least one above zero")
    return distributions.Discrete(values, weights)


def _bounded(low: float, mode: float | None, high: float) -> Distribution:
    if high < low:
        raise SolverError(f"max: {high:g} is below min, {low:g}; swap them")
    if mode is not None and not low <= mode <= high:
        raise SolverError(f"mode: {mode:g} is out of range; keep it from {low:g} to {high:g}")
    if high - low <= STEADY * high:
        return distributions.Discrete([(low + high) / 2])
    if mode is None:
        return distributions.Uniform(low, high)
    return distributions.Triangular(low, mode, high)
