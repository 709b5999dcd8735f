"""Pick out the rows that describe jobs, and count the others by reason."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import dropwhile

from config.errors import shown, suggestion
from config.history.cells import Cell, Column, HistoryError, filled, letters, spelling, text_of
from config.history.columns import Layout, Source
from config.history.header import is_figure
from config.history.tables import Row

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
                raise HistoryError(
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


def pick(
    layout: Layout, sources: Sequence[Source], skipped: Skipped, warnings: list[str]
) -> tuple[list[Column], int]:
    """The sources' cells in the job rows that meet the conditions, and how many do not."""
    names = layout.header.names
    conditions = [(n, _Condition(names[n], values)) for n, values in layout.where.items()]
    cells: dict[int, list[Cell]] = {column: [] for source in sources for column in source}
    numbers, filtered = [], 0
    for number, row in _job_rows(layout, skipped):
        met = True
        for column, condition in conditions:  # ask them all, so that each sees every value
            met &= condition[row[column]]
        if met:
            numbers.append(number)
            for column, kept in cells.items():
                kept.append(row[column])
        else:
            filtered += 1
    for _, condition in conditions:
        condition.check(warnings)
    return [
        Column(
            layout.name(source),
            list(map(_joined, *(cells[n] for n in source))) if source[1:] else cells[source[0]],
            numbers,
            partial(_unfiltered, layout, source) if filtered else tuple,
        )
        for source in sources
    ], filtered


def _job_rows(layout: Layout, skipped: Skipped) -> Iterator[Row]:
    header, probe = layout.header, layout.times[0][0]
    width, name = len(header.names), header.names[probe]
    last_total = -1
    for number, row in dropwhile(lambda row: row[0] <= header.row, layout.sheet.rows()):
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
        elif _is_total(label, row) or (
            number == last_total + 1 and _FOLLOWS_A_TOTAL.fullmatch(filled(row)[0])
        ):
            last_total = number
            skipped.add(TOTAL, f"row {number}")
        else:
            yield number, row


def _is_total(label: Cell, row: Sequence[Cell]) -> bool:
    if not _TOTAL_CELLS.isdisjoint(row):  # a customer may be called Total, but not stand alone
        return label in _TOTAL_CELLS or sum(not is_figure(text) for text in filled(row)) == 1
    return isinstance(label, str) and len(label) < 64 and bool(_TOTAL_LABEL.fullmatch(label))


def _joined(day: Cell, time: Cell) -> str:
    """A date and a time from two columns. Without its time, a date is no moment."""
    clock = text_of(time)
    return clock and f"{re.split(r'[ T]00:00', text_of(day))[0]} {clock}"


def _unfiltered(layout: Layout, source: Source) -> Iterator[Cell]:
    return (row[source[0]] for _, row in _job_rows(layout, Skipped()))
