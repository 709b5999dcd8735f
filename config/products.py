"""Products: how long a job takes, and what being early, late or slow to promise costs."""

from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from config.errors import BadKey, SettingsError
from config.operations import Operation
from config.values import Duration, Number, Table

if TYPE_CHECKING:
    from solver import Costs

_HOUR = 3600

Rate = Annotated[Number, Field(ge=0)]


class QuoteCost(Table):
    """The cost of quoting d hours past `acceptable`: linear * d + quadratic * d**2."""

    linear: Rate = 0.0
    quadratic: Rate = 0.0


class Product(Operation):
    """The file's own values, with costs per working hour. `model` and `costs` are in seconds."""

    holding_cost: Rate
    tardiness_cost: Rate | None = None
    acceptable: Duration = 0.0
    quote_cost: QuoteCost = Field(default=None, validate_default=True)
    min_on_time: Number | None = None
    learn: bool = True

    @cached_property
    def costs(self) -> "Costs":
        from solver import Costs

        try:
            return Costs(
                holding=self.holding_cost / _HOUR,
                tardiness=None if self.tardiness_cost is None else self.tardiness_cost / _HOUR,
                acceptable=self.acceptable,
                linear=self.quote_cost.linear / _HOUR,
                quadratic=self.quote_cost.quadratic / _HOUR**2,
                min_on_time=self.min_on_time,
            )
        except ValueError as error:
            raise SettingsError(f"{self._key}: {error}") from error

    @field_validator("quote_cost", mode="before")
    @classmethod
    def _a_tenth_of_holding(cls, table: object, info: ValidationInfo) -> object:
        """If far dates were free, each quote would push out the next without bound."""
        return {"linear": info.data.get("holding_cost", 0) / 10} if table is None else table

    @model_validator(mode="after")
    def _check_costs_have_an_answer(self) -> Self:
        if self.min_on_time is not None and not 0 < self.min_on_time < 1:
            raise BadKey(
                "min_on_time",
                f"{self.min_on_time:g} must be above 0 and below 1; write 0.9 for 90%",
            )
        if self.holding_cost == 0:
            raise BadKey(
                "holding_cost",
                "0 makes finishing early free, so no start would be too soon; "
                "write a small cost, such as 0.01",
            )
        if self.tardiness_cost is None and self.min_on_time is None:
            raise BadKey(
                "tardiness_cost", "is missing; add the cost of an hour late, or min_on_time = 0.9"
            )
        if self.tardiness_cost == 0 and self.min_on_time is None:
            raise BadKey(
                "tardiness_cost",
                "0 makes lateness free, so no job would ever need to start; "
                "write a cost above 0, or add min_on_time = 0.9",
            )
        return self
