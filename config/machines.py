"""Machines: their hours, their stops and how they are told to start."""

from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import (
    SecretStr,
    SerializeAsAny,
    ValidationInfo,
    field_validator,
    model_validator,
)

from config.errors import BadKey, SettingsError, shown
from config.processing import Distribution, duration_or_distribution
from config.signals import Counter as Counter
from config.signals import Signal as Signal
from config.topics import Topic
from config.values import (
    Name,
    Number,
    OneOrMore,
    Pieces,
    PositiveDuration,
    Table,
    ZoneName,
    share,
)

if TYPE_CHECKING:
    from solver import Processing

_MOST_STOPPED = 10  # times as long as it runs


class StartSignal(Table):
    """The start signal once more, for a stack light or PLC bit. No payload means the job id."""

    topic: Topic
    payload: str | None = None

    @field_validator("payload", mode="before")
    @classmethod
    def _as_text(cls, payload: object) -> object:
        return shown(payload) if isinstance(payload, int | float) else payload


class Stops(Table):
    """A machine runs for `every` between two stops, and each is `lasting`: both on average."""

    every: PositiveDuration
    lasting: PositiveDuration

    @model_validator(mode="after")
    def _check_it_ever_runs(self) -> Self:
        if self.lasting > _MOST_STOPPED * self.every:
            raise BadKey(
                "lasting",
                f"{self.lasting:g} s is over {_MOST_STOPPED} times `every`, {self.every:g} s; "
                'give both a unit, as in { every = "9h", lasting = "1h" }',
            )
        return self


class Holds(Table):
    """The most that fits into one load of an oven, or of any machine that takes several lots."""

    lots: Pieces | None = None
    pieces: Pieces | None = None

    @model_validator(mode="after")
    def _check_it_has_a_size(self) -> Self:
        if not (self.lots or self.pieces):
            raise ValueError("gives no size; write { lots = 4 } or { pieces = 500 }")
        return self


class Machine(Table):
    secret = "password"

    calendar: str | None = None
    cell: Name = "main"
    timezone: ZoneName = "UTC"
    unattended: bool = False
    password: SecretStr | None = None
    signals: Annotated[tuple[Signal, ...], OneOrMore] = ()
    start_signal: StartSignal | None = None
    handling: SerializeAsAny[Distribution] | None = None
    stops: Stops | None = None
    load: Annotated[Number, share(up_to=2)] | None = None
    allowance: Annotated[Number, share(up_to=1)] | None = None
    learn: bool = True
    attention: Annotated[Number, share(up_to=1)] = 1.0
    holds: Holds | None = None

    _key: str = "machine"  # where it stands in the settings, for errors that show only on use

    @property
    def names_a_zone(self) -> bool:
        return self.calendar is not None or "timezone" in self.model_fields_set

    @cached_property
    def handling_model(self) -> "Processing | None":
        """The time from a start signal to the start. A history file is fitted on first use."""
        try:
            return self.handling.build() if self.handling else None
        except ValueError as error:
            raise SettingsError(f"{self._key}.handling: {error}") from error

    @field_validator("handling", mode="before")
    @classmethod
    def _choose_distribution(cls, given: object, info: ValidationInfo) -> Distribution | None:
        return duration_or_distribution(given, info.context)
