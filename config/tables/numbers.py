"""Columns of numbers. What cannot be read becomes NaN."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from config.errors import shown
from config.tables.cells import Array, Cell, Column, TableError, text_of
from config.tables.options import DecimalMark

_MARKS: dict[DecimalMark, str] = {"point": ".", "comma": ","}
_STYLES = {
    name: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for (name, mark), group in zip(_MARKS.items(), ",.", strict=True)
}
_PLAIN = {
    "point": str.maketrans("", "", ", '"),
    "comma": str.maketrans(",", ".", ". '"),
}
_NOT_PLAIN = re.compile(r"[^0-9.\n]")
_THREE_DECIMALS = re.compile(r"\.\d{3}\n")
_EITHER_MARK = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
WITH_UNIT = re.compile(r"([-+\d.,' ]*\d) ?([^\W\d]+)\.?")


def number(text: str, mark: DecimalMark | None = None) -> float:
    """The number written with that decimal mark, or else with whichever fits."""
    if mark != "comma" and text.replace(".", "", 1).isdecimal():
        return float(text)
    for name in (mark,) if mark else _MARKS:
        if _STYLES[name].fullmatch(text):
            return float(text.translate(_PLAIN[name]))
    return math.nan


class Numbers:
    """Reads a column with one decimal mark throughout, since 1.234 alone could be either."""

    def __init__(
        self, column: Column, mark: DecimalMark | None, separator: str | None, warnings: list[str]
    ) -> None:
        self._column, self._given, self._warnings = column, mark, warnings
        self._usual: DecimalMark = "comma" if separator == ";" else "point"
        self._settled = mark

    def plain(self) -> Array:
        if (plain := self._all_plain()) is not None:
            return plain
        values = {cell: self._number(cell, cell) for cell in dict.fromkeys(self._column.cells)}
        return np.array([values[cell] for cell in self._column.cells], dtype=float)

    def read(self, text: str, cell: Cell) -> float:
        """The figure `text`, which is all or part of one of the column's cells."""
        return cell if type(cell) is float else self._number(text, cell)

    def _all_plain(self) -> Array | None:
        """A short cut for a column with nothing but figures such as 12 and 8.25."""
        cells = self._column.cells
        with suppress(TypeError, ValueError):
            text = "\n".join(cells) + "\n"  # type: ignore[arg-type]
            if (
                self._given != "comma"
                and not _NOT_PLAIN.search(text)
                and not _THREE_DECIMALS.search(text)
            ):
                return np.fromiter(map(float, cells), float, len(cells))  # type: ignore[arg-type]
        return None

    def _number(self, figure: Cell, cell: Cell) -> float:
        if type(figure) is float:
            return figure
        text = text_of(figure)
        if not (either := _EITHER_MARK.fullmatch(text)):
            return number(text, self._given)
        self._settled = self._settled or self._settle(either[1], cell)
        return number(text, self._settled)

    def _settle(self, written: str, cell: Cell) -> DecimalMark:
        """The decimal mark, for a cell such as 1.234 that does not show it."""
        figures = _figures(self._column.cells)
        marks = _marks_shown(figures) or _marks_shown(_figures(self._column.unfiltered()))
        if len(marks) == 1:
            return marks.pop()
        if not marks and written == _MARKS[self._usual] and not _looks_grouped(figures):
            self._warnings.append(
                f"{self._where(cell)} was read with a decimal {self._usual}; if that mark groups "
                f"thousands, add --decimal {'comma' if self._usual == 'point' else 'point'}"
            )
            return self._usual
        raise self._refusal(
            cell,
            f"may hold decimals or thousands after its {shown(written)}; "
            "name the decimal mark with --decimal point or --decimal comma",
        )

    def _where(self, cell: Cell) -> str:
        return self._column.at(self._column.cells.index(cell))

    def _refusal(self, cell: Cell, reason: str) -> TableError:
        return TableError(f"{self._where(cell)} {reason}")


def _figures(cells: Iterable[Cell]) -> list[str]:
    texts = (text_of(cell) for cell in set(cells) if isinstance(cell, str))
    return [parts[1] if (parts := WITH_UNIT.fullmatch(text)) else text for text in texts]


def _marks_shown(figures: list[str]) -> set[DecimalMark]:
    """The marks that some figure can only be read with."""
    marks: set[DecimalMark] = set()
    for text in figures:
        fitting = [name for name, style in _STYLES.items() if style.fullmatch(text)]
        if len(fitting) == 1:
            marks.update(fitting)
    return marks


def _looks_grouped(figures: list[str]) -> bool:
    """As in 987, 1.012: the figures with a mark would be far smaller than those without."""
    whole = [number(text) for text in figures if text.isdecimal()]
    marked = [float(text.replace(",", ".")) for text in figures if _EITHER_MARK.fullmatch(text)]
    return max(whole, default=0) > 10 * min(marked, default=0)
