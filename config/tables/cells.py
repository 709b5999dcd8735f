"""Cells and columns, whatever kind of file they came from."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from config.errors import shown

Cell = str | float | date | time | timedelta  # a text file has only the first
Row = tuple[int, Sequence[Cell]]  # its number as an editor or a spreadsheet shows it, and its cells
Array = NDArray[np.float64]
AnyRow = TypeVar("AnyRow", list[Cell], Sequence[Cell])

MOST_COLUMNS = 1000
_SPREADSHEET_EPOCH = datetime.fromisoformat("1899-12-31")
_PLAIN_PUNCTUATION = str.maketrans("\u2010\u2013\u2014\u2212\u2018\u2019\u201c\u201d", "----''\"\"")
_BLANKS = {"", "-", "--", "?", "n/a", "#n/a", "na", "nan", "nat", "null", "none", "missing", r"\n"}


class TableError(ValueError):
    """A file that cannot be read without guessing. The message names the cause."""


@dataclass(frozen=True)
class Column:
    """One column's cells in the chosen rows, each with its row's number in the file."""

    name: str
    cells: Sequence[Cell]
    rows: Sequence[int]
    unfiltered: Callable[[], Iterable[Cell]]  # the other rows, too, show how it is written

    def texts(self) -> list[str]:
        """The cells as text. An order number such as 007 keeps its zeros."""
        texts = {cell: text_of(cell) for cell in set(self.cells)}
        return [texts[cell] for cell in self.cells]

    def at(self, index: int) -> str:
        return f"row {self.rows[index]}, {shown(self.name)}: {shown(text_of(self.cells[index]))}"


def text_of(cell: Cell) -> str:
    """The cell as text that reads back to the same value."""
    if isinstance(cell, str):
        return (cell if cell.isascii() else _plain(cell)).strip()
    if isinstance(cell, datetime) and cell.year <= 1900:  # a time of day that ran past 24:00
        cell = cell - _SPREADSHEET_EPOCH
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(abs(cell.total_seconds()), 60)
        sign = "-" if cell < timedelta(0) else ""
        return f"{sign}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(cell).removesuffix(".0")


def spelling(cell: Cell) -> str:
    """The cell without what a person would overlook: case, spacing and the ".0" of 12.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(text_of(cell).casefold().split()))


def letters(cell: Cell) -> str:
    """The cell's letters and digits alone."""
    return re.sub(r"[\W_]", "", spelling(cell))


def is_blank(cell: Cell) -> bool:
    return text_of(cell).lower() in _BLANKS


def filled(row: Iterable[Cell]) -> list[str]:
    return [text for cell in row if cell != "" and (text := text_of(cell))]


def is_empty(row: Iterable[Cell]) -> bool:
    """Whether it holds nothing, or only a line drawn across a printed list."""
    return all(len(text) > 2 and not text.strip("-=_+| ") for text in filled(row))


def narrowed(number: int, row: AnyRow) -> AnyRow:
    """The row without the empty cells that some exports add up to a spreadsheet's last column."""
    if len(row) <= MOST_COLUMNS:
        return row
    beyond = row[MOST_COLUMNS:]
    if beyond.count("") < len(beyond) and (found := next(filter(text_of, beyond), "")) != "":
        column = MOST_COLUMNS + 1 + beyond.index(found)
        raise TableError(
            f"row {number} has {shown(text_of(found))} in column {column_letters(column)}, but a "
            f"table may have only {MOST_COLUMNS:,} columns; delete what is not part of the table"
        )
    return row[:MOST_COLUMNS]


def column_letters(number: int) -> str:
    """A column as a spreadsheet names it: the 28th is AB."""
    rest, last = divmod(number - 1, 26)
    return (column_letters(rest) if rest else "") + chr(ord("A") + last)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_PLAIN_PUNCTUATION).replace("\u200b", "")
