"""Columns of durations. What cannot be read becomes NaN."""

import math
import re
from collections.abc import Sequence

import numpy as np

from config.durations import DAY, SECONDS_IN, spelt_seconds
from config.tables.cells import Array, Cell, text_of
from config.tables.numbers import WITH_UNIT, Numbers, number

_FOREIGN_UNITS = {
    "s": "seg segundos secondes secondi seconden sekund сек секунд секунды 秒",
    "min": "minutos minuti minut minuty мин минут минуты 分 分钟 分鐘",
    "h": "horas heures ore uur uren godz godzin godziny hod ч час часа часов часы 小时",
    "d": "tag tage jour jours día días dia dias giorno giorni dag dagen dni дн день дня дней 天 日",
}
# Each unit's word, as `SECONDS_IN` knows it.
UNITS = {name: name for name in SECONDS_IN} | {
    name: unit for unit, names in _FOREIGN_UNITS.items() for name in names.split()
}
_IN_CELLS = UNITS | {"hora": "h", "heure": "h", "ora": "h", "stunde": "h", "minuto": "min"}
_TWO_PARTS = re.compile(r"(\d{1,9}):([0-5]\d(?:[.,]\d+)?)")
_CLOCK = r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?"
# As databases write intervals: "1 02:00:00", "+01 02:00:00", "1-02:00:00", "1 day, 2:00".
_DAYS_AND_CLOCK = re.compile(
    rf"([-+]?)(\d{{1,9}})(?: ?(?:d|days?)(?:\(s\))?,? ?\+?| +|[-:](?=.*:.*:)){_CLOCK}"
)
# A spreadsheet shows 26 hours as 2 o'clock on the first day of its calendar.
_FIRST_DAYS = re.compile(
    rf"(?:1900-01-(\d\d)|(\d\d?)[./]0?1[./]1900|0?1/(\d\d?)/1900|(1899-12-3[01]|3[01].12.1899|12/3[01]/1899))"
    rf"[ t]{_CLOCK}(?: ?([ap])m)?"
)


def looks_like_duration(cell: Cell) -> bool:
    text = text_of(cell)
    return bool(
        not math.isnan(number(text)) or _spelt(text) is not None or _TWO_PARTS.fullmatch(text)
    )


class Durations(Numbers):
    def seconds(self, unit: str | None) -> Array:
        if unit and (plain := self._all_plain()) is not None:
            with np.errstate(over="ignore"):
                return plain * SECONDS_IN[unit]
        values = {cell: self.of(cell, unit) for cell in dict.fromkeys(self._column.cells)}
        self.check_clock_times([cell for cell, seconds in values.items() if seconds > 0], unit)
        return np.array([values[cell] for cell in self._column.cells], dtype=float)

    def check_clock_times(self, read: Sequence[Cell], unit: str | None) -> None:
        if SECONDS_IN.get(unit or "") == 60 and read and all(map(_is_hours_and_minutes, read)):
            self._warnings.append(
                f"{self._where(read[0])} was read as hours:minutes:seconds; if 8:17 meant minutes "
                "and a spreadsheet made it 08:17:00, write it as 0:08:17"
            )

    def of(self, cell: Cell, unit: str | None) -> float:
        """One cell's seconds."""
        if not math.isnan(value := self._number(cell, cell)):
            if unit is None:
                raise self._refusal(cell, "has no unit; add --unit s, --unit min or --unit h")
            return value * SECONDS_IN[unit]
        text = text_of(cell)
        if (parts := WITH_UNIT.fullmatch(text)) and parts[2].lower() in _IN_CELLS:
            return self._number(parts[1], cell) * SECONDS_IN[_IN_CELLS[parts[2].lower()]]
        if parts := _TWO_PARTS.fullmatch(text):
            if (size := SECONDS_IN.get(unit or "")) not in (60, 3600):
                raise self._refusal(
                    cell, "may be minutes:seconds or hours:minutes; add --unit min or --unit h"
                )
            return (int(parts[1]) + float(parts[2].replace(",", ".")) / 60) * (size or 0)
        seconds = _spelt(text)
        return math.nan if seconds is None else seconds


def _spelt(text: str) -> float | None:
    """Seconds in text that carries its own unit."""
    if (seconds := spelt_seconds(text)) is not None or len(text) > 64:
        return seconds
    text = text.lower()
    if parts := _FIRST_DAYS.fullmatch(text):
        *days, _, hours, minutes, second, half = parts.groups("")
        hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
        return _clock("".join(days), str(hour), minutes, second)
    text = re.sub(r"[^\W\d]+", lambda word: _IN_CELLS.get(word[0], word[0]), text)
    if parts := _DAYS_AND_CLOCK.fullmatch(text):
        sign, *figures = parts.groups("")
        return _clock(*figures) * (-1 if sign == "-" else 1)
    text = re.sub(r"^(\d+ ?h) ?([0-5]\d)$", r"\1\2min", text)  # 1h30
    return spelt_seconds(re.sub(r"^p(?=\d+d$)", "", text))


def _clock(days: str, hours: str, minutes: str, seconds: str) -> float:
    whole = int(days or 0) * DAY + int(hours) * 3600 + int(minutes) * 60
    return whole + float(seconds.replace(",", ".") or 0)


def _is_hours_and_minutes(cell: Cell) -> bool:
    return bool(re.fullmatch(r"0?[1-9]\d?:\d\d:00(\.0+)?", text_of(cell)))
