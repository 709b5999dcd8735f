"""How to read a table, where the file itself leaves it open."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import BeforeValidator, ConfigDict, field_validator

from config.errors import shown
from config.values import Table, ZoneName, one_of

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
SEPARATORS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "pipe": "|",
    "space": " ",
    "none": "\x1f",
}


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


class TableOptions(Table):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    where: Annotated[tuple[tuple[str, str], ...], BeforeValidator(_conditions)] = ()
    sheet: str | None = None
    date_order: Annotated[DateOrder, one_of("dmy", "mdy", "ymd")] | None = None
    decimal: Annotated[DecimalMark, one_of("point", "comma")] | None = None
    separator: Annotated[str, one_of(*SEPARATORS)] | None = None
    encoding: str | None = None
    timezone: ZoneName | None = None

    @property
    def columns(self) -> list[str]:
        """Every column that the options name."""
        return list(dict(self.where))

    @field_validator("separator", mode="before")
    @classmethod
    def _name_the_separator(cls, mark: object) -> object:
        return next((name for name, own in SEPARATORS.items() if own == mark), mark)

    @field_validator("decimal", mode="before")
    @classmethod
    def _name_the_mark(cls, mark: object) -> object:
        return {".": "point", ",": "comma"}.get(str(mark), mark)
