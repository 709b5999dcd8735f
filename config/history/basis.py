"""What a time in an export is for: its unit, and one piece, a hundred or a whole lot.

It may also be a rate. A column's name can say so, or a cell in a column of units beside it.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache

from config.durations import SECONDS_IN
from config.history.durations import UNITS
from config.history.names import unit_of
from config.tables.cells import Cell, spelling, text_of
from config.tables.header import Header
from config.tables.vocabulary import words_of

_UNITS = UNITS | {"stunde": "h", "heure": "h", "hora": "h", "std": "h", "minuto": "min"}
_PER = r"\b(?:per|pro|je|par|por|an?|for)\b"
_PIECE = r"(?:pieces?|pcs?|parts?|units?|each|ea|items?|stk|stück|st|pièces?|piezas?)"
_LOT = r"(?:lot|batch|job|order|run|operation|los|charge|auftrag|lote)"
_IN_WORDS = {"dozen": 12, "hundred": 100, "thousand": 1000}
_CODES = {
    "hp": "hours per piece",
    "mp": "minutes per piece",
    "sp": "seconds per piece",
    "ph": "per hour",
    "pph": "per hour",
    "uph": "per hour",
    "pm": "per minute",
    "m": "minutes",
    "fh": "hours per lot",
}
_UNIT_HEADING = re.compile(r"\b(units?|uom|u m|basis|format|type|\w*einheit|unité|unidad)\b")
_KINDS = (
    r"set ?up|change ?over|rüst",
    r"\bwait|liege",
    r"\bmove|transport",
    r"queue",
    r"\brun|cycle|process|machin|prod|stück|bearbeitung",
)


@dataclass(frozen=True)
class Basis:
    """None stands for what is not said. `pieces` is how many the time is for."""

    unit: str | None = None
    pieces: int | None = None
    is_rate: bool = False
    is_for_lot: bool = False

    def over(self, other: "Basis") -> "Basis":
        """This one, with the other filling in what it does not say."""
        chosen = self if self.pieces or self.is_rate or self.is_for_lot else other
        return Basis(self.unit or other.unit, chosen.pieces, chosen.is_rate, chosen.is_for_lot)

    def seconds(self, read: float) -> float:
        """From what a cell reads as a duration in `unit`, to the time of one piece."""
        if self.is_rate and read:
            return SECONDS_IN[self.unit or "h"] ** 2 / read
        return read / (self.pieces or 1)


def of_heading(header: Header, column: int) -> Basis:
    said = _stated(f"{header.names[column]} {header.units[column]}", shortest=2)
    return said if said.is_rate else Basis(unit_of(header, column)).over(said)


@lru_cache(maxsize=1024)
def of_cell(cell: Cell) -> Basis | None:
    """None unless the cell is such as "MINUTES", "Pieces/Hour" or "min per 100"."""
    said = _stated(text := _CODES.get(spelling(cell), text_of(cell)), shortest=1)
    is_short = len(words_of(text).split()) <= 5 and not text[:1].isdecimal()
    return said if is_short and (said.unit or said.pieces or said.is_for_lot) else None


def unit_column(header: Header, column: int, taken: Collection[int] = ()) -> int | None:
    """The column whose cells give the units of this column's times."""
    found = [n for n in range(len(header.names)) if n not in taken and _holds_units(header, n)]
    own = _kind(header.names[column]) or _KINDS[-1]
    if named := [n for n in found if _kind(header.names[n]) == own]:
        return _nearest(named, column)
    general = [n for n in found if not _kind(header.names[n])]
    if column + 1 in general:
        return column + 1
    # One column of units serves every time that states none.
    return general[0] if len(general) == 1 and not of_heading(header, column).unit else None


def _stated(text: str, shortest: int) -> Basis:
    words = words_of(re.sub(r"(?<=\d)[,.' ](?=000)", "", text).replace("/", " per "))
    words = re.sub(r"\b(pph|uph)\b", "per hour", words)
    if (rate := re.search(rf"{_PER} (\w+)(?: |$)", words)) and rate[1] in _UNITS:
        return Basis(_UNITS[rate[1]], is_rate=True)
    # In a heading, a lone letter or "std" is more often something else.
    units = (it for it in words.split() if len(it) >= shortest and (shortest == 1 or it != "std"))
    unit = next((_UNITS[it] for it in units if it in _UNITS), None)
    amount = re.search(rf"{_PER} (\d{{1,7}}|{'|'.join(_IN_WORDS)})|\b(10{{1,3}})(?!\d)", words)
    if amount and (written := amount[1] or amount[2]):
        return Basis(unit, _IN_WORDS.get(written) or int(written) or None)
    if re.search(rf"{_PER} {_PIECE}\b", words):
        return Basis(unit, 1)
    return Basis(unit, is_for_lot=bool(re.search(rf"{_PER} {_LOT}\b|\bfixed\b", words)))


def _holds_units(header: Header, column: int) -> bool:
    cells = set(header.cells(column))
    if _UNIT_HEADING.search(words_of(header.names[column])):
        return any(map(of_cell, cells))
    return bool(cells) and all(len(text_of(cell)) > 2 and _is_only_a_unit(cell) for cell in cells)


def _is_only_a_unit(cell: Cell) -> bool:
    words = words_of(cell).split()
    known = (it in _UNITS or re.fullmatch(rf"{_PER}|{_PIECE}|{_LOT}|\d+", it) for it in words)
    return of_cell(cell) is not None and all(known)


def _kind(name: str) -> str | None:
    return next((kind for kind in _KINDS if re.search(kind, words_of(name))), None)


def _nearest(columns: Sequence[int], column: int) -> int:
    return min(columns, key=lambda n: (abs(n - column), n < column))
