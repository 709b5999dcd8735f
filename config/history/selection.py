"""Which rows are the jobs that were asked for: no sums of others, and no other product's."""

import math
import re
from collections import Counter

from config.durations import SECONDS_IN
from config.errors import listed, shown
from config.history.basis import unit_column
from config.history.columns import Layout
from config.history.durations import Durations
from config.history.jobs import continue_jobs
from config.history.names import WORDS, is_label, unit_of
from config.history_options import HistoryOptions
from config.tables.cells import TableError, is_blank, letters, spelling, text_of
from config.tables.groups import COUNTED, Figures, find_summaries
from config.tables.rows import GROUP, TOTAL, Rows

_CODE_AND_NAME = re.compile(r"\[(.+?)\] (.+)|(\S+): (.+)")  # as Odoo and ERPNext write a product


class Selection:
    def __init__(
        self, layout: Layout, options: HistoryOptions, product: str | None, warnings: list[str]
    ) -> None:
        self._layout, self._warnings = layout, warnings
        self.dates = layout.date_column()
        self._products = self._product_columns(product)
        describing = [*layout.where, *self._products, *layout.labels]
        names = layout.header.names
        columns = [
            *(column for source in layout.times for column in source),
            *([] if layout.quantity is None else [layout.quantity]),
            *(self.dates or ()),
            *describing,
            *layout.others,
            *(layout.job or (n for n, name in enumerate(names) if is_label(name, "job"))),
        ]
        timed = [layout.times[0][0], *layout.others]
        units = (unit_column(layout.header, column) for column in timed)
        columns += [column for column in units if column is not None]
        self.rows = Rows(layout.sheet, layout.header, columns, WORDS)
        groups = self._drop_summaries(options, describing)
        if layout.job:
            continue_jobs(self.rows, layout.job, [*describing, *(self.dates or ())])
        self.filtered = self.rows.select(layout.where, warnings)
        self.product_column = self._products[0] if self._products else None
        self.selected = product if product and self._select(product) else None
        if layout.labels:  # parts and machines are kept apart
            return
        if not self.selected:
            self._warn_of_mixing(product)
        if groups > 1 and not self.filtered:
            warnings.append(
                f"the jobs under {groups:,} group headers are mixed in one model; for one part or "
                "machine, export a column that names it, and add --where"
            )

    def _product_columns(self, product: str | None) -> list[int]:
        """Those named so, materials last. Failing that, one that holds the product asked for."""
        header = self._layout.header
        named = [n for n, name in enumerate(header.names) if is_label(name, "product")]
        if named or not product:
            return sorted(named, key=lambda n: letters(header.names[n]) == "material")
        return [
            column
            for column in range(len(header.names))
            if spelling(product) in map(spelling, header.cells(column))
            and not WORDS.is_figure(product)
        ][:1]

    def _drop_summaries(self, options: HistoryOptions, describing: list[int]) -> int:
        """Returns the number of group headers."""
        rows = self.rows
        found = find_summaries(
            rows, self._figures(options), blanks_are_usual=bool(self._layout.job)
        )
        if found.doubtful:
            self._warnings.append(
                f"{rows.name(min(found.doubtful))} looks like the sum of the rows beside it; "
                "it was kept, so remove it if it stands for a group"
            )
        headers = set(found.headers)
        for cells in (rows.cells[column] for column in describing if headers):
            above = ""  # an outline names the machine or the part only in its header
            for index, cell in enumerate(cells):
                if index in headers and (text := text_of(cell)):
                    above = counted[1] if (counted := COUNTED.fullmatch(text)) else text
                elif cell == "":
                    cells[index] = above
                else:
                    above = ""
        rows.skip({GROUP: found.headers, TOTAL: found.totals})
        return len(headers)

    def _figures(self, options: HistoryOptions) -> Figures:
        layout = self._layout
        if len(layout.times) > 1:
            return Figures(limits=[self.rows.cells[source[-1]] for source in layout.times])
        column = self.rows.column(layout.times[0])
        unit = options.unit or unit_of(layout.header, layout.times[0][0]) or "min"
        durations = Durations(column, options.decimal, layout.sheet.separator, [])
        refused = False

        def amount(index: int) -> float:
            nonlocal refused
            try:
                return math.nan if refused else durations.of(column.cells[index], unit)
            except TableError:  # reading the column will say why, if the row is wanted
                refused = True
                return math.nan

        def precision(index: int) -> float:
            decimals = re.fullmatch(r"[\d.,' ]*[.,](\d+)", text_of(column.cells[index]))
            return SECONDS_IN[unit] * 0.1 ** len(decimals[1]) if decimals else 0.0

        return Figures(amount, precision)

    def _select(self, product: str) -> bool:
        for column in self._products:
            if column in self._layout.where:  # the choice was made there
                continue
            texts = map(text_of, set(self.rows.cells[column]))
            if spellings := [text for text in texts if _is_called(text, product)]:
                self.product_column = column
                self.filtered += self.rows.select({column: spellings}, self._warnings)
                return True
        return False

    def _warn_of_mixing(self, product: str | None) -> None:
        column = self.product_column
        if column is None or any(each in self._layout.where for each in self._products):
            return
        counts = Counter(self.rows.cells[column]).most_common()
        parts = {spelling(cell): text_of(cell) for cell, _ in counts[:1000] if not is_blank(cell)}
        if len(parts) > 1:
            name, texts = self.rows.header.names[column], list(parts.values())
            absent = f"no row has {shown(product)} in {shown(name)}, so " if product else ""
            self._warnings.append(
                f"{absent}the parts {listed(texts, most=5)} are mixed in one model; "
                f"for one of them, add --where {shown(f'{name}={texts[0]}')}"
            )


def _is_called(text: str, product: str) -> bool:
    both = _CODE_AND_NAME.fullmatch(text)
    names = [text, *filter(None, both.groups() if both else ())]
    return spelling(product) in map(spelling, names)
