"""Columns of dates and times, and the durations between two of them."""

import math
import re
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from config.calendar import Calendar
from config.durations import DAY
from config.errors import shown
from config.history.cells import Array, Column, HistoryError, text_of
from config.history.dates import ORDERS, day_number, take_apart
from config.history_options import DateOrder, HistoryOptions

_HALF_HOUR = 1800  # clocks change only at multiples of this
_DAY_FIRST_BY_CUSTOM = re.compile(r"\d\. ?\d\d?\.|[A-Za-z]{3}")  # 05.06.24 and 5-Jun-24


class Moments:
    """A column taken apart. NaN stands for whatever a cell does not give."""

    def __init__(self, column: Column) -> None:
        self.column = column
        self.days: dict[str, int] = {}  # each spelling of a day, numbered in order of appearance
        days = self.days
        fields = array("d")
        for day, seconds, offset in map(take_apart, column.cells):
            fields.fromlist([days.setdefault(day, len(days)), seconds, offset])
        parts = np.array(fields).reshape(-1, 3)
        self._day, self.seconds, self.offset = parts[:, 0].astype(int), parts[:, 1], parts[:, 2]
        self.undated = (self._day == days.get("", -1)) & ~np.isnan(self.seconds)

    def wall(self, order: DateOrder) -> Array:
        """What the clock showed, in seconds since 1970. A bare time of day falls on day 0."""
        numbers = np.array([day_number(day, order) for day in self.days], dtype=float)
        # Spreadsheets and some exports leave the time out when it is midnight.
        seconds = np.nan_to_num(self.seconds)
        wall: Array = np.where(self.undated, 0, numbers[self._day] * DAY) + seconds
        return wall

    def first_with(self, day: str) -> str:
        return self.column.at(int(np.argmax(self._day == self.days[day])))


@dataclass(frozen=True)
class Spans:
    seconds: Array
    unreadable: list[tuple[Column, Array]]  # each column, and its values with NaN where unread
    ended: Array | None  # when each job ended, if the cells give dates that can be trusted


def spans(
    columns: Sequence[Column],
    options: HistoryOptions,
    calendar: Calendar | None,
    warnings: list[str],
) -> Spans:
    """The time from the first column to the second, in working time if there is a calendar."""
    start, end = both = [Moments(column) for column in columns]
    for moments in both:
        _check_complete(moments)
    zone = ZoneInfo(options.timezone) if options.timezone else calendar.zone if calendar else None
    orders = date_orders(both, options.date_order, warnings)
    readings = [_begin_and_finish(start, end, order, zone) for order in orders]
    begin, finish = readings[0]
    seconds = np.round(finish - begin, 6)
    if len(orders) > 1:
        ambiguity = _ambiguity(both, orders)
        lengths = (other[1] - other[0] for other in readings[1:])
        if calendar or not all(np.allclose(seconds, other, equal_nan=True) for other in lengths):
            raise HistoryError(ambiguity)
        warnings.append(f"{ambiguity} to sort the rows; the durations are the same either way")
    undated = start.undated & end.undated
    if overnight := int(np.sum(undated & (end.seconds < start.seconds))):
        first = end.column.at(int(np.argmax(undated & (end.seconds < start.seconds))))
        warnings.append(
            f"{first} is before its start, so it was taken as the next day ({overnight} in all)"
        )
    if calendar:
        if undated.any():
            raise HistoryError(
                f"{start.column.at(int(undated.argmax()))} has no date, which a calendar needs; "
                'name both columns, as in --start "Date+Start time"'
            )
        for index in np.flatnonzero(seconds > 0):
            seconds[index] = calendar.between(float(begin[index]), float(finish[index]))
    unreadable = [(moments.column, moments.wall(orders[0])) for moments in both]
    return Spans(seconds, unreadable, None if undated.any() or len(orders) > 1 else finish)


def _check_complete(moments: Moments) -> None:
    column = moments.column
    if re.fullmatch(r"\d\d:\d\d[.,]\d", text_of(column.cells[0])):
        raise HistoryError(
            f"{column.at(0)} has lost its date and hour, as happens when Excel saves times with "
            "milliseconds as CSV; use the original export, or save it as .xlsx"
        )
    if np.isnan(moments.seconds).all() and any(_readable(day, ORDERS) for day in moments.days):
        raise HistoryError(
            f"{column.at(0)} has no time of day; if that stands in a column of its own, "
            'name both, as in --start "Start date+Start time"'
        )


def date_orders(
    columns: Sequence[Moments], given: DateOrder | None, warnings: list[str]
) -> list[DateOrder]:
    """The different ways in which all the dates can be read. One, unless they are ambiguous."""
    if given:
        return _fitting_orders(columns, [given])
    orders = _fitting_orders(columns, ORDERS)
    days = [day for moments in columns for day in moments.days if _readable(day, orders)]
    if len(orders) > 1 and "dmy" in orders and all(map(_DAY_FIRST_BY_CUSTOM.search, days)):
        if "mdy" in orders:
            warnings.append(
                f"{shown(days[0])} was read as day.month.year; if that is wrong, "
                "add --date-order mdy"
            )
        return ["dmy"]
    if len(orders) > 1:
        everywhere = {take_apart(cell)[0] for each in columns for cell in each.column.unfiltered()}
        most = max(_count(everywhere, order) for order in orders)
        orders = [order for order in orders if _count(everywhere, order) == most]
    return orders


def _fitting_orders(columns: Sequence[Moments], allowed: Sequence[DateOrder]) -> list[DateOrder]:
    """The allowed orders that read every date, less those that only repeat another."""
    # A slip such as 31/02/24 must not pass for proof that the year comes first.
    proof = allowed if list(allowed) == ["ymd"] else ORDERS[:2]
    days = {day: each for each in columns for day in each.days if _readable(day, proof)}
    readings: dict[tuple[float, ...], DateOrder] = {}
    misfits = []
    for order in allowed:
        if misfit := next((day for day in days if not _readable(day, [order])), None):
            misfits.append(f"{days[misfit].first_with(misfit)} is not in the order {order}")
        else:
            readings.setdefault(tuple(day_number(day, order) for day in days), order)
    if not readings:
        raise HistoryError(f"{', and '.join(misfits[:2])}; write all dates in one order")
    return list(readings.values())


def _readable(day: str, orders: Sequence[DateOrder]) -> bool:
    return any(not math.isnan(day_number(day, order)) for order in orders)


def _count(days: Iterable[str], order: DateOrder) -> int:
    return sum(_readable(day, [order]) for day in days)


def _ambiguity(columns: Sequence[Moments], orders: Sequence[DateOrder]) -> str:
    example = next(
        moments.first_with(day)
        for moments in columns
        for day in moments.days
        if day_number(day, orders[0]) != day_number(day, orders[1]) and _readable(day, orders)
    )
    choices = " or ".join(f"--date-order {order}" for order in orders)
    return f"{example} does not show which is the day and which the month; add {choices}"


def _begin_and_finish(
    start: Moments, end: Moments, order: DateOrder, zone: ZoneInfo | None
) -> tuple[Array, Array]:
    begin, finish = start.wall(order), end.wall(order)
    # A bare time of day is the nearest one that puts the end after the start.
    within_a_day = (finish - begin) % DAY
    finish = np.where(end.undated, begin + within_a_day, finish)
    begin = np.where(start.undated, finish - within_a_day, begin)
    mixed = (np.isnan(start.offset) != np.isnan(end.offset)) & ~np.isnan(finish - begin)
    if zone is None and mixed.any():
        raise HistoryError(
            f"{end.column.at(int(mixed.argmax()))} and its start differ in that only one names "
            "a time zone; give that of the other, as in --timezone Europe/Berlin"
        )
    return _universal(begin, start.offset, zone), _universal(finish, end.offset, zone)


def _universal(wall: Array, offset: Array, zone: ZoneInfo | None) -> Array:
    local = np.zeros_like(wall)
    if zone:
        steps, step_of = np.unique(np.nan_to_num(wall) // _HALF_HOUR, return_inverse=True)
        clocks = (datetime.fromtimestamp(max(step, 0) * _HALF_HOUR, UTC) for step in steps.tolist())
        local = np.array([t.timestamp() - t.replace(tzinfo=zone).timestamp() for t in clocks])
        local = local[step_of]
    return wall - np.where(np.isnan(offset), local, offset)
