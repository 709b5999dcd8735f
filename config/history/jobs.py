"""Jobs that were reported on several rows."""

from bisect import bisect
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from config.errors import shown
from config.history.names import is_label
from config.tables.cells import Array, Cell, is_blank, spelling, text_of
from config.tables.rows import Rows, Source

_DITTO = ('"', "''", "〃", "ditto", "dto.")


def continue_jobs(rows: Rows, job: Source, inherited: Iterable[int]) -> None:
    """Give a row with no job that of the row above, and its other blank cells of `inherited`."""
    fresh = {0, *(bisect(rows.numbers, number) for number in rows.dividers)}
    ids = rows.cells[job[0]]
    blanks = {cell for cell in set(ids) if is_blank(cell) or text_of(cell) in _DITTO}
    columns = [rows.cells[column] for column in {*job, *inherited}]
    for index in [index for index, cell in enumerate(ids) if cell in blanks]:
        if index in fresh:
            ids[index] = f"(row {rows.numbers[index]})"
            continue
        for cells in columns:
            if is_blank(cells[index]) or cells[index] in blanks:
                cells[index] = cells[index - 1]


class Jobs:
    """Which rows belong together. A job's last row stands for all of them."""

    def __init__(self, rows: Rows, job: Source) -> None:
        keys = list(zip(*(map(spelling, rows.cells[column]) for column in job), strict=True))
        last = {key: index for index, key in enumerate(keys)}
        self.last = np.array([last[key] for key in keys], dtype=int)

    def total(self, values: Array | NDArray[np.bool_]) -> Array:
        """Each job's sum, on its last row. Other rows get 0."""
        return np.bincount(self.last, values, self.last.size).astype(float)

    def any(self, flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """For each row, whether any row of its job has the flag."""
        return np.isin(self.last, self.last[flags])

    def repeating(self, pieces: Array) -> int | None:
        """A row of a job on several, if all such jobs give one quantity on each of their rows."""
        several = self.any(self.last != np.arange(self.last.size))
        alike = several.any() and np.all(
            (pieces == pieces[self.last])[several] & (pieces[several] > 0)
        )
        return int(several.argmax()) if alike else None

    def latest(self, moments: Array) -> Array:
        latest = np.full(moments.size, np.nan)
        np.fmax.at(latest, self.last, moments)
        return latest


def split_jobs_warning(rows: Rows, pieceless: str | None, count: int) -> str | None:
    """Without --job: what suggests that some rows are only parts of jobs."""
    names, signs = rows.header.names, {}
    for column, cells in rows.cells.items():
        named = is_label(names[column], "job")
        if (named or column in rows.label_columns) and "" in cells and cells[0] != "":
            signs[column] = (
                f"row {rows.numbers[cells.index('')]} leaves {shown(names[column])} blank"
            )
        elif named and (again := _first_repeat(cells)):
            signs[column] = f"{rows.column((column,)).at(again)} is on an earlier row too"
    fix = " or ".join(f"--job {shown(names[column])}" for column in list(signs)[:3])
    if pieceless:
        return (
            f"{pieceless} has time but no pieces, so that time was left out ({count:,} in "
            f"all); if such rows are parts of jobs, add {fix or '--job COLUMN'}"
        )
    if signs:
        sign = next(iter(signs.values()))
        return f"{sign}, but each row counted as a job; to join the rows of one job, add {fix}"
    return None


def _first_repeat(cells: Sequence[Cell]) -> int | None:
    written = "\0".join(map(str, cells))
    plain = written.upper().replace(" ", "")
    keys = cells if plain == written else plain.split("\0")
    if len(set(keys)) == len(keys):
        return None
    first: dict[Cell, int] = {}
    return next((n for n, key in enumerate(keys) if key and first.setdefault(key, n) != n), None)
