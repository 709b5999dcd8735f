"""Reads the dates of an order list. An ambiguous cell is never guessed silently."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone
from functools import cache
from zoneinfo import ZoneInfo

from config.durations import DAY
from config.errors import shown
from config.tables.answers import tick
from config.tables.cells import Cell, TableError, spelling, text_of
from config.tables.dates import day_number, take_apart
from config.tables.listing import Listing
from config.tables.moments import Moments, ambiguity, date_orders
from config.tables.options import DateOrder

_NO_DATE = ("", "-", "--", "n/a", "none", "null", "nan", "nat")
_AT_ONCE = ("asap", "a.s.a.p.", "immediately", "sofort", "schnellstmöglich", "dès que possible")
_IS_THERE = ("in stock", "available", "ready", "received", "ok", "yes", "verfügbar", "vorhanden")
_ROLES = ("wanted", "firm", "ready")
_YEARS = range(2000, 2100)  # any other year is a typing error, or a placeholder for "no date"


def promises(listing: Listing) -> Callable[[Cell], date | bool]:
    """A reader for the `firm` column, whose cells hold a yes, a no or the promised date."""
    promised = dates(listing, "firm")

    def firm(cell: Cell) -> date | bool:
        with suppress(ValueError):
            return tick(cell)
        if spelling(cell) not in _NO_DATE and not re.search(r"\d", text_of(cell)):
            raise ValueError("is neither yes nor no; write one of the two, or the promised date")
        return promised(cell) or False

    return firm


def dates(listing: Listing, role: str = "wanted") -> Callable[[Cell], date | None]:
    """A reader for a column of dates. It gives a `date` for a day with no time, else a `datetime`.

    A time with no zone takes the zone in the options. Without one it stays naive, and is later read
    in the machine's zone.
    """
    zone = ZoneInfo(name) if (name := listing.options.timezone) else None

    @cache
    def order() -> DateOrder | TableError:
        try:
            return _date_order(listing, role)
        except TableError as error:
            return error

    def wanted(cell: Cell) -> date | None:
        if spelling(cell) in _NO_DATE or (role == "ready" and spelling(cell) in _IS_THERE):
            return None
        if spelling(cell) in _AT_ONCE and role == "wanted":
            if (
                note := f"{shown(text_of(cell))} is no date, so gets the best one"
            ) not in listing.notes:
                listing.notes.append(note)
            return None
        if isinstance(found := order(), TableError):
            raise TableError(str(found))
        day, seconds, offset = take_apart(cell)
        if math.isnan(days := day_number(day, found)) or _says_more(day) or abs(offset) >= DAY:
            raise ValueError("is not a date; write it like 2027-03-26, or leave it blank")
        midnight = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(days)
        if midnight.year not in _YEARS:
            raise ValueError(f"is in the year {midnight.year}; mend it, or leave it blank")
        if math.isnan(seconds) or not seconds:  # exports give a bare day the time 00:00
            return midnight.date()
        own = zone if math.isnan(offset) else timezone(timedelta(seconds=offset))
        return (midnight + timedelta(seconds=seconds)).replace(tzinfo=own)

    return wanted


def _date_order(listing: Listing, role: str) -> DateOrder:
    """Whether day, month or year comes first. A file has one order, so all its dates count."""
    column = listing.columns[role]
    converted = [cell for cell in column.cells if isinstance(cell, date)]
    left = [
        n for n, cell in enumerate(column.cells) if re.match(r"\d\d?[/.-]\d\d?[/.-]", str(cell))
    ]
    if left and converted and all(day.day <= 12 for day in converted):
        raise TableError(
            f"{column.at(left[0])} is text, while {shown(converted[0])} and others are dates: a "
            "spreadsheet set to another country converts only some, and swaps their day and "
            "month; check them, and make the whole column dates or text"
        )
    moments = [Moments(listing.columns[it]) for it in _ROLES if it in listing.columns]
    guesses: list[str] = []
    orders = date_orders(moments, listing.options.date_order, guesses)
    listing.notes += [guess for guess in guesses if guess not in listing.notes]
    if len(orders) > 1:
        raise TableError(ambiguity(moments, orders))
    return orders[0]


def _says_more(day: str) -> bool:
    """Whether the text is a week or a range of days, such as "KW 12 3 2027" or "12-14 March"."""
    return bool(re.search(r"(?i)\b(kw|cw|wk?|week)(?![a-z])|^\d\d? ?[-/] ?\d\d? [^\W\d]+$", day))
