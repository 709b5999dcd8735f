"""Sorts a list's rows into new orders, further jobs, and changes to the jobs on record."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count as count_from
from typing import Literal

from agent.importing.comparison import Change, Compared, Comparison
from agent.importing.earlier import Earlier, Entered
from agent.importing.matching import match
from agent.importing.order_lists import OrderList, OrderRow
from agent.importing.orders import ListedOrder, as_listed, orders_of
from agent.importing.report import Changed, Difference, ImportReport
from agent.messages.fields import MAX_REASON
from agent.wording import count
from config import Settings
from config.errors import shown
from storage.records import Values

PLANNERS_LISTS = "list"
_OF_TERMS = ("amended", "requoted")
# A list asks first if it would cancel over this share of the open orders, and over so many.
_MUCH_OF_THE_BOOK, _A_FEW = 0.2, 3


@dataclass(frozen=True)
class Sync:
    """How a list is taken as the truth for the orders in it.

    source: only orders that came from the same source can be missing.
    confirmed: it may cancel much of the book.
    changes_only: what a row said last time too does not undo what a planner has changed since.
    skip_bad: an order that cannot be entered is named and left out, and the others go in.
    spare: orders that are not to be cancelled for being missing.
    """

    missing: Literal["keep", "cancel"] = "keep"
    source: str = PLANNERS_LISTS
    confirmed: bool = False
    changes_only: bool = False
    skip_bad: bool = False
    spare: Collection[str] = ()


@dataclass
class OrderPlan:
    """What is to be done to one order. `machine` has one of its jobs, unless the order is new."""

    number: str
    machine: str | None = None
    jobs: dict[str, OrderRow] = field(default_factory=dict)  # the new ones
    updates: dict[str, Values] = field(default_factory=dict)
    listed: dict[str, Values] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self.jobs) + len(self.updates) + len(self.listed)

    @property
    def is_a_change(self) -> bool:
        return bool(self.jobs or self.updates)

    def add(self, job_id: str, row: OrderRow) -> None:
        self.jobs[job_id] = row
        self.listed[job_id] = as_listed(row)


class Planner:
    """Writes what it finds into the report. Without `sync` it plans only new jobs."""

    def __init__(
        self,
        orders: OrderList,
        earlier: Earlier,
        settings: Settings,
        now: float,
        sync: Sync | None,
        report: ImportReport,
    ) -> None:
        self._orders, self._earlier, self._settings = orders, earlier, settings
        self._is_sync, self._sync, self._report = sync is not None, sync or Sync(), report
        self._comparison = Comparison(
            settings, earlier, set(orders.columns), now, self._sync.changes_only
        )
        self._spared = {*self._sync.spare, *orders.skipped}

    def plan(self) -> list[OrderPlan]:
        ended = defaultdict[str, list[OrderRow]](list)
        for row in self._orders.ended:
            ended[row.order].append(row)
        orders = {order.number: order for order in orders_of(self._orders.rows)}
        orders |= {number: ListedOrder(number, {}) for number in ended if number not in orders}
        plans = [self._order(order, ended[number]) for number, order in orders.items()]
        # A plain list of nothing but new orders makes no claim to be the whole book.
        if self._is_sync or any(map(self._earlier.lines, orders)):
            plans += self._missing(orders)
        self._ask_about_cancellations()
        return [plan for plan in plans if plan.size]

    def _order(self, order: ListedOrder, ended: Sequence[OrderRow]) -> OrderPlan:
        if not (lines := self._earlier.lines(order.number)):
            return self._new(order)
        machine = next((lot.machine for it in lines for lot in it.open_lots), lines[0].machine)
        plan, report = OrderPlan(order.number, machine), self._report
        taken = {lot.job.name for line in lines for lot in (line, *line.splits)}
        ids = (name for n in count_from(1) if (name := f"{order.number}-{n}") not in taken)
        rows, changed = [*order.rows.values(), *ended], len(report.changed)
        for row, line in match(rows, lines, self._settings):
            if row and line:
                self._compare(plan, row, line, ids)
            elif line and line.open_lots:
                self._has_no_row(plan, rows[0], line)
            elif row and not row.ended:
                plan.add(next(ids), row)
        if not self._is_sync and report.changed[changed:] and self._earlier.is_as_entered(order):
            del report.changed[changed:]  # it is a planner who has changed the job
        if report.changed[changed:]:
            if self._is_sync:  # an order is changed as a whole, or not at all
                report.differences = [it for it in report.differences if it.order != order.number]
            return OrderPlan(order.number)
        report.repeated.append(order.number)
        for lot in (
            lot for it in lines for lot in it.open_lots if plan.jobs and not lot.job.source
        ):
            plan.listed.setdefault(lot.job.name, {})  # so that its old and new jobs belong together
        for name, row in plan.jobs.items():
            words = f"a new job, {row.quantity:,} of {shown(row.product)}"
            report.differences.append(
                Difference(
                    order=row.order, job_id=name, row=row.row, kind="added", difference=words
                )
            )
        return plan

    def _new(self, order: ListedOrder) -> OrderPlan:
        plan = OrderPlan(order.number)
        for number in self._earlier.same_but_for_zeros(order):
            self._spared.add(number)
            words = f"it was entered as {number}, and a spreadsheet may have changed its zeros"
            fix = (
                f"write {number} in a column formatted as text; if it is another order, give it "
                "another number"
            )
            self._report.changed.append(_changed(next(iter(order.rows.values())), words, fix))
            return plan
        for job_id, row in order.rows.items():
            plan.add(job_id, row)
        return plan

    def _compare(self, plan: OrderPlan, row: OrderRow, line: Entered, ids: Iterator[str]) -> None:
        found, report = self._comparison.of(row, line), self._report
        report.changed += [_changed(row, *it) for it in found.refused]
        report.kept += [_changed(row, *it) for it in found.kept]
        if found.other_machine:
            remarks = report.kept if self._is_sync else report.changed
            remarks.append(_changed(row, *found.other_machine))
        if not self._is_sync:
            self._point_out(row, found)
            return
        for change in found.changes:
            self._update(plan, row, change)
        if found.is_replaced:
            plan.add(next(ids), row)
        for lot in line.open_lots if not (row.ended or found.is_replaced) else ():
            job, source = lot.job, self._sync.source
            # A planner's list does not take an order away from the link that it came by.
            is_ours = source != PLANNERS_LISTS or job.source in (None, source)
            if is_ours and (job.source, job.listed) != (source, found.listed):
                plan.listed[job.name] = found.listed

    def _point_out(self, row: OrderRow, found: Compared) -> None:
        """Other terms stop a plain list. News of the floor does not, and is only shown."""
        terms = [it for it in found.changes if found.is_replaced or it.kind in _OF_TERMS]
        if terms:
            words = "; ".join(it.words for it in terms)
            self._report.changed.append(_changed(row, words, "add --sync, or put the row back"))
        for change in (it for it in found.changes if it not in terms):
            self._update(OrderPlan(row.order), row, change)

    def _has_no_row(self, plan: OrderPlan, first: OrderRow, line: Entered) -> None:
        job = line.job
        words = f"its job {job.name} ({job.quantity:,} of {shown(job.product)}) has no row"
        fix = "put the row back, or cancel that job" + f" on {line.machine}" * (not job.route)
        if not self._is_sync:
            self._report.changed.append(_changed(first, words, fix))
        elif self._sync.missing == "cancel" and plan.number not in self._spared:
            self._cancel(plan, line)
        else:
            self._report.kept.append(_changed(first, words, fix))

    def _missing(self, listed: Collection[str]) -> list[OrderPlan]:
        own = (it for it, source in self._earlier.open.items() if source == self._sync.source)
        unread = self._spared.difference(self._sync.spare)
        self._report.missing = sorted(it for it in own if it not in listed and it not in unread)
        if self._sync.missing == "keep":
            return []
        self._earlier.look_up(gone := [it for it in self._report.missing if it not in self._spared])
        plans = []
        for number in gone:
            lines = [it for it in self._earlier.lines(number) if it.open_lots]
            if lines:  # or only its components are left
                plans.append(OrderPlan(number, lines[0].open_lots[0].machine))
            for line in lines:
                self._cancel(plans[-1], line)
        return plans

    def _cancel(self, plan: OrderPlan, line: Entered) -> None:
        words = "no longer in the list, so it is cancelled"
        self._update(plan, None, Change("missing", words, {"state": "cancelled"}, line.open_lots))

    def _update(self, plan: OrderPlan, row: OrderRow | None, change: Change) -> None:
        for name in (lot.job.name for lot in change.lots):
            update = plan.updates.setdefault(name, {"batch_id": plan.number, "job_id": name})
            reason = "; ".join(filter(None, [update.get("reason"), change.words]))
            update |= change.fields | {"reason": reason[:MAX_REASON]}
            ids = {"order": plan.number, "job_id": name, "row": row and row.row}
            self._report.differences.append(
                Difference.model_validate(ids | {"kind": change.kind, "difference": change.words})
            )

    def _ask_about_cancellations(self) -> None:
        book, found = self._earlier.open, self._report.differences
        lost = {it.order for it in found if it.kind in ("cancelled", "missing")} & book.keys()
        has_no_rows = not (self._orders.rows or self._orders.ended)
        is_much = len(lost) > max(_MUCH_OF_THE_BOOK * len(book), _A_FEW) or (lost and has_no_rows)
        if is_much and self._is_sync and not self._sync.confirmed:
            self._report.question = (
                f"it would cancel jobs of {len(lost):,} of the {count(len(book), 'open order')}, "
                "as a list that was cut off or filtered would"
            )


def _changed(row: OrderRow, what: str, fix: str) -> Changed:
    return Changed(row=row.row, order=row.order, difference=what, fix=fix)
