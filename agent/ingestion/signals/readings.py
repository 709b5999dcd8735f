"""The values that were found in one message from a controller."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

ReadingKind = Literal["signal", "birth", "history"]


@dataclass(frozen=True)
class Reading:
    """A value of the machine's signal number `signal`."""

    signal: int
    value: str | float | bool
    at: float | None = None
    job_id: str | None = None
    kind: ReadingKind = "signal"
    stamp: float | None = None  # its time even by a clock that was never set: it tells events apart
    record: str | None = None  # the name of its record, if that was taken by its place alone


@dataclass(frozen=True)
class JobTag:
    """The last value in a message of the tag that a signal takes its job ids from."""

    signal: int
    job_id: str | None


@dataclass(frozen=True)
class Aliases:
    """What is needed to read a Sparkplug source's data. With no birth in force, it is empty."""

    source: str
    born_at: int | None = None  # in milliseconds, by the source's clock
    names: Mapping[str, str] = field(default_factory=dict)  # of metrics, by alias
    types: Mapping[str, int] = field(default_factory=dict)  # by name
    job_ids: Mapping[str, str | None] = field(default_factory=dict)  # by their metric's name


@dataclass(frozen=True)
class Readings:
    """All that one message says about a machine's signals, in order."""

    values: tuple[Reading, ...]
    aliases: tuple[Aliases, ...] = ()
    job_tags: tuple[JobTag, ...] = ()

    @property
    def at(self) -> float | None:
        return self.values[-1].at if self.values else None

    @property
    def kind(self) -> str:
        return self.values[0].kind if self.values else "signal"
