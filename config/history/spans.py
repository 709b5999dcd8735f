"""The durations between a column of starts and a column of ends."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from config.calendar import Calendar
from config.durations import DAY
from config.history_options import HistoryOptions
from config.tables.cells import Array, Column, TableError, text_of
from config.tables.dates import ORDERS
from config.tables.moments import Moments, ambiguity, date_orders, readable, universal
from config.tables.options import DateOrder


@dataclass(frozen=True)
class Spans:
    seconds: Array
    unreadable: list[tuple[Column, Array]]  # each column, and its values with NaN where unread
    ended: Array | None  # when each job ended, if the cells give dates that can be trusted
    began: Array | None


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
        doubt = ambiguity(both, orders)
        lengths = (other[1] - other[0] for other in readings[1:])
        if calendar or not all(np.allclose(seconds, other, equal_nan=True) for other in lengths):
            raise TableError(doubt)
        warnings.append(f"{doubt} to sort the rows; the durations are the same either way")
    undated = start.undated & end.undated
    if overnight := int(np.sum(undated & (end.seconds < start.seconds))):
        first = end.column.at(int(np.argmax(undated & (end.seconds < start.seconds))))
        warnings.append(
            f"{first} is before its start, so it was taken as the next day ({overnight} in all)"
        )
    if calendar:
        if undated.any():
            raise TableError(
                f"{start.column.at(int(undated.argmax()))} has no date, which a calendar needs; "
                'name both columns, as in --start "Date+Start time"'
            )
        for index in np.flatnonzero(seconds > 0):
            seconds[index] = calendar.between(float(begin[index]), float(finish[index]))
    unreadable = [(moments.column, moments.wall(orders[0])) for moments in both]
    if undated.any() or len(orders) > 1:
        return Spans(seconds, unreadable, None, None)
    return Spans(seconds, unreadable, finish, begin)


def _check_complete(moments: Moments) -> None:
    column = moments.column
    if re.fullmatch(r"\d\d:\d\d[.,]\d", text_of(column.cells[0])):
        raise TableError(
            f"{column.at(0)} has lost its date and hour, as happens when Excel saves times with "
            "milliseconds as CSV; use the original export, or save it as .xlsx"
        )
    if np.isnan(moments.seconds).all() and any(readable(day, ORDERS) for day in moments.days):
        raise TableError(
            f"{column.at(0)} has no time of day; if that stands in a column of its own, "
            'name both, as in --start "Start date+Start time"'
        )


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
        raise TableError(
            f"{end.column.at(int(mixed.argmax()))} and its start differ in that only one names "
            "a time zone; give that of the other, as in --timezone Europe/Berlin"
        )
    return universal(begin, start.offset, zone), universal(finish, end.offset, zone)
