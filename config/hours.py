"""A calendar as the settings file writes it: days, shifts, closed days and holidays."""

import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from functools import cached_property
from typing import Annotated

from pydantic import AfterValidator, PlainValidator

from config.calendar import ROUND_THE_CLOCK, Calendar, Shift, Week
from config.errors import BadKey, shown
from config.holidays import known_place
from config.values import OneOrMore, Table, ZoneName

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME = r"([01]?\d|2[0-3]|24(?![:.](?!00)))(?:[:.]([0-5]\d))?"
_SHIFT = re.compile(rf"\s*{_TIME}\s*[-–—]\s*{_TIME}\s*")
_MIDNIGHT = 24 * 60
_MORNING = 6 * 60


def _week(hours: object) -> Week:
    if not isinstance(hours, Mapping):
        raise ValueError(f'{shown(hours)} is not a table; write {{ mon-fri = ["08:00-16:00"] }}')
    week: dict[int, tuple[Shift, ...]] = {}
    for days, shifts in hours.items():
        try:
            for day in _days(days):
                if day in week:
                    raise ValueError(f"names {_DAYS[day].title()} again; name each day once")
                week[day] = _shifts(shifts if isinstance(shifts, list | tuple) else [shifts])
        except ValueError as error:
            raise BadKey(days, str(error)) from None
    if not any(week.values()):
        raise ValueError('is never open; give a day some hours, such as mon-fri = ["08:00-16:00"]')
    return tuple(week.get(day, ()) for day in range(7))


def _days(text: str) -> list[int]:
    days: list[int] = []
    for part in text.split(","):
        ends = [_day(name) for name in re.split("[-–_]", part, maxsplit=1)]
        days += [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]
    return days


def _day(text: str) -> int:
    word = text.strip().lower()
    for number, name in enumerate(_DAYS):
        if len(word) >= 3 and name.startswith(word):
            return number
    raise ValueError(
        f"{shown(text)} is not a day; write mon, tue, wed, thu, fri, sat, sun, "
        "or a range such as mon-fri"
    )


def _shifts(texts: Iterable[object]) -> tuple[Shift, ...]:
    shifts: list[Shift] = []
    for text in texts:
        if not (isinstance(text, str) and (times := _SHIFT.fullmatch(text))):
            raise ValueError(f'{shown(text)} is not a shift; write it like "06:00-14:00"')
        begin, end = (int(times[hour]) * 60 + int(times[hour + 1] or 0) for hour in (1, 3))
        length = (end - begin) % _MIDNIGHT or _MIDNIGHT
        # In ["22:00-02:00", "02:30-06:00"] the second part is the same night, after its break.
        if shifts and begin < _MORNING and _MIDNIGHT - 60 <= shifts[-1][1] <= begin + _MIDNIGHT:
            begin += _MIDNIGHT
        shifts.append((begin, begin + length))
    return tuple(sorted(shifts))


def _closed_days(value: object) -> tuple[date, date]:
    if isinstance(value, date) and not isinstance(value, datetime):
        return value, value
    try:
        ends = [date.fromisoformat(day.strip()) for day in str(value).split("..", maxsplit=1)]
    except ValueError:
        raise ValueError(
            f'{shown(value)} is not a date; write "2026-12-24", '
            'or "2026-08-03..2026-08-14" for several days'
        ) from None
    if ends[-1] < ends[0]:
        raise ValueError(f"{shown(value)} ends before it begins; put the earlier date first")
    return ends[0], ends[-1]


ClosedDays = Annotated[tuple[date, date], PlainValidator(_closed_days)]


class WorkingHours(Table):
    timezone: ZoneName
    hours: Annotated[Week, PlainValidator(_week)] = ROUND_THE_CLOCK
    closed: Annotated[tuple[ClosedDays, ...], OneOrMore] = ()
    holidays: Annotated[str, AfterValidator(known_place)] | None = None

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.timezone, self.hours, self.closed, self.holidays)
