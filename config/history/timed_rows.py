"""The rows of a file of past work, and the time that each stands for."""

import math
from contextlib import suppress
from functools import cache

import numpy as np
from numpy.typing import NDArray

from config.calendar import Calendar
from config.durations import SECONDS_IN
from config.errors import listed, shown
from config.history.basis import Basis, of_cell, of_heading, unit_column
from config.history.columns import Layout
from config.history.durations import Durations
from config.history.names import unit_of
from config.history.selection import Selection
from config.history.spans import Spans, spans
from config.history.tally import Tally
from config.history_options import HistoryOptions
from config.tables.cells import Array, Cell, Column, TableError, is_blank
from config.tables.moments import Moments, date_orders
from config.tables.rows import TOTAL

LONGEST = 1e9  # seconds; no job takes thirty years


class TimedRows:
    """What a history and work reports share. `read` notes the columns that were used."""

    def __init__(
        self,
        layout: Layout,
        options: HistoryOptions,
        calendar: Calendar | None,
        product: str | None,
    ) -> None:
        self.layout, self.options, self.calendar = layout, options, calendar
        self.warnings = list(layout.sheet.warnings)
        self.read = {"sheet": layout.sheet.name, "encoding": layout.sheet.guessed_encoding}
        self.selection = Selection(layout, options, product, self.warnings)
        self.rows = self.selection.rows
        self.times = [self.rows.column(source) for source in layout.times]
        self.quantity = None if layout.quantity is None else self.rows.column((layout.quantity,))
        self.tally = Tally(self.rows)

    @property
    def _backwards(self) -> str:
        return "ends before it starts" if self.times[1:] else "negative"

    def _spans(self) -> Spans:
        """From the column of durations, or else from those of starts and ends."""
        if not self.times[1:]:
            seconds = self._durations()
            return Spans(seconds, [(self.times[0], seconds)], None, None)
        self.read |= {"start": self.times[0].name, "end": self.times[1].name}
        return spans(self.times, self.options, self.calendar, self.warnings)

    def _durations(self) -> Array:
        (column,) = self.times
        if self.calendar:
            raise TableError("a calendar needs to know when jobs ran; give --start and --end")
        place = self.layout.times[0][0]
        given, stated = self.options.unit, unit_of(self.layout.header, place)
        if of_heading(self.layout.header, place).is_rate:
            raise TableError(
                f"{shown(column.name)} is a rate; name a column of times with --duration"
            )
        if given and stated and SECONDS_IN[given] != SECONDS_IN[stated]:
            self.warnings.append(
                f"{shown(column.name)} says it is in {stated}, but was read in {given} as asked"
            )
        self.read |= {"duration": column.name, "unit": given or stated}
        seconds = self._seconds(place, given or stated)
        # A sum under the last row is no job, even when nothing labels it.
        read = np.flatnonzero(np.isfinite(seconds))
        if read.size > 5 and 0 < abs(seconds[read[-1]]) < LONGEST:
            is_sum = np.isclose(seconds[read[:-1]].sum(), seconds[read[-1]], rtol=1e-4)
            self.tally.skip(TOTAL, column, (np.arange(seconds.size) == read[-1]) & is_sum)
        return seconds

    def _seconds(self, place: int, unit: str | None) -> Array:
        """A unit in a cell beside a time counts before that of the column."""
        durations = self._numbers(column := self.rows.column((place,)))
        if (units := unit_column(self.layout.header, place)) is None:
            return durations.seconds(unit)

        @cache
        def seconds(cell: Cell, said: Cell) -> float:
            basis = Basis() if is_blank(said) else of_cell(said)
            if basis is None or basis.is_rate or (basis.pieces or 1) > 1:
                return math.nan
            return durations.of(cell, basis.unit or unit)

        return np.array([*map(seconds, column.cells, self.rows.column((units,)).cells)])

    def _dates(self) -> Array | None:
        if self.selection.dates:
            moments = Moments(self.rows.column(self.selection.dates))
            with suppress(TableError):
                order, *others = date_orders([moments], self.options.date_order, [])
                return None if others else moments.wall(order)
        return None

    def _numbers(self, column: Column) -> Durations:
        return Durations(column, self.options.decimal, self.layout.sheet.separator, self.warnings)

    def _warn_of_plans(self) -> None:
        if plans := self.layout.plans:
            self.warnings.append(
                f"the times in {listed(plans)} are plans, not measured times; real jobs scatter "
                "more, so export the actual times, or leave learn = true to correct them"
            )


def oldest_first(rows: NDArray[np.intp], ended: Array | None) -> NDArray[np.intp]:
    """Sort by date where every row has one. Otherwise the file's own order stands."""
    if ended is None or not rows.size or np.isnan(ended := ended[rows]).any():
        return rows
    if np.all(np.diff(ended) <= 0) and ended[0] > ended[-1]:  # newest first, within a day too
        return rows[::-1]
    return rows[np.argsort(ended, kind="stable")]
