"""Pick out the rows that hold data, and count the others by reason."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from itertools import compress, dropwhile, pairwise, repeat
from operator import eq, itemgetter

from config.errors import shown, suggestion
from config.tables import totals
from config.tables.cells import (
    Cell,
    Column,
    TableError,
    filled,
    is_empty,
    letters,
    spelling,
    text_of,
)
from config.tables.header import Header
from config.tables.sheets import Sheet
from config.tables.vocabulary import Vocabulary

Source = tuple[int, ...]  # one column, or a date's and a time's

TOTAL = "totals row"
GROUP = "group header"
RAGGED = "more cells than the header"
SHORT = "fewer cells than the header"


class Skipped:
    """Rows that were left out, by reason."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.first: dict[str, str] = {}
        self.each: dict[str, list[str]] = defaultdict(list)

    def add(self, reason: str, where: str, count: int = 1) -> None:
        self.counts[reason] += count
        self.first.setdefault(reason, where)
        self.each[reason].append(where)


class _Condition(dict[Cell, bool]):
    """Whether a cell is one of the wanted values. It remembers each cell it has been asked."""

    def __init__(self, name: str, values: Sequence[str]) -> None:
        self._name, self._wanted = name, values
        self._spellings = set(map(spelling, values))

    def __missing__(self, cell: Cell) -> bool:
        self[cell] = spelling(cell) in self._spellings
        return self[cell]

    def check(self, warnings: list[str]) -> None:
        seen = [text_of(cell) for cell in self]
        spellings = set(map(spelling, seen))
        for value in self._wanted:
            if seen and spelling(value) not in spellings:
                raise TableError(
                    f"no row has {shown(value)} in {shown(self._name)}; "
                    f"{suggestion(value, seen[:1000])}"
                )
        wanted = set(map(letters, self._wanted))
        for cell, met in self.items():
            if not met and letters(cell) in wanted:
                warnings.append(
                    f"rows with {shown(cell)} in {shown(self._name)} were left out; to count "
                    f"them too, add --where {shown(f'{self._name}={cell}')}"
                )


class Rows:
    """Some columns of the rows under a header, less totals and whatever else is no data.

    A row that `is_entry` vouches for is no total, whatever its label: a customer may be called so.
    """

    def __init__(
        self,
        sheet: Sheet,
        header: Header,
        columns: Sequence[int],
        words: Vocabulary,
        is_entry: Callable[[Sequence[Cell]], bool] = lambda _: False,
    ) -> None:
        self.header, self.skipped = header, Skipped()
        self.numbers: list[int] = []
        self.dividers: list[int] = []  # the numbers of skipped rows that part their neighbours
        shapes = Counter(_shape(row, len(header.names)) for row in header.sample)
        self.usual_shape = max(shapes, key=lambda shape: (shapes[shape], -sum(shape)), default=b"")
        # The indexes of rows that have another shape. They hold until rows are left out.
        self.unusual: dict[bytes, list[int]] = defaultdict(list)
        self._words, self._is_entry = words, is_entry
        self._texts = [n for n in range(len(header.names)) if self._holds_text(n)]
        self._wordy = any(len(self._said(row)) > 1 for row in header.sample)
        used = [n for n in range(len(header.names)) if header.cells(n)]
        self.label_columns = sorted({0, *used[:1], *self._texts[:1]})
        kept = list(dict.fromkeys([*columns, *self.label_columns]))
        cells = self._read(sheet, kept)
        self.cells = {column: cells[n :: len(kept)] for n, column in enumerate(kept)}
        self._unfiltered: Mapping[int, Sequence[Cell]] = {}

    def column(self, source: Source) -> Column:
        first, *others = (self.cells[n] for n in source)
        return Column(
            "+".join(self.header.names[n] for n in source),
            list(map(_joined, first, *others)) if others else first,
            self.numbers,
            partial(iter, self._unfiltered.get(source[0], ())),
        )

    def name(self, index: int) -> str:
        return _named(self.numbers[index], [self.cells[n][index] for n in self.label_columns])

    def skip(self, reasons: Mapping[str, Collection[int]]) -> None:
        """Leave out the rows with these indexes."""
        kept = [True] * len(self.numbers)
        for reason, indexes in reasons.items():
            for index in indexes:
                kept[index] = False
                self.skipped.add(reason, self.name(index))
                self.dividers.append(self.numbers[index])
        self._keep(kept)

    def select(self, where: Mapping[int, Sequence[str]], warnings: list[str]) -> int:
        """Keep the rows that hold one of the values in each column. Returns how many do not."""
        met = [True] * len(self.numbers)
        for column, values in where.items():
            name, cells = self.header.names[column], self.cells[column]
            condition = _Condition(name, values)
            met = [condition[cell] and so for cell, so in zip(cells, met, strict=True)]
            condition.check(warnings)
            if condition.get("") is False:
                pairs = enumerate(pairwise(cells), 1)
                if under := next((n for n, (a, b) in pairs if b == "" and condition[a]), None):
                    warnings.append(
                        f"rows that leave {shown(name)} blank were left out, such as row "
                        f"{self.numbers[under]}; if a blank means the value above, fill it in"
                    )
        self._unfiltered = self._unfiltered or ({} if all(met) else self.cells)
        self._keep(met)
        return len(met) - len(self.numbers)

    def _keep(self, kept: Sequence[bool]) -> None:
        if not all(kept):
            self.numbers = list(compress(self.numbers, kept))
            self.cells = {n: list(compress(cells, kept)) for n, cells in self.cells.items()}

    def _read(self, sheet: Sheet, columns: list[int]) -> list[Cell]:
        """The columns' cells, row after row. This loop may run a million times."""
        header, numbers, cells = self.header, self.numbers, list[Cell]()
        width, probe = len(header.names), columns[0]
        name = header.names[probe] if header.row else None
        pick = itemgetter(*columns) if columns[1:] else itemgetter(slice(1))
        blank = list(compress(range(width), self.usual_shape))
        at_blanks = itemgetter(*blank or [0])
        nothing = at_blanks([""] * width)
        is_sure_label = totals.SURE_LABEL.fullmatch
        no_total_in, last_total = totals.TOTAL_CELLS.isdisjoint, -1
        for number, row in dropwhile(lambda row: row[0] <= header.row, sheet.rows()):
            reason = None
            if len(row) != width:
                if filled(row[width:]):  # a separator inside a value has moved the cells after it
                    self._divide(RAGGED, number, ())
                    continue
                if sheet.separator == " " and len(row) < width:  # nothing shows which is missing
                    reason = SHORT
                row = [*row[:width], *[""] * (width - len(row))]
            unusual = row.count("") != len(blank) or (bool(blank) and at_blanks(row) != nothing)
            label = first if isinstance(first := row[0], str) else "0"
            if not label.strip("-=_+| \t\xa0") and is_empty(row):
                continue
            if row[probe] == name:
                self.skipped.add("repeated header", f"row {number}")
            elif (
                (not label.isalnum() and len(label) < 64 and is_sure_label(label))
                or (not no_total_in(row) and totals.is_total(row, self._words))
                or (unusual and self._wordy and totals.is_lone_label(self._said(row)))
                or (number == last_total + 1 and totals.goes_with_a_total(row))
            ) and not self._is_entry(row):
                last_total = number
                self._divide(TOTAL, number, row)
            elif reason:
                self._divide(reason, number, row)
            else:
                if unusual:
                    self.unusual[_shape(row, width)].append(len(numbers))
                numbers.append(number)
                cells += pick(row)
        return cells

    def _divide(self, reason: str, number: int, row: Sequence[Cell]) -> None:
        self.skipped.add(reason, _named(number, row))
        self.dividers.append(number)

    def _holds_text(self, column: int) -> bool:
        cells = self.header.cells(column)[:20]
        return sum(map(self._words.is_figure, cells)) < len(cells) / 2

    def _said(self, row: Sequence[Cell]) -> list[Cell]:
        return [row[n] for n in self._texts if n < len(row) and row[n] != ""]


def _shape(row: Sequence[Cell], width: int) -> bytes:
    """A 1 for each empty cell, and a 0 for the others."""
    return bytes(map(eq, row, repeat("", width))).ljust(width, b"\1")


def _named(number: int, cells: Sequence[Cell]) -> str:
    label = next((text for text in filled(cells) if re.search(r"[^\W\d]", text)), None)
    return f"row {number}, {shown(label)}" if label else f"row {number}"


def _joined(day: Cell, time: Cell) -> str:
    """A date and a time from two columns. Without its time, a date is no moment."""
    clock = text_of(time)
    return clock and f"{re.split(r'[ T]00:00', text_of(day))[0]} {clock}"
