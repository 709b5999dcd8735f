"""Columns of durations. What cannot be read becomes NaN."""

import math
import re

import numpy as np

from config.durations import SECONDS_IN, spelt_seconds
from config.tables.cells import Array, Cell, text_of
from config.tables.numbers import WITH_UNIT, Numbers, number

_TWO_PARTS = re.compile(r"(\d{1,9}):([0-5]\d(?:[.,]\d+)?)")


def looks_like_duration(cell: Cell) -> bool:
    text = text_of(cell)
    return bool(
        not math.isnan(number(text))
        or spelt_seconds(text) is not None
        or _TWO_PARTS.fullmatch(text)
    )


class Durations(Numbers):
    def seconds(self, unit: str | None) -> Array:
        values = {cell: self._seconds(cell, unit) for cell in dict.fromkeys(self._column.cells)}
        read = [cell for cell, seconds in values.items() if seconds > 0]
        if SECONDS_IN.get(unit or "") == 60 and read and all(map(_is_hours_and_minutes, read)):
            self._warnings.append(
                f"{self._where(read[0])} was read as hours:minutes:seconds; if 8:17 meant minutes "
                "and a spreadsheet made it 08:17:00, write it as 0:08:17"
            )
        return np.array([values[cell] for cell in self._column.cells], dtype=float)

    def _seconds(self, cell: Cell, unit: str | None) -> float:
        if not math.isnan(value := self._number(cell, cell)):
            if unit is None:
                raise self._refusal(cell, "has no unit; add --unit s, --unit min or --unit h")
            return value * SECONDS_IN[unit]
        text = text_of(cell)
        if (parts := WITH_UNIT.fullmatch(text)) and parts[2].lower() in SECONDS_IN:
            return self._number(parts[1], cell) * SECONDS_IN[parts[2].lower()]
        if parts := _TWO_PARTS.fullmatch(text):
            if (size := SECONDS_IN.get(unit or "")) not in (60, 3600):
                raise self._refusal(
                    cell, "may be minutes:seconds or hours:minutes; add --unit min or --unit h"
                )
            return (int(parts[1]) + float(parts[2].replace(",", ".")) / 60) * (size or 0)
        seconds = spelt_seconds(text)
        return math.nan if seconds is None else seconds


def _is_hours_and_minutes(cell: Cell) -> bool:
    return bool(re.fullmatch(r"0?[1-9]\d?:\d\d:00(\.0+)?", text_of(cell)))
