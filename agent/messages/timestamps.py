"""Timestamps: one spelling out, any usual spelling in."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, tzinfo
from email.utils import parsedate_to_datetime
from functools import lru_cache

from agent.messages.payload import shown
from config.durations import LAST_MOMENT

_FIX = 'write it as "2026-03-02T08:00:00Z" or as seconds since 1970'
_NUMBER = re.compile(
    r"(?:/Date\()?([+-]?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)(?:(?:[+-]\d{4})?\)/)?", re.I
)
_COMPACT = re.compile(r"(?:19|20)\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d[0-6]\d")
_WRITTEN = re.compile(
    r"""(?:[A-Z_]+\#)?                                       # a PLC's type prefix, such as DTL#
        (?P<a>\d{1,4}) (?P<mark>[-/.]) (?P<b>\d\d?) (?P=mark) (?P<c>\d{1,4})
        (?: [T\s_,-]+ (?P<hour>\d\d?) [:.-] (?P<minute>\d\d?)
            (?: [:.-] (?P<second>\d\d?) (?: [.,:] (?P<fraction>\d+) )? )?
            \s* (?P<half>[AP]M)?
            \s* (?P<zone>Z|UTC|GMT)? \s* (?P<offset>[+-]\d\d(?::?\d\d)?)?
            (?: \[[\w/+-]+\] )?                              # Java adds the zone's name
        )?""",
    re.I | re.X,
)
_DAY = re.compile(
    r"""(?:[A-Z_]+\#)?
        (?P<day> \d{1,4} ([-/.]) \d\d? \2 \d{1,4} | (?:19|20)\d{6}
               | \d{4}-?W\d\d (?P<weekday>-?\d)? )
        (?: Z | \+\d\d:\d\d )?                                # XML gives even a day a zone
    """,
    re.I | re.X,
)


class _DayOrMonth(Exception):
    pass


@lru_cache(maxsize=64)  # the messages of one decision share their moments
def stamp(moment: float) -> str:
    """RFC 3339 in UTC, with milliseconds."""
    return datetime.fromtimestamp(round(moment, 3), UTC).isoformat("T", "milliseconds")[:-6] + "Z"


def read_time(
    value: object,
    zone: tzinfo,
    near: float,
    *,
    digits: int = 3,
    fix: str = _FIX,
    clamp: bool = True,
) -> float:
    """Epoch seconds. A time with no zone is in `zone`; `near` settles an hour that occurs twice.

    A time before 1970 or after 2998 becomes the nearest that every computer can show, since a
    report counts even if its sender's clock is wrong. Without `clamp` it is refused.
    """
    problem = "is not a time"
    try:
        if isinstance(value, str | int | float) and len(text := str(value).strip()) < 100:
            moment = _read(text, zone, near)
            if clamp or 0 <= moment <= LAST_MOMENT:
                return round(min(max(0.0, moment), LAST_MOMENT), digits)
            problem = "is too far ahead" if moment > 0 else "is too long ago"
    except _DayOrMonth:
        problem = "could have the day or the month first"
    except (ValueError, OverflowError):
        pass
    raise ValueError(f"{shown(value)} {problem}; {fix}")


def read_day(value: object) -> date | None:
    """The day, if it is given with no time. A week, such as 2026-W10, ends on its Sunday."""
    if not isinstance(value, str | int) or not (found := _DAY.fullmatch(str(value).strip())):
        return None
    text = found["day"].upper()
    if "W" in text and not found["weekday"]:
        text = text.replace("-", "") + "7"
    try:
        return _written(text).date()
    except _DayOrMonth:
        problem = "could have the day or the month first"
    except ValueError:
        problem = "is not a day"
    raise ValueError(f'{shown(value)} {problem}; write it as "2026-03-02"')


def _read(text: str, zone: tzinfo, near: float) -> float:
    if _COMPACT.fullmatch(text):
        text = f"{text[:8]}T{text[8:]}"
    elif number := _NUMBER.fullmatch(text):
        return _epoch(float(number[1].replace(",", ".")))
    moment = _written(text)
    if moment.tzinfo:
        return moment.timestamp()
    readings = [moment.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1)]
    return min(readings, key=lambda reading: abs(reading - near))


def _epoch(number: float) -> float:
    """Seconds, milliseconds, microseconds or nanoseconds: the size tells which."""
    for unit in (1, 1e3, 1e6):
        if number < 1e11 * unit:
            return number / unit
    return number / 1e9


def _written(text: str) -> datetime:
    if not (parts := _WRITTEN.fullmatch(text)):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
        return parsedate_to_datetime(text)

    a, b, c = (int(parts[name]) for name in "abc")
    if len(parts["a"]) == 4:
        year, month, day = a, b, c
    elif len(parts["c"]) != 4:
        raise ValueError("no year")
    elif parts["mark"] == "." or a > 12 or a == b:
        day, month, year = a, b, c
    elif b > 12:
        month, day, year = a, b, c
    else:
        raise _DayOrMonth

    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].upper() == "PM")
    offset = parts["offset"] or ("Z" if parts["zone"] else "")
    clock = f"{hour:02}:{minute:02}:{second:02}.{parts['fraction'] or 0}"
    return datetime.fromisoformat(f"{year:04}-{month:02}-{day:02}T{clock}{offset}")
