"""Pick out the rows that hold data, and count the others by reason."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import compress, dropwhile

from config.errors import shown, suggestion
from config.tables.cells import Cell, Column, Row, TableError, filled, letters, spelling, text_of
from config.tables.header import Header
from config.tables.sheets import Sheet
from config.tables.vocabulary import Vocabulary

Source = tuple[int, ...]  # one column, or a date's and a time's

TOTAL = "totals row"
RAGGED = "more cells than the header"

_TOTALS = (
    "total totals subtotal sum summe gesamt gesamtsumme totale totaal итого 合計 合计 합계 "
    "average avg mean mittelwert durchschnitt median minimum maximum stdev stddev count"
)
_TOTAL_CELLS = frozenset(
    case(word) + colon
    for word in _TOTALS.split()
    for case in (str.lower, str.title, str.upper)
    for colon in ("", ":")
)
_TOTAL_LABEL = re.compile(r"(?i)(?:.* )?(?:total|ergebnis):?|(?:total|summe|gesamt):? [(\d].*")
_FOLLOWS_A_TOTAL = re.compile(r"(?i)(min|max|sd|n|std\.?( dev)?|standard deviation)[.:]?")


class Skipped:
    """Rows that were left out, by reason, with the first of each."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.first: dict[str, str] = {}

    def add(self, reason: str, where: str, count: int = 1) -> None:
        self.counts[reason] += count
        self.first.setdefault(reason, where)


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
    """Some columns of the rows under a header, less totals and whatever else is no data."""

    def __init__(
        self, sheet: Sheet, header: Header, columns: Sequence[int], words: Vocabulary
    ) -> None:
        self.header, self.skipped = header, Skipped()
        self.numbers: list[int] = []
        self.cells: dict[int, list[Cell]] = {column: [] for column in columns}
        for number, row in _data_rows(sheet, header, columns[0], words, self.skipped):
            self.numbers.append(number)
            for column, kept in self.cells.items():
                kept.append(row[column])
        self._unfiltered: Mapping[int, Sequence[Cell]] = {}

    def select(self, where: Mapping[int, Sequence[str]], warnings: list[str]) -> int:
        """Keep the rows that hold one of the values in each column. Returns how many do not."""
        met = [True] * len(self.numbers)
        for column, values in where.items():
            condition = _Condition(self.header.names[column], values)
            met = [condition[cell] and so for cell, so in zip(self.cells[column], met, strict=True)]
            condition.check(warnings)
        if not all(met):
            self._unfiltered = self.cells
            self.numbers = list(compress(self.numbers, met))
            self.cells = {n: list(compress(cells, met)) for n, cells in self.cells.items()}
        return len(met) - len(self.numbers)

    def column(self, source: Source) -> Column:
        first, *others = (self.cells[n] for n in source)
        return Column(
            "+".join(self.header.names[n] for n in source),
            list(map(_joined, first, *others)) if others else first,
            self.numbers,
            partial(iter, self._unfiltered.get(source[0], ())),
        )


def _data_rows(
    sheet: Sheet, header: Header, probe: int, words: Vocabulary, skipped: Skipped
) -> Iterator[Row]:
    width, name = len(header.names), header.names[probe]
    last_total = -1
    for number, row in dropwhile(lambda row: row[0] <= header.row, sheet.rows()):
        if len(row) != width:
            if filled(row[width:]):  # a separator inside a value has moved the cells after it
                skipped.add(RAGGED, f"row {number}")
                continue
            row = [*row, *[""] * (width - len(row))]
        label = row[0]
        if not str(label).strip() and not filled(row):
            continue
        if row[probe] == name and header.row:
            skipped.add("repeated header", f"row {number}")
        elif _is_total(label, row, words) or (
            number == last_total + 1 and _FOLLOWS_A_TOTAL.fullmatch(filled(row)[0])
        ):
            last_total = number
            skipped.add(TOTAL, f"row {number}")
        else:
            yield number, row


def _is_total(label: Cell, row: Sequence[Cell], words: Vocabulary) -> bool:
    if not _TOTAL_CELLS.isdisjoint(row):  # a customer may be called Total, but not stand alone
        return label in _TOTAL_CELLS or sum(not words.is_figure(text) for text in filled(row)) == 1
    return isinstance(label, str) and len(label) < 64 and bool(_TOTAL_LABEL.fullmatch(label))


def _joined(day: Cell, time: Cell) -> str:
    """A date and a time from two columns. Without its time, a date is no moment."""
    clock = text_of(time)
    return clock and f"{re.split(r'[ T]00:00', text_of(day))[0]} {clock}"
