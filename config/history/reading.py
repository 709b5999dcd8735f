"""From a file to the durations of its jobs, with an account of every row left out."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from config.calendar import Calendar, CalendarError
from config.errors import shown
from config.history.columns import find_layout
from config.history.jobs import Jobs, split_jobs_warning
from config.history.names import WORDS, has_role, unit_in
from config.history.tally import BLANK, BROKEN, UNREADABLE, blanks
from config.history.timed_rows import LONGEST, TimedRows, oldest_first
from config.history_options import HistoryOptions
from config.tables.cells import Array, Column, TableError
from config.tables.sheets import read_sheets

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
    # One for each duration, or none at all if the file does not tell.
    quantities: tuple[float, ...] = ()
    products: tuple[str, ...] = ()


def read_history(
    file: Path | str,
    options: HistoryOptions | None = None,
    calendar: Calendar | None = None,
    *,
    product: str | None = None,
) -> History:
    """Read a CSV, TSV or Excel file. With a `calendar`, closed hours do not count.

    If the file names each job's product, and `product` is one of them, only its jobs are read.
    """
    options = options or HistoryOptions()
    try:
        sheets = read_sheets(Path(file), options, WORDS, [product] if product else [])
        return _PastJobs(find_layout(sheets, options), options, calendar, product).history()
    except (TableError, CalendarError) as error:
        raise HistoryError(f"{file}: {error}") from None


class _PastJobs(TimedRows):
    def history(self) -> History:
        tally, last = self.tally, self.times[-1]
        if not tally.usable.size:
            raise tally.nothing_to_read()
        found = self._spans()
        seconds, values = found.seconds, found.unreadable
        ended = self._dates() if found.ended is None else found.ended
        pieces = np.ones(seconds.size)
        if self.quantity:
            self.read["quantity"] = self.quantity.name
            pieces = self._numbers(self.quantity).plain()
        if self.layout.job:
            seconds, pieces, ended = self._join(values, seconds, pieces, ended)
        else:
            for column, figures in values:
                tally.skip_unread(column, figures)
        timed = tally.usable & (seconds > 0)
        if self.quantity:
            tally.skip_unread(self.quantity, pieces)
            tally.skip("quantity of 0 or less", self.quantity, pieces <= 0)
        pieceless = np.flatnonzero(timed & ~tally.usable)
        with np.errstate(over="ignore"):
            seconds = seconds / np.where(tally.usable, pieces, 1)
        tally.skip("zero duration", last, seconds == 0)
        tally.skip(self._backwards, last, seconds < 0)
        tally.skip(UNREADABLE, last, ~(seconds < LONGEST))
        tally.check(self.warnings)
        self._warn(seconds, pieceless)
        return self._history(seconds, pieces, oldest_first(np.flatnonzero(tally.usable), ended))

    def _history(self, seconds: Array, pieces: Array, order: NDArray[np.intp]) -> History:
        column, products = self.selection.product_column, []
        if column is not None:
            products = np.array(self.rows.column((column,)).texts(), dtype=object)[order].tolist()
        self.read["product"] = self.selection.selected
        return History(
            durations=tuple(seconds[order].tolist()),
            skipped=dict(self.rows.skipped.counts),
            first_skipped=self.rows.skipped.first,
            filtered=self.selection.filtered,
            read={key: value for key, value in self.read.items() if value},
            warnings=tuple(self.warnings),
            quantities=tuple(pieces[order].tolist()) if self.quantity else (),
            products=tuple(products),
        )

    def _join(
        self, values: list[tuple[Column, Array]], seconds: Array, pieces: Array, ended: Array | None
    ) -> tuple[Array, Array, Array | None]:
        """Add up each job's rows. A row may give only time, or only pieces."""
        tally, jobs = self.tally, Jobs(self.rows, self.layout.job)
        ids, whole = self.rows.column(self.layout.job), tally.usable.copy()
        self.read["job"] = ids.name
        timeless = np.all([blanks(column, figures) for column, figures in values], axis=0)
        tally.skip(BLANK, self.times[0], ~jobs.any(~timeless))
        for column, figures in values:
            tally.skip_unread(column, np.where(timeless, 0, figures))
        if self.times[1:]:  # a negative duration is kept: it takes back an earlier report
            tally.skip(self._backwards, self.times[1], seconds < 0)
        if self.quantity:
            pieces = np.where(blanks(self.quantity, pieces), 0, pieces)
            tally.skip_unread(self.quantity, pieces)
        tally.skip(BROKEN, ids, jobs.any(whole & ~tally.usable))
        used = tally.usable
        if (timeless := timeless & used).any():
            self.warnings.append(
                f"{self.times[0].at(int(timeless.argmax()))} gives no time, so only the other rows "
                f"of its job count ({timeless.sum():,} in all)"
            )
        if self.quantity and (again := jobs.repeating(pieces)) is not None:
            self.warnings.append(
                f"{self.quantity.at(again)} is the same on every row of its job, as with all jobs; "
                "the rows were added up, which is wrong if it is the quantity of the whole order"
            )
        tally.join(jobs.total(used))
        return (
            jobs.total(np.where(used & ~timeless, seconds, 0)),
            jobs.total(np.where(used, pieces, 0)) if self.quantity else pieces,
            None if ended is None else jobs.latest(ended),
        )

    def _warn(self, seconds: Array, pieceless: NDArray[np.intp]) -> None:
        usable, warn = self.tally.usable, self.warnings.append
        far_out = usable & (seconds > _FAR_OUT * np.median(seconds[usable]))
        if far_out.any():
            warn(
                f"{self.times[-1].at(int(far_out.argmax()))} makes a job over {_FAR_OUT} times "
                f"the median ({far_out.sum():,} in all); it was kept, so remove it if it is a slip"
            )
        self._warn_of_plans()
        quantities = [name for name in self.layout.header.names if has_role(name, "quantity")]
        if quantities and self.quantity is None:
            each = "job counted as one piece" if self.layout.job else "row counted as one job"
            warn(
                f"each {each}; for the time a piece, add "
                + " or ".join(f"--quantity {shown(name)}" for name in quantities[:4])
            )
        if self.quantity and unit_in(self.quantity.name):
            warn(f"{shown(self.quantity.name)} is named like a time, but was read as pieces")
        lost = self.quantity.at(pieceless[0]) if self.quantity and pieceless.size else None
        if not self.layout.job and (sign := split_jobs_warning(self.rows, lost, pieceless.size)):
            warn(sign)
