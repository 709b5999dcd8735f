"""A short list in which every row counts: each is read, or named with what is wrong with it."""

import math
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date, time, timedelta
from itertools import islice
from typing import TypeVar

from config.errors import shown
from config.tables import totals
from config.tables.cells import (
    Cell,
    Column,
    TableError,
    filled,
    is_blank,
    is_empty,
    spelling,
    text_of,
)
from config.tables.choosing import filled_sheets, none_fits, several_fit
from config.tables.groups import COUNTED
from config.tables.header import Header, find_header
from config.tables.headings import Headings, NotThisSheet
from config.tables.numbers import Numbers, number
from config.tables.options import TableOptions
from config.tables.rows import GROUP, RAGGED, SHORT, TOTAL, Rows
from config.tables.sheets import Sheet

T = TypeVar("T")

LARGEST_LIST = 10 * 10**6  # bytes
_NO_DATA = 200  # rows, at most, of titles, totals and the like
_FOOTNOTE = "note under the list"
_SHIFTED = {
    RAGGED: "has more cells than the header; put quotes round the value that holds a separator",
    SHORT: "has fewer cells than the header, and spaces do not show which; save it as CSV",
}
_KEPT_AS_TEXT = re.compile(r"=\"(.*)\"|'(\d.*)")  # two ways to keep a spreadsheet's hands off
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?[Ee]\+\d+")
_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec|Mrz|Mai|Okt|Dez)"
_MADE_A_DATE = re.compile(rf"\d\d?(?:-|\. ){_MONTH}|{_MONTH}[- ]\d\d")
_AS_TEXT = "format the column as text, and fill it again from where the list came from"


class Listing:
    """The columns of a list, by role.

    `named` gives the columns that the user has named, and `ignore` those to leave unread.
    """

    def __init__(
        self,
        sheets: Sequence[Sheet],
        options: TableOptions,
        headings: Headings,
        named: Mapping[str, str],
        known: Mapping[str, Collection[str]],
        most: int,
        ignore: Sequence[str] = (),
    ) -> None:
        self._ignore = ignore
        self.options, self.headings = options, headings
        self._named, self._known, self._most = named, known, most
        self._problems: list[tuple[int, int, str]] = []  # each with its row and its column
        self._refused: set[tuple[int, str]] = set()
        sheet = self._the_sheet(sheets)
        if not options.where:
            rows = (row for _, row in sheet.rows() if not is_empty(row))
            self._limit(sum(1 for _ in islice(rows, most + _NO_DATA + 1)) - _NO_DATA)
        self.sheet = sheet = sheet.as_shown() if sheet.as_shown else sheet
        self.notes = list(sheet.warnings)
        self.header, self.places = self._lay_out(sheet)
        self._table = self._rows()
        self.rows = self._table.numbers
        self.columns = {role: self.column(n) for role, n in self.places.items()}

    @property
    def used(self) -> dict[str, str]:
        return {role: column.name for role, column in self.columns.items()}

    @property
    def unused(self) -> list[str]:
        return [self.header.names[n] for n in self.free]

    @property
    def free(self) -> list[int]:
        """The columns that hold something, have no role, and are not to be ignored."""
        taken = {*self.places.values(), *map(self.header.find, self._ignore)}
        return [n for n in range(len(self.header.names)) if n not in taken and self.header.cells(n)]

    def column(self, place: int) -> Column:
        return self._table.column((place,))

    def use(self, role: str, place: int) -> None:
        """Give a role to a column that was recognised by more than its name."""
        self.places[role], self.columns[role] = place, self.column(place)

    def every(self, role: str) -> list[str]:
        """The keys of the columns of a role that several may have."""
        return [key for key in self.columns if key.split()[0] == role]

    @property
    def problems(self) -> list[str]:
        return [text for *_, text in sorted(self._problems, key=lambda problem: problem[:2])]

    def read(
        self,
        role: str,
        reader: Callable[[Cell], T],
        instead: Mapping[int, Callable[[Cell], T]] | None = None,
    ) -> list[T | None]:
        """The reader's value for each cell; None where it raises ValueError, or with no column.

        A TableError is about how the whole column is written, so only the first is noted.
        `instead` has the readers of rows that are read otherwise, by index.
        """
        values: list[T | None] = [None] * len(self.rows)
        unclear = False
        for index, cell in enumerate(self.columns[role].cells if role in self.columns else ()):
            try:
                values[index] = (instead or {}).get(index, reader)(cell)
            except TableError as error:
                self._problems += (
                    [] if unclear else [(self.rows[index], self.places[role], str(error))]
                )
                self._refused.add((index, role))
                unclear = True
            except ValueError as error:
                self.refuse(index, role, str(error))
        return values

    def refuse(self, index: int, role: str, reason: str) -> None:
        self._refused.add((index, role))
        row, column = self.rows[index], self.columns.get(role)
        if column and not text_of(column.cells[index]):
            where = f"row {row}, {shown(column.name)}:"
        else:
            where = column.at(index) if column else f"row {row}"
        self._problems.append((row, self.places.get(role, 0), f"{where} {reason}"))

    def note_rows(self, what: str, indexes: Sequence[int]) -> None:
        if indexes:
            numbers = ", ".join(str(self.rows[index]) for index in indexes[:10])
            more = f" and {len(indexes) - 10:,} more" if indexes[10:] else ""
            self.notes.append(f"these rows {what}: {numbers}{more}")

    def has_refused(self, index: int, role: str) -> bool:
        return (index, role) in self._refused

    def says(self, index: int, role: str) -> bool:
        return role in self.columns and not is_blank(self.columns[role].cells[index])

    def numbers(self, role: str, warnings: list[str]) -> Numbers:
        return Numbers(self.columns[role], self.options.decimal, self.sheet.separator, warnings)

    def _the_sheet(self, sheets: Sequence[Sheet]) -> Sheet:
        sheets = filled_sheets(sheets)
        if len(sheets) == 1:
            return sheets[0]
        fitting, refusals = [], []
        for sheet in sheets:
            try:
                self._lay_out(sheet)
            except TableError as error:
                refusals.append((sheet, error))
                if isinstance(error, NotThisSheet):
                    continue
            fitting.append(sheet)
        if not fitting:
            raise none_fits(refusals)
        if len(fitting) > 1:
            raise several_fit(fitting)
        return fitting[0]

    def _lay_out(self, sheet: Sheet) -> tuple[Header, dict[str, int]]:
        header = header_of(sheet, [*self._named.values(), *self.options.columns], self.headings)
        ignored = [header.find(name) for name in self._ignore]
        return header, self.headings.assign(header, self._named, self._known, ignored)

    def _rows(self) -> Rows:
        every = range(len(self.header.names))
        rows = Rows(self.sheet, self.header, every, self.headings, self._is_entry)
        rows.skip(self._endings(rows))
        rows.skip({GROUP: self._group_headers(rows)})
        if left_out := rows.select(self.header.conditions(self.options.where), self.notes):
            self.notes.append(f"{left_out:,} of its rows do not meet --where, and were left out")
        self._limit(len(rows.numbers))
        if not rows.numbers:
            self.notes.append("it has no rows under its header")
        for reason, places in rows.skipped.each.items():
            if reason in _SHIFTED:
                self._problems += [(0, 0, f"{place} {_SHIFTED[reason]}") for place in places]
            else:
                more = f" and {len(places) - 5:,} more" if places[5:] else ""
                self.notes.append(f"passed over as a {reason}: {'; '.join(places[:5])}{more}")
        return rows

    def _is_entry(self, row: Sequence[Cell]) -> bool:
        """Whether it names something that is known, or has all that it needs and none a total's."""
        keys = [text_of(row[self.places[role]]) for role in self.headings.required]
        if all(keys) and not totals.likely_labels(keys) and len(filled(row)) > 2:
            return True
        return all(keys) and any(
            spelling(row[self.places[role]]) in map(spelling, values)
            for role, values in self._known.items()
            if role in self.places
        )

    def _endings(self, rows: Rows) -> dict[str, list[int]]:
        """The last rows, if they are a sum with no label, or a lone sentence such as a footer."""
        found: dict[str, list[int]] = {TOTAL: [], _FOOTNOTE: []}
        for index in reversed(range(1, len(rows.numbers))):
            said = {n: text for n, own in rows.cells.items() if (text := text_of(own[index]))}
            if all(_is_sum(text, rows.cells[n][:index]) for n, text in said.items()):
                if self.places[self.headings.required[0]] in said:
                    break
                found[TOTAL].append(index)
            elif len(said) == 1 < len(self.places) and len(" ".join(said.values()).split()) > 2:
                found[_FOOTNOTE].append(index)
            else:
                break
        return found

    def _group_headers(self, rows: Rows) -> list[int]:
        """Such as "Lathe (2)", with nothing beside it but sums of that many fuller rows below."""
        found, columns = [], rows.cells.values()
        for index in range(len(rows.numbers) - 1):
            said = [(text, own) for own in columns if (text := text_of(own[index]))]
            counted = filter(None, (COUNTED.fullmatch(text) for text, _ in said))
            sizes = [int(match[2]) for match in counted if match[2].isdigit()]
            if len(sizes) != 1 or len(said) >= len(filled([own[index + 1] for own in columns])):
                continue
            below = slice(index + 1, index + 1 + sizes[0])
            if sum(_is_sum(text, own[below], least=1) for text, own in said) == len(said) - 1:
                found.append(index)
        return found

    def _limit(self, rows: int) -> None:
        if rows > self._most:
            raise TableError(f"it has over {self._most:,} rows, which is the limit; split it")


def header_of(sheet: Sheet, named: Sequence[str], headings: Headings) -> Header:
    """A list may hold no figure at all, so it is the familiar names that mark its header."""
    first = (row for _, row in islice(sheet.rows(), 100))
    familiar = max(
        (list(filter(headings.is_familiar, filter(None, row))) for row in first), key=len
    )
    return find_header(sheet, [*named, *map(text_of, familiar)], headings)


def _is_sum(text: str, cells: Sequence[Cell], least: int = 2) -> bool:
    figures = [figure for cell in cells if not math.isnan(figure := number(text_of(cell)))]
    return len(figures) >= least and math.isclose(number(text), sum(figures))


def text(cell: Cell) -> str:
    """The cell as it was typed, but for its spacing."""
    written = cell if isinstance(cell, str) else text_of(cell)
    return unicodedata.normalize("NFC", " ".join(written.replace("\u200b", "").split()))


def label(cell: Cell) -> str:
    """An id or a name, unless a spreadsheet has taken it for a number or a date and spoilt it."""
    written = text(cell)
    if kept := _KEPT_AS_TEXT.fullmatch(written):
        return kept[1] or kept[2] or ""
    if _ROUNDED.fullmatch(written) or (isinstance(cell, float) and abs(cell) >= 1e15):
        raise ValueError(f"is a long number that a spreadsheet has rounded; {_AS_TEXT}")
    if isinstance(cell, date | time | timedelta) or _MADE_A_DATE.fullmatch(written):
        raise ValueError(f"is a date or a time, which a spreadsheet has made of it; {_AS_TEXT}")
    if re.fullmatch(r"#[A-Z/0]+[!?]|#N/A|#NV|#{3,}", written):
        raise ValueError("is a spreadsheet's error; mend the cell")
    return written
