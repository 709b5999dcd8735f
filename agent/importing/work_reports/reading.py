"""Reads a file of work reports into orders, and accounts for every row that it leaves out."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from agent.importing.work_reports.labels import is_setting_up, labels, without_machines
from agent.importing.work_reports.options import HEADINGS, ReportOptions
from agent.importing.work_reports.orders import (
    Report,
    ReportedOrder,
    lot_made,
    repeat_the_orders_quantity,
    steps_of,
    with_set_ups_named,
)
from config.calendar import Calendar, CalendarError
from config.errors import listed, shown, suggestion
from config.history.columns import Layout, find_layout
from config.history.names import WORDS, unit_of
from config.history.reading import HistoryError
from config.history.tally import BLANK, UNREADABLE, blanks
from config.history.timed_rows import LONGEST, TimedRows, oldest_first
from config.tables.cells import Array, TableError, spelling
from config.tables.sheets import read_sheets

MOST_REPORTS = 200_000
_LARGEST_FILE = 50 * 10**6
_MOST_PIECES = 1e9
_REPEAT = "repeat of an earlier row"


@dataclass(frozen=True)
class WorkReports:
    """The orders in a file, oldest first. Times are Unix times, read as UTC if no zone is known.

    The other fields describe the reading, as those of `config.history.History` do.
    """

    orders: tuple[ReportedOrder, ...]
    skipped: Mapping[str, int]
    first_skipped: Mapping[str, str]
    filtered: int
    read: Mapping[str, str]
    unused: tuple[str, ...]  # columns
    warnings: tuple[str, ...]
    operators: Mapping[str, Mapping[str, int]] = field(default_factory=dict)  # rows, by machine


def read_work_reports(
    file: Path | str,
    options: ReportOptions | None = None,
    calendar: Calendar | None = None,
    *,
    product: str | None = None,
) -> WorkReports:
    """Read the file. With a `calendar`, closed hours do not count as work.

    `product` selects one part or, if the file has no column of parts, names the part of every
    order.
    """
    options = options or ReportOptions()
    try:
        sheets = read_sheets(Path(file), options, WORDS, [product or ""], _LARGEST_FILE)
        return _Reports(find_layout(sheets, options), options, calendar, product).work_reports()
    except (TableError, CalendarError) as error:
        raise HistoryError(f"{file}: {error}") from None


def _places(layout: Layout, options: ReportOptions, product: str | None) -> dict[str, int]:
    named = options.named | ({"job": str(layout.job[0] + 1)} if layout.job else {})
    places = HEADINGS.assign(layout.header, named, {})
    if "part" not in places and not product:
        raise TableError(
            f"no column is named like the part (the columns are {listed(layout.header.names)}); "
            "name it with --part COLUMN, or add --product NAME if all orders are for one"
        )
    return places


class _Reports(TimedRows):
    def __init__(
        self, layout: Layout, options: ReportOptions, calendar: Calendar | None, product: str | None
    ) -> None:
        self._places = places = _places(layout, options, product)
        self._product, self._mark = product, (options.setup or "").partition("=")[2]
        layout = replace(
            layout,
            job=layout.job or (places["job"],),
            labels=[places[role] for role in ("part", "machine", "step") if role in places],
            others=list(places.values()),
        )
        super().__init__(layout, options, calendar, None)
        self._columns = {role: self.rows.column((place,)) for role, place in places.items()}
        self._columns["job"] = self.rows.column(layout.job)
        if len(self.rows.numbers) > MOST_REPORTS:
            raise TableError(f"it has over {MOST_REPORTS:,} rows; keep only the recent ones")

    def work_reports(self) -> WorkReports:
        if not self.tally.usable.size:
            raise self.tally.nothing_to_read()
        self.read |= {role: column.name for role, column in self._columns.items()}
        names = {role: self._labels(role) for role in ("job", "part", "machine", "step")}
        keys = self._orders_and_parts(names["job"], names["part"])
        self.tally.skip(BLANK, self._columns["machine"], np.array(names["machine"]) == "")
        pieces, ordered = self._pieces("quantity"), self._pieces("ordered")
        reports, ranks = self._reports(names["machine"], names["step"], pieces)
        spoilt = {(keys[n], names["machine"][n]) for n in np.flatnonzero(~self.tally.usable)}
        self._skip_repeats(keys, reports)
        self.tally.check(self.warnings)

        rows_of = defaultdict(list)
        for index in ranks:
            if self.tally.usable[index]:
                rows_of[keys[index]].append(index)
        each = ([reports[index] for index in indexes] for indexes in rows_of.values())
        if "quantity" in self._columns and repeat_the_orders_quantity(each):
            self.read["ordered"] = self.read.pop("quantity")
            ordered, reports = pieces, [replace(report, pieces=0) for report in reports]
        orders, filtered = [], self.selection.filtered
        for (order, part), indexes in rows_of.items():
            if self._product and spelling(part) != spelling(self._product):
                filtered += len(indexes)
                continue
            own = with_set_ups_named([reports[index] for index in indexes])
            made, asked = lot_made(own), float(ordered[indexes].max())
            steps = (
                replace(step, whole=all(((order, part), m) not in spoilt for m in step.machines))
                for step in steps_of(own, min(made, asked or made), self.calendar)
            )
            orders.append(ReportedOrder(order, part, asked or made or 1, tuple(steps)))
        if not orders:
            fix = suggestion(self._product, {part for _, part in rows_of})
            raise TableError(f"no order is for {shown(self._product)}; {fix}")
        return replace(self._account(orders, filtered), operators=self._operators(names["machine"]))

    def _operators(self, machines: list[str]) -> dict[str, Counter[str]]:
        """How many usable rows each operator has on each machine."""
        found = defaultdict[str, Counter[str]](Counter)
        for name, machine, usable in zip(
            self._labels("operator"), machines, self.tally.usable, strict=True
        ):
            if name and usable:
                found[name][machine] += 1
        return dict(found)

    def _account(self, orders: list[ReportedOrder], filtered: int) -> WorkReports:
        if not self._columns.keys() & {"quantity", "ordered"}:
            self.warnings.append("each order counted as one piece; if not, add --quantity COLUMN")
        self._warn_of_plans()
        header, skipped = self.layout.header, self.rows.skipped
        times = (place for source in self.layout.times for place in source)
        used = {*self._places.values(), *self.layout.job, *self.layout.where, *times}
        others = (name for n, name in enumerate(header.names) if n not in used and header.cells(n))
        return WorkReports(
            orders=tuple(orders),
            skipped=dict(skipped.counts),
            first_skipped=skipped.first,
            filtered=filtered,
            read={key: value for key, value in self.read.items() if value},
            unused=tuple(name for name in others if name != self.read.get("date")),
            warnings=tuple(self.warnings),
        )

    def _labels(self, role: str) -> list[str]:
        column = self._columns.get(role)
        warnings = [] if role == "job" else self.warnings  # 1-12 and 11-2 are two orders
        return labels(column, warnings) if column else [""] * len(self.rows.numbers)

    def _orders_and_parts(self, orders: list[str], parts: list[str]) -> list[tuple[str, str]]:
        """Each row's order and part. The part need be written on only one of an order's rows."""
        if "part" not in self._columns:
            return [(order, self._product or "") for order in orders]
        latest = {
            order: part for order, part in reversed(list(zip(orders, parts, strict=True))) if part
        }
        keys = []
        for order, part in zip(orders, parts, strict=True):
            latest[order] = part or latest.get(order, "")
            keys.append((order, latest[order]))
        self.tally.skip(BLANK, self._columns["part"], np.array([not part for _, part in keys]))
        return keys

    def _pieces(self, role: str) -> Array:
        if (column := self._columns.get(role)) is None:
            return np.zeros(len(self.rows.numbers))
        return self._or_zero(role, self._numbers(column).plain(), _MOST_PIECES)

    def _or_zero(self, role: str, values: Array, most: float) -> Array:
        column = self._columns[role]
        values = np.where(blanks(column, values), 0, values)
        self.tally.skip(UNREADABLE, column, ~(np.abs(values) < most))
        return np.nan_to_num(values)

    def _reports(
        self, machines: list[str], steps: list[str], pieces: Array
    ) -> tuple[list[Report], list[int]]:
        """A report for every row, and the indexes of the usable rows, oldest first."""
        seconds, start, end = self._times()
        setting_up = {step for step in set(steps) if is_setting_up(step)}
        if self._mark and self._places["setup"] == self._places.get("step"):
            setting_up |= {step for step in set(steps) if spelling(step) == spelling(self._mark)}
        setup = np.where([step in setting_up for step in steps], seconds, 0)
        if self._mark:
            setup = np.where(self._marked(), seconds, setup)
        elif "setup" in self._columns:
            unit = unit_of(self.layout.header, self._places["setup"]) or self.read.get("unit")
            stated = self._seconds(self._places["setup"], unit or self.options.unit)
            setup = setup + (stated := self._or_zero("setup", stated, LONGEST).clip(0))
            seconds = seconds if self.times[1:] else seconds + stated
        names = without_machines(set(steps) - setting_up - {""}, set(machines) - {""})
        if len(set(names.values())) == 1 < len(set(machines)):
            names = {}  # one name for all work, such as "Production", distinguishes no steps
        named = (names.get(step, "") for step in steps)
        figures = (values.tolist() for values in (start, end, seconds, setup, pieces))
        reports = list(map(Report, self.rows.numbers, machines, named, *figures))
        return reports, oldest_first(np.flatnonzero(self.tally.usable), start).tolist()

    def _times(self) -> tuple[Array, Array, Array]:
        """Each row's seconds, start and end."""
        found = self._spans()
        seconds, start, end = found.seconds, found.began, found.ended
        for column, figures in found.unreadable:
            self.tally.skip_unread(column, figures)
        if self.times[1:]:
            self.tally.skip(self._backwards, self.times[1], seconds < 0)
        self.tally.skip(UNREADABLE, self.times[-1], ~(np.abs(seconds) < LONGEST))
        if start is not None and end is not None:
            return seconds, start, end
        days = self._dates()
        if days is None or np.isnan(days[self.tally.usable]).any():
            self.warnings.append(
                "no column dates every row beyond doubt, so an order's steps were taken in the "
                "order of its rows; if that is wrong, give --start, --end or --date-order"
            )
            days = np.zeros(seconds.size)
        else:
            self.read["date"] = self.rows.column(self.selection.dates or ()).name
        return seconds, days, days

    def _marked(self) -> list[bool]:
        column = self._columns["setup"]
        marked = [spelling(cell) == spelling(self._mark) for cell in column.cells]
        if not any(marked):
            fix = suggestion(self._mark, column.texts()[:1000])
            raise TableError(f"no row has {shown(self._mark)} in {shown(column.name)}; {fix}")
        self.read["setup"] = f"{column.name}={self._mark}"
        return marked

    def _skip_repeats(self, keys: Sequence[tuple[str, str]], reports: Sequence[Report]) -> None:
        """Skip rows that repeat an earlier row, as happens where two exports overlap.

        Only a row with a start and an end can be recognised as a repeat.
        """
        first: dict[object, int] = {}
        again = [
            it.start < it.end
            and first.setdefault((key, it.machine, it.step, it.start, it.end, it.pieces), n) != n
            for n, (key, it) in enumerate(zip(keys, reports, strict=True))
        ]
        self.tally.skip(_REPEAT, self._columns["job"], np.array(again))
