"""Dates and times of day, in their usual spellings."""

import math
import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, time
from functools import lru_cache

from config.durations import DAY
from config.tables.cells import Cell, text_of
from config.tables.numbers import number
from config.tables.options import DateOrder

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
_DOTTED_CLOCK = re.compile(r"(.*\d.* \d\d?)\.(\d\d)(?:\.(\d\d(?:\.\d+)?))?( ?[AP]M)?")
_COMPACT = re.compile(r"((?:19|20)\d{6})[T _-]?(\d\d)(\d\d)(\d\d(?:\.\d+)?)?(Z|[-+]\d{4})?")
_HALF_DAYS = {"午前": "am", "上午": "am", "오전": "am", "午後": "pm", "下午": "pm", "오후": "pm"}
_LONGEST_TEXT = 80
_EPOCH = date(1970, 1, 1).toordinal()

# A cell taken apart: its day, the seconds since midnight, and the seconds east of UTC. The day
# stays text, since only the whole column tells how to read it. What is absent is "" or NaN.
Parts = tuple[str, float, float]


def take_apart(cell: Cell) -> Parts:
    if isinstance(cell, str) and cell.isascii():
        text = cell.strip()[:_LONGEST_TEXT]
    elif isinstance(cell, datetime) and cell.year > 1900:
        return cell.date().isoformat(), _since_midnight(cell), math.nan
    else:
        text = text_of(cell)[:_LONGEST_TEXT]
    # A short cut for a day and then a time: files can have a million rows.
    if (colon := text.find(":")) > 7 and text.isascii():
        gap = colon - 2 if text[colon - 2] == " " else colon - 3
        written = text[gap + 1 :]
        read = _precise_time_of_day if written[8:9] == "." else _time_of_day
        if text[gap] in " T" and (clock := read(written)):
            return text[:gap], clock[0], clock[1]
    return _take_apart_any(text)


def _take_apart_any(text: str) -> Parts:
    if ":" not in text:
        if parts := _COMPACT.fullmatch(text):
            text = "{} {}:{}:{}{}".format(*parts.groups("00")[:4], parts[5] or "")
        elif parts := _DOTTED_CLOCK.fullmatch(text):
            text = "{}:{}:{}{}".format(*parts.groups("00")[:3], parts[4] or "")
        elif not math.isnan(value := number(text)):
            return _from_number(value, text)
    if not (found := _CLOCK.search(text)):
        return text, math.nan, math.nan
    day, written = f"{text[: found.start()]} {text[found.end() :]}".strip(), found[0]
    if not day.isascii():
        written += next((half for word, half in _HALF_DAYS.items() if word in day), "")
    if not (clock := _time_of_day(written)):
        return text, math.nan, math.nan
    return "" if day.lower() in ("uhr", "h", *_HALF_DAYS) else day, clock[0], clock[1]


def _precise_time_of_day(text: str) -> tuple[float, float] | None:
    """Times with fractions of a second repeat too seldom to be worth remembering."""
    try:
        clock = time.fromisoformat(text)
    except ValueError:
        return _time_of_day(text)
    offset = clock.utcoffset()
    return _since_midnight(clock), math.nan if offset is None else offset.total_seconds()


def _since_midnight(clock: time | datetime) -> float:
    return clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6


@lru_cache(maxsize=DAY)
def _time_of_day(text: str) -> tuple[float, float] | None:
    """Seconds since midnight, and seconds east of UTC."""
    if not (clock := _CLOCK.fullmatch(text)):
        return None
    hours, minutes, seconds, fraction, half, sign, east, east_minutes, zone = clock.groups("")
    hour, second = int(hours), float(f"0{seconds}.{fraction}")
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half in "Pp")
    if hour > 47 or minutes > "59" or second >= 61:  # night shifts may count on past 24:00
        return None
    offset = _ZONE_HOURS.get(zone, math.nan) * 3600
    if sign:
        offset = int(f"{sign}1") * (int(east) * 3600 + int(east_minutes or 0) * 60)
    return hour * 3600 + int(minutes) * 60 + second, offset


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
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    figures = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)t?$", r"\1-\2-\3", text.lower()))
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
