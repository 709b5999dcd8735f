"""How to read a controller that cannot speak the agent's topics."""

import math
import re
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from config.errors import BadKey, shown
from config.topics import TopicFilter
from config.values import Label, OneOrMore, Table, one_of

State = str | bool | int | float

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
