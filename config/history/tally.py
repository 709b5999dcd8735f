"""The account of which rows are still usable, and why the others are not."""

import numpy as np
from numpy.typing import NDArray

from config.errors import shown
from config.tables.cells import Array, Column, TableError, is_blank
from config.tables.rows import GROUP, RAGGED, SHORT, TOTAL, Rows

BLANK = "blank"
UNREADABLE = "unreadable"
BROKEN = "part of a job with a bad row"

_MISREAD = (UNREADABLE, RAGGED, SHORT)


def blanks(column: Column, values: Array) -> NDArray[np.bool_]:
    """Which of the cells that gave no value are blank."""
    blank = ~np.isfinite(values)
    blank[blank] = [is_blank(column.cells[index]) for index in np.flatnonzero(blank).tolist()]
    return blank


class Tally:
    def __init__(self, rows: Rows) -> None:
        self._skipped = rows.skipped
        self.usable = np.ones(len(rows.numbers), dtype=bool)
        self._stands_for = np.ones(len(rows.numbers))

    def skip(self, reason: str, column: Column, rows: NDArray[np.bool_]) -> None:
        rows = rows & self.usable
        if rows.any():
            count = int(self._stands_for[rows].sum())
            self._skipped.add(reason, column.at(int(rows.argmax())), count)
            self.usable &= ~rows

    def skip_unread(self, column: Column, values: Array) -> None:
        self.skip(BLANK, column, blanks(column, values))
        self.skip(UNREADABLE, column, ~np.isfinite(values))

    def join(self, stands_for: Array) -> None:
        """From here on, each row stands for so many."""
        self._stands_for, self.usable = stands_for, stands_for > 0

    def check(self, warnings: list[str]) -> None:
        """Refuse a file that is mostly misread, and point out the skipped rows that had figures."""
        counts, used = self._skipped.counts, self._stands_for[self.usable].sum()
        if not used or sum(counts[reason] for reason in _MISREAD) > used:
            raise self.nothing_to_read()
        warnings += [
            f"{counts[reason]:,} skipped as {shown(reason)}, first {self._skipped.first[reason]}"
            for reason in (*_MISREAD, BROKEN, GROUP, TOTAL)
            if counts[reason]
        ]

    def nothing_to_read(self) -> TableError:
        counts = self._skipped.counts
        if not counts:
            return TableError("no row meets all the conditions together; drop one --where")
        reasons = "; ".join(
            f"{count:,} {shown(reason)}, first {self._skipped.first[reason]}"
            for reason, count in counts.most_common()
        )
        fix = (
            "check the columns, and write durations like 497 or 8m17s, times like 2026-03-02 08:00"
        )
        if counts.most_common(1)[0][0] in (RAGGED, SHORT):
            fix = "name every column, and put quotes around values that hold the separator"
        return TableError(f"too few rows can be used ({reasons}); {fix}")
