"""An order list's way in, from the command line and over HTTP alike."""

import json
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial

from agent.importing.earlier import Earlier
from agent.importing.messages import Fields, messages_for
from agent.importing.order_lists import BadRows, OrderList, TooLong
from agent.importing.outcome import note_new_dates, note_risks
from agent.importing.plan import OrderPlan, Planner, Sync
from agent.importing.report import ImportReport
from agent.messages.outgoing import Quote, Reply
from agent.messages.payload import MAX_BYTES
from agent.runtime import persistence
from agent.runtime.inquiry import decide_apart
from agent.runtime.parsing import read_event
from agent.scheduling.demand import Recent
from agent.scheduling.draft import Draft, Solve
from agent.scheduling.events import Past
from agent.scheduling.executor import Executor
from agent.scheduling.shop import Machine
from config import Settings
from config.errors import listed, shown, suggestion
from storage import Database
from storage.queries import orders as recorded

__all__ = ["Fields", "Importer", "Send", "Sync"]

Send = Callable[[str, Fields], Reply]  # has the agent decide on a machine's `import` message

_ROOM = MAX_BYTES * 0.99  # the sender adds its name


@dataclass(frozen=True)
class Importer:
    """With no `database` the queues are empty. `cell` leaves out the orders of the others."""

    settings: Settings
    database: Database | None
    now: Callable[[], float]
    solve: Solve
    cell: str | None = None
    progress: Callable[[int, int], None] = lambda done, total: None
    executor: Executor = field(default_factory=Executor)  # where the shop engine is run

    def preview(self, orders: OrderList, *, sync: Sync | None = None) -> ImportReport:
        """What entering would quote and change. Raises BadRows."""
        report, plans = self._sort_out(orders, sync)
        self.progress(0, len(plans))
        for name, fields in self._messages(report, plans, sync).items():
            if _changes_the_plan(fields):
                self._try_out(report, plans, name, fields)
            self.progress(len(report.quotes), len(plans))
        return _in_the_lists_order(report, plans)

    def enter(
        self, orders: OrderList, send: Send, *, skip_changed: bool = False, sync: Sync | None = None
    ) -> ImportReport:
        """Have the agent apply all of the list, or raise BadRows and apply none of it."""
        report, plans = self._sort_out(orders, sync)
        if report.changed and not skip_changed:
            rest = "the other orders" if sync else "just the new orders"
            hint = f"\nNothing was entered. To enter {rest}, add --skip-changed."
            raise BadRows(orders.name, list(map(str, report.changed)), hint)
        if report.question:
            fix = "nothing was changed. If that is meant, add --confirm"
            raise BadRows(orders.name, [f"{report.question}; {fix}"])
        if not (messages := self._messages(report, plans, sync)):
            return report
        if len(messages) > 1:
            cells = listed(self.settings.machines[name].cell for name in messages)
            problem = f"its orders go to the cells {cells}, which cannot take them as one"
            raise BadRows(orders.name, [f"{problem}; enter each in turn, with --cell NAME"])
        self.progress(0, len(plans))
        name, fields = messages.popitem()
        reply = send(name, fields)
        if reply.status != "ok":
            # Somebody may have entered some or all of the same list meanwhile.
            again, rest_of_them = self._sort_out(orders, sync)
            left = _size(rest_of_them) if self._messages(again, rest_of_them, sync) else 0
            if left >= _size(plans) or (left and again.changed != report.changed):
                raise BadRows(orders.name, [str(reply.error or reply.note)])
            if left or reply.status == "rejected":
                return self.enter(orders, send, skip_changed=skip_changed, sync=sync)
        self.progress(len(plans), len(plans))
        report.entered = _changes_the_plan(fields)
        if report.entered:
            self._read_back(report)
        return _in_the_lists_order(report, plans)

    def _sort_out(
        self, orders: OrderList, sync: Sync | None
    ) -> tuple[ImportReport, list[OrderPlan]]:
        report = ImportReport(
            file=orders.name,
            columns=dict(orders.columns),
            unused_columns=list(orders.unused),
            notes=list(orders.notes),
            sync=sync is not None,
            skipped=dict(orders.skipped),
        )
        cells = self.settings.cells
        if self.cell and self.cell not in cells:
            fix = suggestion(self.cell, cells)
            raise BadRows(orders.name, [f"cell: {shown(self.cell)} is not a cell; {fix}"])
        machines = cells[self.cell] if self.cell else list(self.settings.machines)
        numbers = {row.order for row in (*orders.rows, *orders.ended)}
        with self.database.read() if self.database else nullcontext() as connection:
            earlier = Earlier(connection, self.settings, machines, numbers)
            plans = Planner(orders, earlier, self.settings, self.now(), sync, report).plan()
        return report, plans

    def _messages(
        self, report: ImportReport, plans: list[OrderPlan], sync: Sync | None
    ) -> dict[str, Fields]:
        messages = messages_for(report, plans, self.settings, self.now(), self.cell, sync or Sync())
        if any(len(json.dumps(fields).encode()) > _ROOM for fields in messages.values()):
            raise TooLong(report.file, ["it is too long for one message; split the list"])
        return messages

    def _try_out(
        self, report: ImportReport, plans: Sequence[OrderPlan], name: str, fields: Fields
    ) -> None:
        """The agent's own decision, on snapshots of the machines."""
        settings, now, past, cell = self.settings, self.now(), Past(), self._cell_of(name)
        event = read_event(settings, name, "import", json.dumps(fields).encode(), now)
        if self.database:
            with self.database.read() as connection:
                past = persistence.past_of(connection, settings, cell[name], event)
            past = replace(past, entered=set())
        how = self.solve, self.executor, self._recent
        decision = decide_apart(event, now, settings, past, cell, *how)
        assert decision
        if decision.status == "rejected":
            raise BadRows(report.file, [decision.summary])
        parts, new = (decision, *decision.others), set(report.new)
        sent = (message for part in parts for message in part.messages)
        report.quotes += [it for it in sent if isinstance(it, Quote) and it.batch_id in new]
        cell |= {part.machine.name: part.machine for part in parts}
        note_new_dates(report, (job for it in cell.values() for job in it.unfinished))
        if _may_endanger(plans):
            draft = Draft.apart(cell, name, settings, now, self.executor, self._recent)
            note_risks(report, plans, draft)

    def _read_back(self, report: ImportReport) -> None:
        assert self.database
        with self.database.read() as connection:
            batches = recorded.batches_of(connection, self.settings.machines, report.new)
            rows = recorded.jobs_of(connection, {it.order for it in report.differences})
        report.quotes = [Quote.model_validate(batch.quote) for _, batch in batches]
        note_new_dates(report, (job for _, job in rows))

    def _cell_of(self, machine: str) -> dict[str, Machine]:
        names = self.settings.cells[self.settings.machines[machine].cell]
        if not self.database:
            return {name: Machine(name) for name in names}
        with self.database.read() as connection:
            return persistence.load_machines(connection, names)

    @property
    def _recent(self) -> Recent:
        if self.database:
            return partial(persistence.recent_orders, self.database)
        return lambda machines: ()


def _may_endanger(plans: Sequence[OrderPlan]) -> bool:
    """The agent chooses the dates of other new orders, and their quotes say whom they affect."""
    is_firm = (row.firm for plan in plans for row in plan.jobs.values())
    return any(is_firm) or any(plan.machine and plan.is_a_change for plan in plans)


def _size(plans: Sequence[OrderPlan]) -> int:
    return sum(plan.size for plan in plans)


def _changes_the_plan(fields: Fields) -> bool:
    return bool(fields["orders"] or fields["added"] or fields["updates"])


def _in_the_lists_order(report: ImportReport, plans: Sequence[OrderPlan]) -> ImportReport:
    place = {plan.number: n for n, plan in enumerate(plans)}
    report.quotes.sort(key=lambda quote: place[quote.batch_id])
    return report
