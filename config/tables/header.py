"""Find the row of column names, under whatever titles and export details stand above it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from config.errors import listed, shown, suggestion
from config.tables.cells import (
    Cell,
    Row,
    TableError,
    filled,
    is_blank,
    is_empty,
    letters,
    spelling,
    text_of,
)
from config.tables.sheets import Sheet
from config.tables.vocabulary import Vocabulary

_SEARCHED_ROWS = 100
_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Header:
    """The columns' names and stated units, and the first rows below. No header means numbers."""

    names: list[str]
    units: list[str]  # the row of units under the names, or "" for each
    row: int  # the last row that is not data
    sample: list[Sequence[Cell]]

    def find(self, name: str) -> int:
        """The column of that name, or number."""
        for alike in (text_of, spelling, letters):
            found = [n for n, own in enumerate(self.names) if alike(own) == alike(name) != ""]
            if len(found) == 1:
                return found[0]
            if found:
                numbers = " and ".join(str(n + 1) for n in found)
                raise TableError(
                    f"columns {numbers} are both called {shown(name)}; give the number instead"
                )
        if name.isdecimal() and 0 < int(name[:9]) <= len(self.names):
            return int(name) - 1
        fix = suggestion(name, self.names)
        if fix.endswith("?"):
            fix += f" The columns are {listed(self.names)}"
        raise TableError(f"there is no column {shown(name)}; {fix}")

    def find_joined(self, name: str) -> tuple[int, ...]:
        """One column, or the two of "Date+Time"."""
        if "+" in name and spelling(name) not in map(spelling, self.names):
            return tuple(self.find(part) for part in name.split("+", 1))
        return (self.find(name),)

    def conditions(self, where: Iterable[tuple[str, str]]) -> dict[int, list[str]]:
        """The values that are asked for, by column."""
        values: dict[int, list[str]] = {}
        for name, value in where:
            values.setdefault(self.find(name), []).append(value)
        return values

    def cells(self, column: int) -> list[Cell]:
        """The column's first few values."""
        cells = (row[column] for row in self.sample if column < len(row))
        return [cell for cell in cells if cell != "" and not is_blank(cell)]


def find_header(sheet: Sheet, wanted: Sequence[str], words: Vocabulary) -> Header:
    rows = list(islice((row for row in sheet.rows() if not is_empty(row[1])), _SAMPLE_ROWS))
    names = {letters(part) for name in wanted for part in (name, *name.split("+"))}
    names = {name for name in names if name and not name.isdecimal()}
    figures = [
        sum(words.is_figure(cell) for cell in row if cell != "")
        for _, row in rows[: _SEARCHED_ROWS + 2]
    ]
    ranks = [
        _rank(rows, index, figures, names, words) for index in range(min(len(rows), _SEARCHED_ROWS))
    ]
    if not any(ranks):
        width = max(len(row) for _, row in rows)
        numbers = [str(n + 1) for n in range(width)]
        return Header(numbers, [""] * width, 0, [row for _, row in rows])
    index = ranks.index(max(ranks))
    last, cells = rows[index]
    below = rows[index + 1 :]
    stated: Sequence[Cell] = ()
    if below and not figures[index + 1] and any(map(words.is_unit, below[0][1])):
        last, stated = below.pop(0)
    units = [*map(spelling, stated), *[""] * len(cells)][: len(cells)]
    titles = [" ".join(text_of(cell).split()) or str(n + 1) for n, cell in enumerate(cells)]
    return Header(titles, units, last, [row for _, row in below])


def _rank(
    rows: list[Row], index: int, figures: list[int], wanted: set[str], words: Vocabulary
) -> tuple[int, ...]:
    """How much a row looks like the header; empty if it cannot be."""
    cells = filled(rows[index][1])
    named = len(wanted & set(map(letters, cells)))
    if index and figures[index] and not named:
        return ()
    familiar = any(map(words.is_familiar, cells))
    if not named and figures[index] > (len(cells) // 4 if familiar else 0):
        return ()
    if not (named or familiar) and any(
        figures[above] and len(filled(rows[above][1])) >= len(cells) for above in range(index)
    ):
        return ()  # a row of words among the data of a file with no header
    if index and not figures[index - 1] and _is_units_row(cells, filled(rows[index - 1][1]), words):
        return ()
    below = index + 1
    if below < len(figures) and not figures[below] and any(map(words.is_unit, rows[below][1])):
        below += 1
    return named, len(cells) > 1, familiar, len(cells), any(figures[below : below + 1])


def _is_units_row(cells: list[str], above: list[str], words: Vocabulary) -> bool:
    """Units stand under names. "Minutes" under a title is a name itself."""
    abbreviated = any(words.is_unit(cell) and len(cell.strip("([])")) <= 3 for cell in cells)
    return abbreviated and len(above) >= len(cells)
