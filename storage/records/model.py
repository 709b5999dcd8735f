"""A version of a processing time."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from storage.records.base import Moment, Record, Values

Time = TypeVar("Time")


@dataclass(frozen=True)
class Model(Record, Generic[Time]):
    """One version of a product's processing time on one machine.

    Storage holds the time's description, and decisions the solver's object that it describes.
    """

    product: str
    version: int
    created_at: Moment
    processing: Time
    samples: int
    configured: str  # a digest of the settings it started from
    since: Moment  # jobs completed before this belong to other settings
    scrap: float = 0.0  # the share of runs that are made again
    runs: int = 0  # how many that share is as good as; 0 if it is the setting
    with_handling: bool = False  # the time runs from the signal, since no starts were reported
    # `processing` is the time of one piece with no set-up. These describe all other jobs.
    lots: Values | None = None
    family: str | None = None  # if it is not the product's own name
