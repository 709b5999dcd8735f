"""A version of what takes a machine's time besides cutting."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic

from storage.records.base import Moment, Record
from storage.records.model import Time


@dataclass(frozen=True)
class Floor(Record, Generic[Time]):
    """Version 0 is a machine that only cuts. It is never stored."""

    version: int = 0
    created_at: Moment = 0.0
    handling: Time | None = None  # from a start signal to the start
    shifts: Sequence[float] | None = None  # handling as a multiple of that, by hour of the day
    stop_rate: float = 0.0  # stops in an hour of running
    stop: Time | None = None  # how long one lasts
    widening: float = 0.0  # the share added to all times, for promises that were not kept
    samples: int = 0
    configured: str = ""  # a digest of the settings it started from
    since: Moment = 0.0  # jobs completed before this belong to other settings
    waiting_risk: float = 0.0  # the variance that stops add for each second of waiting, in s²
    # After an empty queue: the chance of a delay, its mean in seconds, and the share of such jobs.
    cold_start: Sequence[float] | None = None
    # The share added to all times while the floor is not known yet. The larger of this and
    # `widening` applies.
    allowance: float | None = None
