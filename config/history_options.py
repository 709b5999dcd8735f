"""How to read a history file. The command line and the settings file share these."""

from typing import Self

from pydantic import field_validator, model_validator

from config.durations import SECONDS_IN
from config.errors import BadKey, shown
from config.tables.options import DateOrder, DecimalMark, TableOptions

__all__ = ["DateOrder", "DecimalMark", "HistoryOptions"]


class HistoryOptions(TableOptions):
    """Columns go by name, in any case, or by number from 1. All that is clear may be left out."""

    duration: str | None = None
    unit: str | None = None
    start: str | None = None
    end: str | None = None
    quantity: str | None = None
    job: str | None = None
    calendar: str | None = None

    @property
    def columns(self) -> list[str]:
        names = (self.duration, self.start, self.end, self.quantity, self.job, *super().columns)
        return [name for name in names if name is not None]

    @field_validator("unit")
    @classmethod
    def _check_unit(cls, unit: str | None) -> str | None:
        if unit is not None and unit.lower() not in SECONDS_IN:
            raise ValueError(f"{shown(unit)} is not a unit; choose from ms, s, min, h, d")
        return unit and unit.lower()

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if self.duration is not None and (self.start or self.end):
            raise BadKey("duration", "is given beside start and end; keep one or the other")
        if (self.start is None) != (self.end is None):
            raise BadKey("start" if self.end else "end", "is missing; start and end go together")
        return self
