"""Making something on a machine: where it can be made, and how long that takes there."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    Field,
    SerializeAsAny,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from config.errors import BadKey, KeyPath, SettingsError, dotted, listed, shown
from config.processing import Distribution, distribution_of, duration_or_distribution
from config.values import Label, Name, Number, OneOrMore, Pieces, Table, share

if TYPE_CHECKING:
    from solver import Processing
    from solver.estimate.lots import Lots

_MOST_SCRAP = 0.9
WIDEST_LOTS = 3


class Times(Table):
    """The keys that may differ from one machine to another."""

    processing: SerializeAsAny[Distribution] | None = None
    setup: SerializeAsAny[Distribution] | None = None
    per_lot: SerializeAsAny[Distribution] | None = None
    lot_spread: Annotated[Number, share(up_to=WIDEST_LOTS)] | None = None
    scrap: Annotated[Number, share(up_to=_MOST_SCRAP)] = 0.0
    per_cycle: Pieces | Literal["all"] = 1

    @field_validator("per_cycle", mode="wrap")
    @classmethod
    def _pieces_or_all(cls, given: object, check: ValidatorFunctionWrapHandler) -> object:
        try:
            return check(given)
        except ValidationError:
            raise ValueError(
                f'{shown(given)} is not a number of pieces; write a whole number, or "all"'
            ) from None

    @field_validator("processing", mode="before")
    @classmethod
    def _choose_distribution(cls, table: object, info: ValidationInfo) -> Distribution:
        return distribution_of(table, info.context)

    @field_validator("setup", "per_lot", mode="before")
    @classmethod
    def _allow_a_duration(cls, given: object, info: ValidationInfo) -> Distribution | None:
        return duration_or_distribution(given, info.context)


class Operation(Times):
    """The file's own values. `made_on` gives those that hold on one machine."""

    family: Label | None = None
    machines: Annotated[tuple[Name, ...], OneOrMore] | None = None
    on: dict[Name, Times] = Field(default_factory=dict)

    _key: str = "product"  # where it stands in the settings, for errors that show only on use

    @property
    def states_lots(self) -> bool:
        return (
            bool(self.setup or self.per_lot or self.per_cycle != 1) or self.lot_spread is not None
        )

    def allows(self, machine: str) -> bool:
        return self.machines is None or machine in self.machines

    def made_on(self, machine: str) -> Self:
        """With that machine's own keys laid over the others."""
        return self._on_each.get(machine, self)

    def distributions(self) -> Iterator[tuple[KeyPath, Distribution]]:
        """Every time that the table holds, with the keys that lead to it."""
        tables: dict[KeyPath, Times] = {("on", name): times for name, times in self.on.items()}
        for path, times in {(): self, **tables}.items():
            for key in ("processing", "setup", "per_lot"):
                if time := getattr(times, key):
                    yield (*path, key), time

    def check_times(self) -> None:
        """Read any history files now, so that a bad one stops the start and not an order."""
        for made in (self, *self._on_each.values()):
            _ = made.model, made.lots

    @cached_property
    def model(self) -> "Processing":
        """The time of a job of one piece, with no set-up. A history is fitted on first use."""
        from solver.estimate.lots import lot_time

        if (self.per_lot or self.lot_spread) and self.lots:
            return lot_time(self.lots, 1)
        return self._built("processing", self._piece())

    @cached_property
    def lots(self) -> "Lots | None":
        """The times of its lots. None if the time of one piece is all that is known."""
        from solver.estimate.lots import WHOLE_LOT, Lots

        piece, lots = self._built("processing", self._piece()), self._piece().build_lots()
        given: dict[str, Any] = {}
        if self.setup:
            given["setup"] = self._built("setup", self.setup)
        if "per_lot" in self.model_fields_set:
            fixed = self._built("per_lot", self.per_lot) if self.per_lot else None
            given |= {"fixed": fixed.mean if fixed else 0.0, "fixed_sd": fixed.sd if fixed else 0.0}
        if self.lot_spread is not None:
            given |= {"spread": self.lot_spread, "stated": True}
        if self.per_cycle != 1:
            given["per_cycle"] = WHOLE_LOT if self.per_cycle == "all" else self.per_cycle
        return replace(lots or Lots.of(piece), **given) if given else lots

    @cached_property
    def _on_each(self) -> dict[str, Self]:
        shared = {key: getattr(self, key) for key in self.model_fields_set - {"on"}}
        made = {}
        for machine, times in self.on.items():
            own = {key: getattr(times, key) for key in times.model_fields_set}
            made[machine] = self.model_validate(shared | own)
            made[machine]._key = f"{self._key}.{dotted(('on', machine))}"
        return made

    def _piece(self) -> Distribution:
        if self.processing is None:
            raise SettingsError(f"{self._key}: has a route, so only its steps have times")
        return self.processing

    def _built(self, key: str, time: Distribution) -> "Processing":
        try:
            return time.build()
        except ValueError as error:
            raise SettingsError(f"{self._key}.{key}: {error}") from error

    @model_validator(mode="after")
    def _check_machines(self) -> Self:
        if self.machines == ():
            raise BadKey("machines", "is empty; list where it can be made, or leave the key out")
        for machine in self.on:
            if not self.allows(machine):
                raise BadKey(
                    ("on", machine),
                    f"{shown(machine)} is not among its machines, {listed(self.machines or ())}; "
                    "add it to `machines`, or remove this table",
                )
        return self
