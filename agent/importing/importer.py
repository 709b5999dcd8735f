"""An order list's way in, from the command line and over HTTP alike."""

import json
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from agent.importing.earlier import Earlier
from agent.importing.order_lists import BadRows, OrderList
from agent.importing.orders import ListedOrder, cells_for, claim, machines_for, orders_of
from agent.importing.report import ImportReport
from agent.messages.outgoing import Quote, Reply
from agent.messages.payload import MAX_BYTES
from agent.runtime import persistence
from agent.runtime.inquiry import decide_apart
from agent.runtime.parsing import read_event
from agent.scheduling.draft import Draft, Rejected, Solve
from agent.scheduling.events import Past
from agent.scheduling.executor import Executor
from agent.scheduling.quoting.requests import request_for
from agent.scheduling.shop import Machine
from agent.wording import count
from config import CalendarError, Settings
from config.errors import listed, shown, suggestion
from storage import Database
from storage.queries import orders as recorded

Fields = dict[str, Any]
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

    def preview(self, orders: OrderList) -> ImportReport:
        """What entering would quote. Raises BadRows."""
        report, new, machines = self._sort_out(orders)
        self.progress(0, len(new))
        for name, fields in self._messages(report.file, new).items():
            report.quotes += self._try_out(report.file, name, fields, machines)
            self.progress(len(report.quotes), len(new))
        return _in_the_lists_order(report, new)

    def enter(self, orders: OrderList, send: Send, *, skip_changed: bool = False) -> ImportReport:
        """Have the agent quote and enter all of the new orders, or raise BadRows and enter none."""
        report, new, _ = self._sort_out(orders)
        if report.changed and not skip_changed:
            hint = "\nNothing was entered. To enter just the new orders, add --skip-changed."
            raise BadRows(orders.name, list(map(str, report.changed)), hint)
        if not (messages := self._messages(report.file, new)):
            return report
        if len(messages) > 1:
            cells = listed(self.settings.machines[name].cell for name in messages)
            problem = f"its orders go to the cells {cells}, which cannot take them as one"
            raise BadRows(orders.name, [f"{problem}; enter each in turn, with --cell NAME"])
        self.progress(0, len(new))
        reply = send(*messages.popitem())
        if reply.status == "rejected":  # if it is a duplicate, the same list came twice at once
            if len(self._sort_out(orders)[1]) < len(new):  # somebody has entered some meanwhile
                return self.enter(orders, send, skip_changed=skip_changed)
            raise BadRows(orders.name, [str(reply.error)])
        self.progress(len(new), len(new))
        report.entered, report.quotes = True, self._as_stored(new)
        return _in_the_lists_order(report, new)

    def _sort_out(
        self, orders: OrderList
    ) -> tuple[ImportReport, list[ListedOrder], dict[str, Machine]]:
        report = ImportReport(
            file=orders.name,
            columns=dict(orders.columns),
            unused_columns=list(orders.unused),
            notes=list(orders.notes),
        )
        cells = self.settings.cells
        if self.cell and self.cell not in cells:
            fix = suggestion(self.cell, cells)
            raise BadRows(orders.name, [f"cell: {shown(self.cell)} is not a cell; {fix}"])
        names = cells[self.cell] if self.cell else list(self.settings.machines)
        earlier, every = Earlier(self.settings, orders.columns), orders_of(orders.rows)
        machines = {name: Machine(name) for name in names}
        if self.database:
            with self.database.read() as connection:
                machines = persistence.load_machines(connection, names)
                earlier.look_up(connection, every)

        new, cancelled = [], []
        for order in every:
            if changes := earlier.changes(order):
                report.changed += changes
            elif earlier.has(order):
                report.repeated.append(order.number)
                cancelled += [order.number] if earlier.was_cancelled(order) else []
            else:
                new.append(order)
        if cancelled:
            report.notes.append(
                f"these were entered and cancelled, and stay so: {listed(cancelled)}"
            )
        return report, self._of_the_cell(report, new), machines

    def _of_the_cell(self, report: ImportReport, orders: list[ListedOrder]) -> list[ListedOrder]:
        settings, own, problems = self.settings, [], []
        for order in orders:
            if not (cells := cells_for(order, settings)):
                fix = "give each cell's an order number of its own"
                problems.append(order.problem(f"its rows go to several cells; {fix}"))
            elif self.cell in (None, *cells):
                own.append(order)
        if problems:
            raise BadRows(report.file, problems)
        if others := len(orders) - len(own):
            report.notes.append(f"left for other cells: {count(others, 'new order')}")
        return own

    def _messages(self, file: str, orders: Sequence[ListedOrder]) -> dict[str, Fields]:
        """Each cell's `import` message, by its first machine. Raises BadRows for every bad order.

        Since that one machine takes all of a cell's imports, no two can enter the same order.
        """
        settings, now, problems = self.settings, self.now(), []
        messages = defaultdict[str, Fields](lambda: {"file": file, "orders": [], "machines": {}})
        empty = {name: {it: Machine(it) for it in own} for name, own in settings.cells.items()}
        for order in sorted(orders, key=claim):
            cell = empty[self.cell or min(cells_for(order, settings))]
            # A time with no zone is that of the machine on which the order ends.
            ends = machines_for(next(iter(order.rows.values())), settings)
            last = next(name for name in reversed(ends) if name in cell)
            named = {job_id: row.machine for job_id, row in order.rows.items() if row.machine}
            draft = Draft.apart(cell, next(iter(cell)), settings, now, self.executor)
            try:
                for line in order.batch(last, settings).lines():
                    request_for(draft, order.number, line, named.get(line.job_id))
            except (Rejected, CalendarError) as error:
                problems.append(order.problem(error))
            messages[draft.machine.name]["orders"].append(order.fields(last, settings))
            messages[draft.machine.name]["machines"] |= named
        if any(len(json.dumps(fields).encode()) > _ROOM for fields in messages.values()):
            problems.append("it is too long for one message; split the list")
        if problems:
            raise BadRows(file, problems)
        return messages

    def _try_out(
        self, file: str, name: str, fields: Fields, machines: Mapping[str, Machine]
    ) -> list[Quote]:
        """The agent's own decision, on snapshots of the machines."""
        settings, now, past, more = self.settings, self.now(), Past(), []
        event = read_event(settings, name, "import", json.dumps(fields).encode(), now)
        cell = {it: machines[it] for it in settings.cells[settings.machines[name].cell]}
        if self.database:
            with self.database.read() as connection:
                past = persistence.past_of(connection, settings, cell[name], event)
            past = replace(past, entered=set())
            more.append(partial(persistence.recent_orders, self.database))
        decision = decide_apart(event, now, settings, past, cell, self.solve, self.executor, *more)
        assert decision
        if decision.status != "ok":
            raise BadRows(file, [decision.summary])
        sent = (message for part in (decision, *decision.others) for message in part.messages)
        return [message for message in sent if isinstance(message, Quote)]

    def _as_stored(self, orders: Sequence[ListedOrder]) -> list[Quote]:
        assert self.database
        with self.database.read() as connection:
            numbers = [order.number for order in orders]
            batches = recorded.batches_of(connection, self.settings.machines, numbers)
        return [Quote.model_validate(batch.quote) for _, batch in batches]


def _in_the_lists_order(report: ImportReport, orders: Sequence[ListedOrder]) -> ImportReport:
    place = {order.number: n for n, order in enumerate(orders)}
    report.quotes.sort(key=lambda quote: place[quote.batch_id])
    return report
