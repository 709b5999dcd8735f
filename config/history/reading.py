"""From a file to the durations of its jobs, with an account of every row left out."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from config.calendar import Calendar, CalendarError
from config.durations import SECONDS_IN
from config.errors import shown
from config.history.columns import Layout, find_layout
from config.history.durations import Durations
from config.history.names import WORDS, has_role, unit_of
from config.history.spans import spans
from config.history_options import HistoryOptions
from config.tables.cells import Array, Column, TableError, is_blank
from config.tables.moments import Moments, date_orders
from config.tables.rows import RAGGED, TOTAL, Rows
from config.tables.sheets import read_sheets

_UNREADABLE = "unreadable"
_LONGEST = 1e9  # seconds; no job takes thirty years
_FAR_OUT = 20  # times the median


class HistoryError(TableError):
    """A history file that cannot be read without guessing. The message names the cause."""


@dataclass(frozen=True)
class History:
    """`durations` are seconds a piece, oldest first. `skipped` counts rows by reason; rows that
    are empty are not counted, and those that fail a condition are counted in `filtered`."""

    durations: tuple[float, ...]
    skipped: Mapping[str, int]
    first_skipped: Mapping[str, str]  # for each reason, the first such row
    filtered: int
    read: Mapping[str, str]  # the sheet, columns and unit used, whether given or found
    warnings: tuple[str, ...]


def read_history(
    file: Path | str, options: HistoryOptions | None = None, calendar: Calendar | None = None
) -> History:
    """Read a CSV, TSV or Excel file. With a `calendar`, closed hours do not count."""
    options = options or HistoryOptions()
    try:
        layout = find_layout(read_sheets(Path(file), options), options)
        return _Reading(layout, options, calendar).history()
    except (TableError, CalendarError) as error:
        raise HistoryError(f"{file}: {error}") from None


class _Reading:
    def __init__(self, layout: Layout, options: HistoryOptions, calendar: Calendar | None) -> None:
        self.layout, self.options, self.calendar = layout, options, calendar
        self.warnings: list[str] = []
        self.read = {"sheet": layout.sheet.name, "encoding": layout.sheet.guessed_encoding}

        quantity = None if layout.quantity is None else (layout.quantity,)
        dates = layout.date_column()
        sources = [*layout.times, *filter(None, (quantity, dates))]
        columns = [column for source in sources for column in source]
        rows = Rows(layout.sheet, layout.header, [*columns, *layout.where], WORDS)
        self.skipped, self.filtered = rows.skipped, rows.select(layout.where, self.warnings)
        picked = [rows.column(source) for source in sources]
        self.times = picked[: len(layout.times)]
        self.quantity = picked[len(layout.times)] if quantity else None
        self.dates = picked[-1] if dates else None
        self.usable = np.ones(len(picked[0].cells), dtype=bool)

    def history(self) -> History:
        if not self.usable.size:
            raise self._nothing_to_read()
        seconds, ended = self._durations() if len(self.times) == 1 else self._spans()
        seconds = self._per_piece(seconds)
        last = self.times[-1]
        self._skip("zero duration", last, seconds == 0)
        self._skip("ends before it starts" if self.times[1:] else "negative", last, seconds < 0)
        self._skip(_UNREADABLE, last, ~(seconds < _LONGEST))
        misread = self.skipped.counts[_UNREADABLE] + self.skipped.counts[RAGGED]
        if not self.usable.any() or misread > self.usable.sum():
            raise self._nothing_to_read()
        self._warn(seconds)
        return History(
            durations=tuple(self._oldest_first(seconds[self.usable], ended).tolist()),
            skipped=dict(self.skipped.counts),
            first_skipped=self.skipped.first,
            filtered=self.filtered,
            read={key: value for key, value in self.read.items() if value},
            warnings=tuple(self.warnings),
        )

    def _durations(self) -> tuple[Array, None]:
        (column,) = self.times
        if self.calendar:
            raise TableError("a calendar needs to know when jobs ran; give --start and --end")
        given, stated = self.options.unit, unit_of(self.layout.header, self.layout.times[0][0])
        if given and stated and SECONDS_IN[given] != SECONDS_IN[stated]:
            self.warnings.append(
                f"{shown(column.name)} says it is in {stated}, but was read in {given} as asked"
            )
        self.read |= {"duration": column.name, "unit": given or stated}
        seconds = self._numbers(column).seconds(given or stated)
        self._skip_unread(column, seconds)
        # A sum under the last row is no job, even when nothing labels it.
        values = seconds[self.usable]
        if values.size > 5 and 0 < abs(values[-1]) < _LONGEST:
            is_sum = np.isclose(values[:-1].sum(), values[-1], rtol=1e-4)
            last = np.arange(seconds.size) == np.flatnonzero(self.usable)[-1]
            self._skip(TOTAL, column, last & is_sum)
        return seconds, None

    def _spans(self) -> tuple[Array, Array | None]:
        self.read |= {"start": self.times[0].name, "end": self.times[1].name}
        found = spans(self.times, self.options, self.calendar, self.warnings)
        for column, values in found.unreadable:
            self._skip_unread(column, values)
        return found.seconds, found.ended

    def _per_piece(self, seconds: Array) -> Array:
        if self.quantity is None:
            return seconds
        self.read["quantity"] = self.quantity.name
        pieces = self._numbers(self.quantity).plain()
        self._skip_unread(self.quantity, pieces)
        self._skip("quantity of 0 or less", self.quantity, pieces <= 0)
        return seconds / np.where(self.usable, pieces, 1)

    def _numbers(self, column: Column) -> Durations:
        return Durations(column, self.options.decimal, self.layout.sheet.separator, self.warnings)

    def _skip_unread(self, column: Column, values: Array) -> None:
        unread = ~np.isfinite(values)
        blank = unread.copy()
        blank[unread] = [is_blank(column.cells[index]) for index in np.flatnonzero(unread).tolist()]
        self._skip("blank", column, blank)
        self._skip(_UNREADABLE, column, unread)

    def _skip(self, reason: str, column: Column, rows: NDArray[np.bool_]) -> None:
        rows = rows & self.usable
        if rows.any():
            self.skipped.add(reason, column.at(int(rows.argmax())), int(rows.sum()))
            self.usable &= ~rows

    def _oldest_first(self, seconds: Array, ended: Array | None) -> Array:
        """Sort by date where every row has one. Otherwise the file's own order stands."""
        if ended is None and self.dates:
            moments = Moments(self.dates)
            with suppress(TableError):
                order, *others = date_orders([moments], self.options.date_order, [])
                ended = None if others else moments.wall(order)
        if ended is None or np.isnan(ended := ended[self.usable]).any():
            return seconds
        if np.all(np.diff(ended) <= 0) and ended[0] > ended[-1]:  # newest first, within a day too
            return seconds[::-1]
        return seconds[np.argsort(ended, kind="stable")]

    def _warn(self, seconds: Array) -> None:
        for reason in (_UNREADABLE, RAGGED):
            if count := self.skipped.counts[reason]:
                self.warnings.append(
                    f"{count:,} skipped as {shown(reason)}, first {self.skipped.first[reason]}"
                )
        far_out = self.usable & (seconds > _FAR_OUT * np.median(seconds[self.usable]))
        if far_out.any():
            self.warnings.append(
                f"{self.times[-1].at(int(far_out.argmax()))} makes a job over {_FAR_OUT} times "
                f"the median ({far_out.sum():,} in all); it was kept, so remove it if it is a slip"
            )
        quantities = [name for name in self.layout.header.names if has_role(name, "quantity")]
        if quantities and self.quantity is None:
            self.warnings.append(
                "each row counted as one job; for the time a piece, add "
                + " or ".join(f"--quantity {shown(name)}" for name in quantities[:4])
            )

    def _nothing_to_read(self) -> TableError:
        counts = self.skipped.counts
        if not counts:
            return TableError("no row meets all the conditions together; drop one --where")
        reasons = "; ".join(
            f"{count:,} {shown(reason)}, first {self.skipped.first[reason]}"
            for reason, count in counts.most_common()
        )
        fix = (
            "check the columns, and write durations like 497 or 8m17s, times like 2026-03-02 08:00"
        )
        if counts.most_common(1)[0][0] == RAGGED:
            fix = "name every column, and put quotes around values that hold the separator"
        return TableError(f"too few rows can be used ({reasons}); {fix}")
