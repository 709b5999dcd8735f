"""Dates and times of day, in their usual spellings."""

import math
import re
import unicodedata
from contextlib import suppress
from datetime import date, time
from functools import lru_cache

from config.durations import DAY
from config.history.cells import Cell, text_of
from config.history.numbers import number
from config.history_options import DateOrder

ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_SERIAL_OF_1970 = 25_569  # spreadsheets count days from 1900

_MONTH_NAMES = (  # in English, German, French, Spanish, Italian, Portuguese and Dutch
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, 5, len(name))
}
_ZONE_NAMES = {  # by hours east of UTC
    -8: "PST",
    -7: "PDT MST",
    -6: "MDT CST",
    -5: "CDT EST",
    -4: "EDT",
    0: "Z UTC GMT WET",
    1: "WEST BST CET MEZ",
    2: "CEST MESZ EET",
    3: "EEST",
    10: "AEST",
    11: "AEDT",
}
_ZONE_HOURS = {name: hours for hours, names in _ZONE_NAMES.items() for name in names.split()}
_CLOCK = re.compile(
    r"(\d\d?)[:h](\d\d)(?::(\d\d?)(?:[.,:](\d+))?)?(?!\d)"
    r"(?: ?([AaPp])\.? ?[Mm]\b\.?)?"
    r"(?: ?(?:UTC|GMT)?([-+])(\d\d?):?(\d\d)?\b| ?([A-Z]{1,4})\b)?"
)
_DOTTED_CLOCK = re.compile(r"(.*\d{4}.*? \d\d?)\.(\d\d)(?:\.(\d\d))?")
_COMPACT = re.compile(r"((?:19|20)\d{6})[T _-]?(\d\d)(\d\d)(\d\d(?:\.\d+)?)?(Z|[-+]\d{4})?")
_HALF_DAYS = {"午前": "a", "上午": "a", "오전": "a", "午後": "p", "下午": "p", "오후": "p"}
_EPOCH = date(1970, 1, 1).toordinal()

# A cell taken apart: its day, the seconds since midnight, and the seconds east of UTC. The day
# stays text, since only the whole column tells how to read it. What is absent is "" or NaN.
Parts = tuple[str, float, float]


def take_apart(cell: Cell) -> Parts:
    """Split a cell, taking a short cut for the commonest shape: 2026-03-02 08:00:00."""
    text = text_of(cell)
    if text[13:14] == ":" and text[10] in "T " and text[:10].isascii():
        try:
            clock = time.fromisoformat(text[11:])
        except ValueError:
            return _take_apart_slowly(text)
        seconds = clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6
        offset = clock.utcoffset()
        return text[:10], seconds, math.nan if offset is None else offset.total_seconds()
    return _take_apart_slowly(text)


def _take_apart_slowly(text: str) -> Parts:
    if ":" not in text:
        if parts := _COMPACT.fullmatch(text):
            text = "{} {}:{}:{}{}".format(*parts.groups("00")[:4], parts[5] or "")
        elif parts := _DOTTED_CLOCK.fullmatch(text):
            text = "{}:{}:{}".format(*parts.groups("00"))
        elif not math.isnan(value := number(text)):
            return _from_number(value, text)
    if not (clock := _CLOCK.search(text)):
        return text, math.nan, math.nan
    day = (text[: clock.start()] + " " + text[clock.end() :]).strip()
    hours, minutes, seconds, fraction, half, sign, east, east_minutes, zone = clock.groups("")
    if not day.isascii():
        half = next((half for word, half in _HALF_DAYS.items() if word in day), half)
    hour = int(hours) % 12 + 12 * (half in "Pp") if half and int(hours) <= 12 else int(hours)
    if hour > 47 or minutes > "59" or int(seconds or 0) > 60:  # night shifts may count on past 24
        return text, math.nan, math.nan
    offset = _ZONE_HOURS.get(zone, math.nan) * 3600
    if sign:
        offset = int(f"{sign}1") * (int(east) * 3600 + int(east_minutes or 0) * 60)
    since_midnight = hour * 3600 + int(minutes) * 60 + float(f"0{seconds}.{fraction}")
    return day if day.lower() not in ("uhr", "h", *_HALF_DAYS) else "", since_midnight, offset


def _from_number(value: float, text: str) -> Parts:
    if 0 < value < 1:  # a spreadsheet's time of day
        return "", _fraction_of_day(value), math.nan
    if 32_874 <= value < 73_051:  # a spreadsheet's day, from 1990 to 2099
        return str(int(value)), _fraction_of_day(value % 1) if value % 1 else math.nan, math.nan
    for ticks in (1, 1e3, 1e6, 1e9):
        if 6.3e8 <= value / ticks < 4.1e9:  # Unix time in those years
            days, seconds = divmod(value / ticks, DAY)
            return str(int(days) + _SERIAL_OF_1970), seconds, 0.0
    return text, math.nan, math.nan


def _fraction_of_day(fraction: float) -> float:
    return round(fraction * DAY, 3)


@lru_cache(maxsize=65_536)
def day_number(text: str, order: DateOrder) -> float:
    """Days since 1970, or NaN. `order` counts only where the spelling leaves it open."""
    if re.fullmatch(r"[3-7]\d{4}", text):
        return int(text) - _SERIAL_OF_1970
    plain = unicodedata.normalize("NFKD", text[:64]).encode("ascii", "ignore").decode().lower()
    figures = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)t?$", r"\1-\2-\3", text[:64].lower()))
    months = [_MONTHS[word] for word in re.findall("[a-z]+", plain) if word in _MONTHS]
    if months and len(figures) == 2:
        year_first = len(figures[0]) == 4 or (order == "ymd" and len(figures[1]) < 4)
        year, day = figures if year_first else reversed(figures)
        return _valid_day(year, str(months[-1]), day)
    if len(figures) != 3:
        return math.nan
    layout = "ymd" if len(figures[0]) == 4 or "年" in text else order
    return _valid_day(*(figures[layout.index(part)] for part in "ymd"))


def _valid_day(year: str, month: str, day: str) -> float:
    if len(year) in (2, 4) and len(month) <= 2 and len(day) <= 2:
        century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
        with suppress(ValueError):
            return date(century + int(year), int(month), int(day)).toordinal() - _EPOCH
    return math.nan


def kind_of(cell: Cell) -> str | None:
    """What the cell holds: a "date", a "time" of day, "both", or none of these."""
    day, seconds, _ = take_apart(cell)
    if not day:
        return None if math.isnan(seconds) else "time"
    if all(math.isnan(day_number(day, order)) for order in ORDERS):
        return None
    return "date" if math.isnan(seconds) else "both"
