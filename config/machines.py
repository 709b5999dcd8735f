"""Machines, and how to read the controllers that cannot speak the agent's topics."""

import math
import re
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import (
    Field,
    PlainValidator,
    SecretStr,
    SerializeAsAny,
    ValidationInfo,
    field_validator,
    model_validator,
)

from config.errors import BadKey, SettingsError, shown
from config.processing import Distribution, duration_or_distribution
from config.topics import Topic, TopicFilter
from config.values import (
    Label,
    Name,
    Number,
    OneOrMore,
    PositiveDuration,
    Table,
    ZoneName,
    one_of,
    share,
)

if TYPE_CHECKING:
    from solver import Processing

State = str | bool | int | float

_MOST_STOPPED = 10  # times as long as it runs
_EVENTS = ("started", "completed", "down", "up")
_SPARKPLUG = re.compile(r"[^/+#]+(/[^/+#]+){1,2}")


def _state(value: object) -> State:
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    raise ValueError(f"{shown(value)} is not a state; write text, a number, true or false")


States = Annotated[tuple[Annotated[State, PlainValidator(_state)], ...], OneOrMore]


class Counter(Table):
    """A part counter that wraps at `bits`. A rise above `max_jump` is not believed."""

    bits: Annotated[Literal[8, 16, 32, 64], one_of(8, 16, 32, 64)] = 32
    max_jump: int = Field(default=50, ge=1)


class Signal(Table):
    """One value that a controller publishes, and the events its changes stand for."""

    topic: TopicFilter | None = None
    sparkplug: Label | None = None
    value: Label | None = None
    time: Label | None = None
    job_id: Label | None = None
    started: States = ()
    completed: States = ()
    down: States = ()
    up: States = ()
    counter: Counter | None = None

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if (self.topic is None) == (self.sparkplug is None):
            raise ValueError('needs exactly one of topic = "..." and sparkplug = "group/node"')
        if self.sparkplug and not _SPARKPLUG.fullmatch(self.sparkplug):
            raise BadKey(
                "sparkplug",
                f'{shown(self.sparkplug)} is not a source; write "group/node" or '
                '"group/node/device", with no wildcard',
            )
        if self.sparkplug and not self.value:
            raise BadKey("value", "is missing; add the name of the Sparkplug metric")
        return self

    @model_validator(mode="after")
    def _check_meaning(self) -> Self:
        events = [event for event in _EVENTS if getattr(self, event)]
        if self.counter and events:
            raise BadKey(events[0], "is given beside counter; put it in a signal of its own")
        if not self.counter and not events:
            raise ValueError("means nothing yet; add counter, or started, completed, down or up")
        for event, opposite in (("completed", "started"), ("up", "down")):
            for state in getattr(self, event):
                if state in getattr(self, opposite):
                    raise BadKey(event, f"{shown(state)} also means {opposite}; keep it in one")
        return self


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
    learn: bool = True

    _key: str = "machine"  # where it stands in the settings, for errors that show only on use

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
