"""Making something on a machine: where it can be made, and how long that takes there."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, SerializeAsAny, ValidationInfo, field_validator, model_validator

from config.errors import BadKey, KeyPath, SettingsError, dotted, listed, shown
from config.processing import Distribution, distribution_of, duration_or_distribution
from config.values import Duration, Label, Name, Number, OneOrMore, Table, share

if TYPE_CHECKING:
    from solver import Processing

_MOST_SCRAP = 0.9
_WIDEST_LOTS = 3


class Times(Table):
    """The keys that may differ from one machine to another."""

    processing: SerializeAsAny[Distribution] | None = None
    setup: SerializeAsAny[Distribution] | None = None
    per_lot: Duration | None = None
    lot_spread: Annotated[Number, share(up_to=_WIDEST_LOTS)] | None = None
    scrap: Annotated[Number, share(up_to=_MOST_SCRAP)] = 0.0

    @field_validator("processing", mode="before")
    @classmethod
    def _choose_distribution(cls, table: object, info: ValidationInfo) -> Distribution:
        return distribution_of(table, info.context)

    @field_validator("setup", mode="before")
    @classmethod
    def _choose_setup(cls, given: object, info: ValidationInfo) -> Distribution | None:
        return duration_or_distribution(given, info.context)


class Operation(Times):
    """The file's own values. `made_on` gives those that hold on one machine."""

    processing: SerializeAsAny[Distribution]
    family: Label | None = None
    machines: Annotated[tuple[Name, ...], OneOrMore] | None = None
    on: dict[Name, Times] = Field(default_factory=dict)

    _key: str = "product"  # where it stands in the settings, for errors that show only on use

    def allows(self, machine: str) -> bool:
        return self.machines is None or machine in self.machines

    def made_on(self, machine: str) -> Self:
        """With that machine's own keys laid over the others."""
        return self._on_each.get(machine, self)

    def distributions(self) -> Iterator[tuple[KeyPath, Distribution]]:
        """Every time that the table holds, with the keys that lead to it."""
        tables: dict[KeyPath, Times] = {("on", name): times for name, times in self.on.items()}
        for path, times in {(): self, **tables}.items():
            for key in ("processing", "setup"):
                if time := getattr(times, key):
                    yield (*path, key), time

    @cached_property
    def model(self) -> "Processing":
        """The time of a job of one piece, with no set-up. A history is fitted on first use."""
        return self._built("processing", self.processing)

    @cached_property
    def setup_model(self) -> "Processing | None":
        return self._built("setup", self.setup) if self.setup else None

    @cached_property
    def _on_each(self) -> dict[str, Self]:
        shared = {key: getattr(self, key) for key in self.model_fields_set - {"on"}}
        made = {}
        for machine, times in self.on.items():
            own = {key: getattr(times, key) for key in times.model_fields_set}
            made[machine] = self.model_validate(shared | own)
            made[machine]._key = f"{self._key}.{dotted(('on', machine))}"
        return made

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
