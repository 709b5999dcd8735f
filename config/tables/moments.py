"""Columns of dates and times."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from itertools import count
from zoneinfo import ZoneInfo

import numpy as np

from config.durations import DAY, LAST_MOMENT
from config.errors import shown
from config.tables.cells import Array, Column, TableError
from config.tables.dates import ORDERS, day_number, take_apart
from config.tables.options import DateOrder
from config.tables.stamps import take_all_apart

_AT_ONCE = 512  # one odd cell slows only so many
_HALF_HOUR = 1800  # clocks change only at multiples of this
_DAY_FIRST_BY_CUSTOM = re.compile(r"\d\. ?\d\d?\.|[A-Za-z]{3}")  # 05.06.24 and 5-Jun-24


class Moments:
    """A column taken apart. NaN stands for whatever a cell does not give."""

    def __init__(self, column: Column) -> None:
        self.column = column
        numbering: dict[str, int] = defaultdict(count().__next__)
        numbers: list[int] = []
        times = np.empty((len(column.cells), 2))
        for first in range(0, len(column.cells), _AT_ONCE):
            some = slice(first, first + _AT_ONCE)
            days, times[some] = take_all_apart(column.cells[some])
            numbers += map(numbering.__getitem__, days)
        self.days = dict(numbering)  # each spelling of a day, numbered in order of appearance
        self._day, self.seconds, self.offset = (
            np.array(numbers, dtype=int),
            times[:, 0],
            times[:, 1],
        )
        self.undated = (self._day == self.days.get("", -1)) & ~np.isnan(self.seconds)

    def wall(self, order: DateOrder) -> Array:
        """What the clock showed, in seconds since 1970. A bare time of day falls on day 0."""
        numbers = np.array([day_number(day, order) for day in self.days], dtype=float)
        # Spreadsheets and some exports leave the time out when it is midnight.
        seconds = np.nan_to_num(self.seconds)
        wall: Array = np.where(self.undated, 0, numbers[self._day] * DAY) + seconds
        return wall

    def first_with(self, day: str) -> str:
        return self.column.at(int(np.argmax(self._day == self.days[day])))


def date_orders(
    columns: Sequence[Moments], given: DateOrder | None, warnings: list[str]
) -> list[DateOrder]:
    """The different ways in which all the dates can be read. One, unless they are ambiguous."""
    if given:
        return _fitting_orders(columns, [given])
    orders = _fitting_orders(columns, ORDERS)
    days = [day for moments in columns for day in moments.days if readable(day, orders)]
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
    days = {day: each for each in columns for day in each.days if readable(day, proof)}
    readings: dict[tuple[float, ...], DateOrder] = {}
    misfits = []
    for order in allowed:
        if misfit := next((day for day in days if not readable(day, [order])), None):
            misfits.append(f"{days[misfit].first_with(misfit)} is not in the order {order}")
        else:
            readings.setdefault(tuple(day_number(day, order) for day in days), order)
    if not readings:
        raise TableError(f"{', and '.join(misfits[:2])}; write all dates in one order")
    return list(readings.values())


def readable(day: str, orders: Sequence[DateOrder]) -> bool:
    return any(not math.isnan(day_number(day, order)) for order in orders)


def _count(days: Iterable[str], order: DateOrder) -> int:
    return sum(readable(day, [order]) for day in days)


def ambiguity(columns: Sequence[Moments], orders: Sequence[DateOrder]) -> str:
    example = next(
        moments.first_with(day)
        for moments in columns
        for day in moments.days
        if day_number(day, orders[0]) != day_number(day, orders[1]) and readable(day, orders)
    )
    choices = " or ".join(f"--date-order {order}" for order in orders)
    return f"{example} does not show which is the day and which the month; add {choices}"


def universal(wall: Array, offset: Array, zone: ZoneInfo | None) -> Array:
    """Seconds since 1970 in UTC. `zone` is for the times that state no offset."""
    local = np.zeros_like(wall)
    if zone:
        convertible = np.clip(np.nan_to_num(wall), 0, LAST_MOMENT)
        steps, step_of = np.unique(convertible // _HALF_HOUR, return_inverse=True)
        clocks = (datetime.fromtimestamp(step * _HALF_HOUR, UTC) for step in steps.tolist())
        local = np.array([t.timestamp() - t.replace(tzinfo=zone).timestamp() for t in clocks])
        local = local[step_of]
    return wall - np.where(np.isnan(offset), local, offset)
