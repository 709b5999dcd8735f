"""Products: how long a job takes, and what being early, late or slow to promise costs."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from config.errors import BadKey, KeyPath, SettingsError
from config.operations import Operation
from config.processing import Distribution
from config.routes import Step, check_route, operation_key, waiting_costs
from config.values import Duration, Label, Number, OneOrMore, Pieces, Table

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
    route: Annotated[tuple[Step, ...], OneOrMore] = Field((), exclude=True)  # not a quote's term
    components: dict[Label, Pieces] = Field(default_factory=dict, exclude=True)

    _outside: bool = False

    @property
    def outside(self) -> bool:
        """Whether this is one of `steps` that a supplier does."""
        return self._outside

    def pieces(self, quantity: int) -> int:
        """How many pieces a lot's time is for. A supplier's time is for the whole lot."""
        return 1 if self._outside else quantity

    @cached_property
    def steps(self) -> dict[str, "Product"]:
        """Each step of the route by name, as a plain product with the costs of the whole job."""
        terms = {key: getattr(self, key) for key in self.model_fields_set - {"route", "components"}}
        steps = {}
        for index, step in enumerate(self.route):
            own = {
                k: getattr(step, k) for k in step.model_fields_set & Operation.model_fields.keys()
            }
            if self.family and len(self.route) > 1:  # two steps on one machine are two set-ups
                own.setdefault("family", operation_key(self.family, step.step))
            steps[step.step] = made = Product.model_validate(terms | own)
            made._key, made._outside = f"{self._key}.route[{index}]", step.outside
        return steps

    @property
    def is_one_operation(self) -> bool:
        """Whether a job of it is a single run on a machine, with nothing before or after."""
        return not (self.components or self.route[1:] or any(it.wait_after for it in self.route))

    @property
    def waiting_costs(self) -> tuple[float, ...]:
        """The cost of an hour's wait after each step. The last is `holding_cost`."""
        return waiting_costs(self.route, self.holding_cost) if self.route else ()

    @property
    def as_one_step(self) -> "Product | None":
        """Itself, or the only step of its route. None if the route is longer."""
        return None if len(self.route) > 1 else next(iter(self.steps.values()), self)

    def allows(self, machine: str) -> bool:
        """With a route: whether any step can be done there."""
        if self.route:
            return any(machine in (step.machines or ()) for step in self.route)
        return super().allows(machine)

    def distributions(self) -> Iterator[tuple[KeyPath, Distribution]]:
        yield from super().distributions()
        for index, step in enumerate(self.route):
            yield from ((("route", index, *path), time) for path, time in step.distributions())

    def check_times(self) -> None:
        for made in self.steps.values() or [self]:
            Operation.check_times(made)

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
    def _check_route(self) -> Self:
        if "route" not in self.model_fields_set:
            if self.processing is None:
                raise BadKey("processing", "is missing; add processing = ..., or a route")
            return self
        for key in Operation.model_fields:
            if key in self.model_fields_set and key != "family":
                raise BadKey(key, "is given beside a route; move it into the step that it is for")
        check_route(self.route, self.holding_cost)
        return self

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
