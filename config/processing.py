"""The ways to say how long a job takes. Each holds its durations in seconds."""

import logging
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, model_validator

from config.calendar import Calendar
from config.durations import parse_duration
from config.errors import BadKey, listed, shown, suggestion
from config.history_options import HistoryOptions
from config.values import Duration, File, Number, PositiveDuration, Table

if TYPE_CHECKING:
    from solver import Processing
    from solver.estimate.lots import Lots

_OPTION = re.compile(r'(?<= )--([a-z-]+)(?: ("[^"]*"|(?!and |or |to |if )[\w/]+))?')


class Distribution(Table):
    distribution: str
    mean_error: Annotated[Number, Field(ge=0, le=1)] = 0.0

    def build(self) -> "Processing":
        from solver import Processing

        return Processing.from_dict(self.model_dump(mode="json", exclude_none=True))

    def build_lots(self) -> "Lots | None":
        """What it tells of jobs of several pieces, beyond the time of one."""
        return None


class Constant(Distribution):
    value: PositiveDuration


class Exponential(Distribution):
    mean: PositiveDuration


class MeanAndSpread(Distribution):
    mean: PositiveDuration
    sd: Duration

    @model_validator(mode="after")
    def _check_spread(self) -> Self:
        if self.sd == 0:
            raise BadKey("sd", '0 leaves no spread; use distribution = "constant" with a value')
        return self


class Uniform(Distribution):
    min: Duration
    max: PositiveDuration

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.max <= self.min:
            raise BadKey("max", f"{self.max:g} s must be above min, which is {self.min:g} s")
        return self


class Triangular(Uniform):
    mode: Duration

    @model_validator(mode="after")
    def _check_mode(self) -> Self:
        if not self.min <= self.mode <= self.max:
            raise BadKey(
                "mode",
                f"{self.mode:g} s must lie between min and max, {self.min:g} s and {self.max:g} s",
            )
        return self


class Empirical(Distribution):
    values: tuple[PositiveDuration, ...]
    weights: tuple[Annotated[Number, Field(ge=0)], ...] | None = None

    @model_validator(mode="after")
    def _check_lists(self) -> Self:
        if not self.values:
            raise BadKey("values", 'is empty; list durations, such as ["8min", "10min"]')
        if self.weights is not None and len(self.weights) != len(self.values):
            raise BadKey(
                "weights",
                f"has {len(self.weights)} entries for {len(self.values)} values; give one for each",
            )
        if self.weights is not None and not any(self.weights):
            raise BadKey("weights", "are all 0; make at least one positive")
        return self


class FromHistory(Distribution, HistoryOptions):
    file: File

    _calendar: Calendar | None = None  # the one that `calendar` names, set by the whole settings

    def build(self) -> "Processing":
        return self._fitted[0]

    def build_lots(self) -> "Lots | None":
        return self._fitted[1]

    @cached_property
    def _fitted(self) -> tuple["Processing", "Lots | None"]:
        from config.history import HistoryError, read_history
        from config.history.model import fit_history, fit_history_lots

        try:
            history = read_history(self.file, self, self._calendar)
        except HistoryError as error:
            raise ValueError(as_keys(str(error))) from error
        fitted = fit_history(history)
        for warning in (*history.warnings, *fitted.warnings):
            logging.getLogger(__name__).warning("%s: %s", self.file.name, as_keys(warning))
        piece, lots = fitted.processing, fit_history_lots(history)
        if "mean_error" in self.model_fields_set:
            piece = replace(piece, mean_error=self.mean_error)
            if lots:
                lots = replace(
                    lots, piece=replace(lots.piece, mean_error=self.mean_error), doubt=()
                )
        return piece, lots


def as_keys(message: str) -> str:
    """With each option, such as `--date-order dmy`, as the settings file would say it."""
    return _OPTION.sub(_as_key, message)


def _as_key(option: re.Match[str]) -> str:
    key, value = option[1].replace("-", "_"), (option[2] or "").strip('"')
    return f'{key} = "{value}"' if value else key


_KINDS: dict[str, type[Distribution]] = {
    **dict.fromkeys(("gamma", "lognormal", "weibull", "normal"), MeanAndSpread),
    "exponential": Exponential,
    "uniform": Uniform,
    "triangular": Triangular,
    "constant": Constant,
    "empirical": Empirical,
    "history": FromHistory,
}


def duration_or_distribution(given: object, context: object = None) -> Distribution | None:
    """A table as for `processing`, or a plain duration, which never varies. Zero is None."""
    if isinstance(given, Distribution | Mapping):
        return distribution_of(given, context)
    seconds = 0 if given is None else parse_duration(given)
    return Constant(distribution="constant", value=seconds) if seconds else None


def distribution_of(table: object, context: object = None) -> Distribution:
    """Check a `processing` table against the keys of the distribution that it names."""
    if isinstance(table, Distribution):
        return table
    if not isinstance(table, Mapping):
        raise ValueError(
            f"{shown(table)} is not a table; write "
            '{ distribution = "gamma", mean = "10min", sd = "3min" }'
        )
    if (name := table.get("distribution")) is None:
        for key in table:
            if suggestion(key, ["distribution"]).endswith("?"):
                raise BadKey(key, 'is not a setting; did you mean "distribution"?')
        raise BadKey("distribution", f"is missing; choose from {listed(_KINDS)}")
    kind = str(name).strip().lower()
    if kind not in _KINDS:
        raise BadKey("distribution", f"{shown(name)} is not known; {suggestion(name, _KINDS)}")
    return _KINDS[kind].model_validate({**table, "distribution": kind}, context=context)
