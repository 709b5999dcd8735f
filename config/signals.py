"""How to read a controller that cannot speak the agent's topics."""

import math
import re
from itertools import combinations
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from config.errors import BadKey, shown
from config.paths import as_query, query
from config.topics import TopicFilter
from config.values import Label, OneOrMore, Table, one_of

State = str | bool | int | float

_EVENTS = ("started", "completed", "paused", "aborted", "down", "up")
_OPPOSITES = (*combinations(_EVENTS[:4], 2), ("down", "up"))
_SPARKPLUG = re.compile(r"[^/+#]+(/[^/+#]+){1,2}")


def _state(value: object) -> State:
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    raise ValueError(f"{shown(value)} is not a state; write text, a number, true or false")


def _jsonpath(text: str) -> str:
    query(text)
    return text


States = Annotated[tuple[Annotated[State, PlainValidator(_state)], ...], OneOrMore]


class Quality(Table):
    """Where a record says whether it can be trusted, and the values that say so."""

    value: Label
    good: States


class Counter(Table):
    """A part counter that wraps at `bits`. A rise above `max_jump` is not believed.

    With `increments`, each value is the pieces since the last message, and not a running total.
    """

    bits: Annotated[Literal[8, 16, 32, 64], one_of(8, 16, 32, 64)] = 32
    max_jump: int = Field(default=50, ge=1)
    increments: bool = False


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
    each: Annotated[Label, AfterValidator(_jsonpath)] | None = None
    quality: Quality | None = None
    paused: States = ()
    aborted: States = ()
    events: bool = False

    @property
    def repeats_count(self) -> bool:
        """Whether a record with a new time is news even if its value is the same."""
        return self.events or bool(self.counter and self.counter.increments)

    @property
    def states(self) -> tuple[State, ...]:
        """Every value that means something."""
        return self.started + self.completed + self.paused + self.aborted + self.down + self.up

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
    def _check_paths(self) -> Self:
        if self.sparkplug:
            for key in ("each", "quality"):
                if getattr(self, key):
                    raise BadKey(key, "is given beside sparkplug, which has its own; leave it out")
            return self
        paths = {"value": self.value, "time": self.time, "job_id": self.job_id}
        if self.quality:
            paths["quality"] = self.quality.value
            if not self.quality.good:
                raise BadKey("quality", "has nothing that is good; write good = [true] or the like")
            if not self.value:
                raise BadKey("value", "is missing; add the path of the value that quality is about")
        for key, path in paths.items():
            try:
                as_query(path or "")
            except ValueError as error:
                raise BadKey(key, str(error)) from None
        return self

    @model_validator(mode="after")
    def _check_meaning(self) -> Self:
        events = [event for event in _EVENTS if getattr(self, event)]
        if self.counter and events:
            raise BadKey(events[0], "is given beside counter; put it in a signal of its own")
        if self.counter and self.events:
            raise BadKey("events", "is given beside counter, whose rise counts; leave it out")
        if self.counter and self.counter.increments and not (self.time or self.sparkplug):
            raise BadKey(
                "time",
                "is missing; add its path, or a message that is sent twice would count twice",
            )
        if not self.counter and not events:
            raise ValueError("means nothing yet; add counter, or started, completed, down or up")
        for opposite, event in _OPPOSITES:
            for state in getattr(self, event):
                if state in getattr(self, opposite):
                    raise BadKey(event, f"{shown(state)} also means {opposite}; keep it in one")
        return self
