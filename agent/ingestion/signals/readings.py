"""The values that were found in one message from a controller."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

ReadingKind = Literal["signal", "birth", "history"]


@dataclass(frozen=True)
class Reading:
    """One value of a signal. `signal` is its index among the machine's signals in the settings."""

    signal: int
    value: str | float | bool
    at: float | None = None
    job_id: str | None = None
    kind: ReadingKind = "signal"
    # Its time, even from a clock that was never set. It serves only to tell events apart.
    stamp: float | None = None
    # The name of the record that it came from, if that was selected only by its array index.
    record: str | None = None


@dataclass(frozen=True)
class JobTag:
    """The last value, in one message, of the tag from which a signal takes its job ids."""

    signal: int
    job_id: str | None


@dataclass(frozen=True)
class Aliases:
    """What a Sparkplug source declared in its birth message, which is needed to read its data.

    It is empty while no birth is in force.
    """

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
