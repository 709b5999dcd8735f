"""Find the rows that sum up others: the headers and subtotals of a grouped report.

Their labels come in every language, or not at all, so the figures have to bear them out. One job
may by chance take as long as the next two, so the row must also stand out, or all rows must fit.
"""

import math
import re
from bisect import bisect
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import filterfalse, takewhile

from config.tables.cells import Cell, text_of
from config.tables.rows import Rows
from config.tables.totals import likely_labels

COUNTED = re.compile(r"(.*\S)\s*[(\[](\d{1,3}(?:[,. ]?\d{3}){0,2})(?: [^\W\d]+\.?)?[)\]]:?")
_DOWN, _UP = 1, -1
_DEEPEST = 4  # groups within groups
_SURE = 3  # the weight of evidence that `_Groups._evidence` must reach


@dataclass(frozen=True)
class Figures:
    """What a group's row would sum up: an amount, or the first start and the last end."""

    amount: Callable[[int], float] = lambda _: math.nan  # by index; NaN where there is none
    precision: Callable[[int], float] = lambda _: 0.0  # what its last decimal is worth
    limits: Sequence[Sequence[Cell]] = ()


@dataclass(frozen=True)
class Summaries:
    """Indexes of rows."""

    headers: Collection[int]
    totals: Collection[int]
    doubtful: Collection[int]  # they add up, but too little else shows that they are sums


def find_summaries(rows: Rows, figures: Figures, *, blanks_are_usual: bool = False) -> Summaries:
    groups = _Groups(rows, figures)
    for labels in groups.labels:
        phrases = list(filterfalse(str.isalnum, map(str, labels)))
        everything = "".join(phrases)
        if any(bracket in everything for bracket in ")]\uff09"):
            groups.by_count(labels)
        if likely := likely_labels(phrases):
            groups.by_words([index for index, label in enumerate(labels) if label in likely])
    for shape in sorted(
        rows.unusual, key=lambda shape: -len(rows.unusual[shape])
    ):  # inner groups first
        groups.by_shape(shape, blanks_are_usual)
    if not groups.found:
        groups.by_sums_alone()
    headers = [index for index, step in groups.found.items() if step == _DOWN]
    doubtful = [index for index in groups.doubtful if index not in groups.found]
    return Summaries(sorted(headers), sorted(groups.found.keys() - headers), doubtful)


class _Groups:
    def __init__(self, rows: Rows, figures: Figures) -> None:
        self.rows, self.figures, self.size = rows, figures, len(rows.numbers)
        self.amount = cache(figures.amount)
        self.labels = [rows.cells[column] for column in rows.label_columns]
        self.found: dict[int, int] = {}  # each summary, and the side on which its rows stand
        self.doubtful: list[int] = []
        self.cuts = {0, self.size, *(bisect(rows.numbers, number) for number in rows.dividers)}

    def by_count(self, labels: Sequence[Cell]) -> None:
        """Headers such as "Lathe (3)"."""
        counts = {
            index: int(re.sub(r"\D", "", label[2]))
            for index, text in enumerate(map(text_of, labels))
            if text.endswith((")", "]", ":")) and (label := COUNTED.fullmatch(text[-200:]))
        }
        # Each level of groups takes in each row once. Far more means that these are sizes.
        if not counts or sum(n for n in counts.values() if n < self.size) > 20 * self.size:
            return
        headers: set[int] = set()
        fitting: dict[int, list[int]] = {}  # their count is right, whatever the figures say
        grouped: set[int] = set()
        members: list[int] = []  # the rows below that are no headers, the nearest last
        for index in reversed(range(self.size)):
            count = counts.get(index, 0)
            group = members[-count:] if 0 < count <= len(members) else []
            plain = any(member not in counts for member in group)
            ends = plain and self._ends(group[0], _DOWN, counts)
            if (ends and self._heads(index, group)) or (count > 1 and self._adds_up(index, group)):
                headers.add(index)
                grouped.update(group)
            elif count and (self._evidence(index, _DOWN, headers) or 0) >= 2:
                headers.add(index)  # it counts records, and a record may fill several rows
                grouped.update(
                    takewhile(lambda row: row not in headers, range(index + 1, self.size))
                )
            else:
                members.append(index)
                if ends and not any(self.amount(row) > self.amount(index) for row in group):
                    fitting[index] = group
        # Parts called "Bolt (2)" add up now and then, but do not take in the whole list.
        loose = counts.keys() - grouped - headers - fitting.keys()
        covered = grouped.union(*fitting.values()) - counts.keys()
        plain_rows = self.size - len(counts)
        sure = any((self._evidence(index, _DOWN, counts) or 0) >= 2 for index in headers)
        begins = 0 in headers or (0 in fitting and len(fitting) + len(headers) > 1)
        folded = all(self._ends(index, _DOWN, counts) for index in loose)  # their rows are hidden
        if (sure or begins) and folded and 2 * len(covered) > max(plain_rows, 2 * len(loose)):
            self.found |= dict.fromkeys(headers | loose | (fitting.keys() - grouped), _DOWN)
        elif 0 in headers or 0 in fitting:
            self.doubtful = [0]

    def by_words(self, alike: list[int]) -> None:
        """Rows such as "Total Lathe", or the "*" of SAP. A customer's name may have such a word."""
        self._by_likeness(alike, _UP, _SURE - 1)

    def by_shape(self, shape: bytes, blanks_are_usual: bool) -> None:
        """Rows that leave the same cells blank, if nearly all add up the rows on one side."""
        alike = [index for index in self.rows.unusual[shape] if index not in self.found]
        if not alike or not any(shape) or 2 * len(alike) > self.size:
            return
        for step, beyond in ((_UP, range(alike[-1] + 1, self.size)), (_DOWN, range(alike[0]))):
            # It counts for something if they take in all rows, but for grand totals.
            whole = len(beyond) < _DEEPEST and all(row in self._shapes for row in beyond)
            if self._by_likeness(alike, step, int(whole and not blanks_are_usual)):
                return

    def by_sums_alone(self) -> None:
        """A pivot table, where every row is a sum or a part of one."""
        for order, step in ((range(self.size), _DOWN), (range(self.size)[::-1], _UP)):
            for depth in range(_DEEPEST, 0, -1):
                sums = set(self._partition(order, depth))
                innermost = sums - {index - step for index in sums}
                spare = self.size - len(sums) - len(innermost)  # a group of one proves nothing
                if not sums or spare < 1:
                    continue
                varied = len(set(map(self.amount, order))) > 3
                hinted = len(innermost) > 1 or bool(self.rows.dividers)  # as by a grand total
                if spare > 4 or (varied and spare + hinted > 2) or self._named_apart(sums):
                    self.found |= dict.fromkeys(sums, step)
                elif spare > 1:
                    self.doubtful = sorted(sums)
                return

    def _by_likeness(self, alike: list[int], step: int, weight: int) -> bool:
        others, misses = set(alike), 0
        for tried, index in enumerate(alike):
            evidence = self._evidence(index, step, others)
            weight, misses = weight + (evidence or 0), misses + (evidence is None)
            if misses > 2 + tried / 5:
                return False
        if borne_out := weight >= _SURE and misses <= len(alike) / 5:
            self.found = dict.fromkeys(alike, step) | self.found
        return borne_out

    def _partition(self, order: range, depth: int) -> list[int]:
        """The sums, if the rows in this order are all groups of that depth."""
        sums: list[int] = []
        remaining = iter(order)

        def complete(index: int, depth: int) -> bool:
            if not depth:
                return True
            sums.append(index)
            whole, total = self.amount(index), 0.0
            while total < whole * (1 - 1e-6):
                if (part := next(remaining, None)) is None or not complete(part, depth - 1):
                    return False
                total += self.amount(part)
            return whole > 0 and math.isclose(total, whole, rel_tol=1e-6)

        return sums if all(complete(index, depth) for index in remaining) else []

    def _named_apart(self, sums: set[int]) -> bool:
        """Whether the other rows are indented, or numbered in a series, and these are not."""
        stems = [re.sub(r"(?<=^\s)\s*\S.*|\d+", "", str(label)) for label in self.labels[-1]]
        parts = [stem for index, stem in enumerate(stems) if index not in sums]
        return len(set(parts)) < len(parts) and all(stems[index] not in parts for index in sums)

    def _total(self, group: list[int]) -> float:
        return sum(amount for amount in map(self.amount, group) if not math.isnan(amount))

    def _adds_up(self, index: int, group: list[int]) -> bool:
        return self._equals(index, self._total(group), len(group))

    def _heads(self, index: int, group: list[int]) -> bool:
        return (
            self._adds_up(index, group)
            or self._equals(index, self._total(group) / len(group), 1)
            or self._spans(index, group)
            or all(self._blanks(index) & ~self._blanks(other) for other in group)
        )

    def _evidence(self, index: int, step: int, others: Collection[int]) -> int | None:
        """How surely the row sums up those on one side of it, or None if it does not."""
        group: list[int] = []
        total, passed_an_end = 0.0, False
        for member in self._beside(index, step, others):
            group.append(member)
            total += 0 if math.isnan(amount := self.amount(member)) else amount
            ends = self._ends(member, step, others)
            if self._equals(index, total, len(group)) or (ends and self._spans(index, group)):
                return min(len(group), _SURE) if ends and len(group) > 1 else int(len(group) > 1)
            if ends and not passed_an_end and self._equals(index, total / len(group), 1):
                return int(len(set(map(self.amount, group))) > 1)
            passed_an_end |= ends
            if (passed_an_end or len(group) > 1000) and not total < self.amount(index):
                break
        return None

    def _beside(self, index: int, step: int, others: Collection[int]) -> Iterator[int]:
        side = range(index + step, self.size if step == _DOWN else -1, step)
        return (row for row in side if row not in others and row not in self.found)

    def _ends(self, index: int, step: int, others: Collection[int]) -> bool:
        """Whether a group could end with this row."""
        beyond = index + step
        return max(index, beyond) in self.cuts or beyond in others or beyond in self.found

    def _equals(self, index: int, total: float, parts: int) -> bool:
        amount = self.amount(index)
        if not (amount > 0 and abs(amount - total) <= 0.03 * amount):
            return False
        rounding = self.figures.precision(index) * (parts + 1) / 2
        return abs(amount - total) <= max(rounding, 1e-6 * amount)

    def _spans(self, index: int, group: list[int]) -> bool:
        return bool(self.figures.limits) and all(
            cells[index] != "" and any(cells[member] == cells[index] for member in group)
            for cells in self.figures.limits
        )

    def _blanks(self, index: int) -> int:
        """A bit for each empty cell."""
        return int.from_bytes(self._shapes.get(index, self.rows.usual_shape))

    @cached_property
    def _shapes(self) -> dict[int, bytes]:
        return {index: shape for shape, indexes in self.rows.unusual.items() for index in indexes}
