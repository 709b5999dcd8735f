"""How to read a history file. The command line and the settings file share these."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, ConfigDict, field_validator, model_validator

from config.durations import SECONDS_IN
from config.errors import BadKey, shown
from config.values import Table, ZoneName, one_of

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


def _conditions(where: object) -> object:
    """From "COLUMN=VALUE", a list of those, or a table of column = value or values."""
    if isinstance(where, Mapping):
        return [
            (column, value)
            for column, values in where.items()
            for value in (values if isinstance(values, list) else [values])
        ]
    entries = where if isinstance(where, list | tuple) else [where]
    for entry in entries:
        if not isinstance(entry, list | tuple) and "=" not in str(entry)[1:]:
            raise ValueError(f'{shown(entry)} is not a condition; write it like "Part=Shaft"')
    return [entry.split("=", 1) if isinstance(entry, str) else entry for entry in entries]


class HistoryOptions(Table):
    """Columns go by name, in any case, or by number from 1. All that is clear may be left out."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    duration: str | None = None
    unit: str | None = None
    start: str | None = None
    end: str | None = None
    quantity: str | None = None
    where: Annotated[tuple[tuple[str, str], ...], BeforeValidator(_conditions)] = ()
    sheet: str | None = None
    date_order: Annotated[DateOrder, one_of("dmy", "mdy", "ymd")] | None = None
    decimal: Annotated[DecimalMark, one_of("point", "comma")] | None = None
    encoding: str | None = None
    timezone: ZoneName | None = None
    calendar: str | None = None

    @property
    def columns(self) -> list[str]:
        """Every column that the options name."""
        names = (self.duration, self.start, self.end, self.quantity, *dict(self.where))
        return [name for name in names if name is not None]

    @field_validator("unit")
    @classmethod
    def _check_unit(cls, unit: str | None) -> str | None:
        if unit is not None and unit.lower() not in SECONDS_IN:
            raise ValueError(f"{shown(unit)} is not a unit; choose from ms, s, min, h, d")
        return unit and unit.lower()

    @field_validator("decimal", mode="before")
    @classmethod
    def _name_the_mark(cls, mark: object) -> object:
        return {".": "point", ",": "comma"}.get(str(mark), mark)

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if self.duration is not None and (self.start or self.end):
            raise BadKey("duration", "is given beside start and end; keep one or the other")
        if (self.start is None) != (self.end is None):
            raise BadKey("start" if self.end else "end", "is missing; start and end go together")
        return self
