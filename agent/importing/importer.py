"""An order list's way in, from the command line and over HTTP alike."""

import json
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from agent.importing.earlier import Earlier
from agent.importing.order_lists import BadRows, OrderList
from agent.importing.orders import ListedOrder, cells_for, orders_of
from agent.importing.quoting import Quoting
from agent.importing.report import ImportReport
from agent.importing.routing import plan_routes, set_apart
from agent.messages.outgoing import Quote, Reply
from agent.messages.payload import MAX_BYTES
from agent.runtime import persistence
from agent.runtime.parsing import read_event
from agent.scheduling.decide import decide
from agent.scheduling.draft import Draft, Occasion, Solve
from agent.scheduling.events import Clock, Event, Past
from agent.scheduling.executor import Executor
from agent.scheduling.handlers.imported import MOVED
from agent.scheduling.shop import Machine
from agent.wording import count
from config import Settings
from config.errors import listed, shown, suggestion
from storage import Database
from storage.queries import orders as recorded

Fields = dict[str, Any]
Send = Callable[[str, Fields], Reply]  # has the agent decide on a machine's `import` message

_ROOM = MAX_BYTES * 0.9  # the chances are added to it


@dataclass(frozen=True)
class Importer:
    """With no `database` the queues are empty. `cell` leaves out the orders of the others."""

    settings: Settings
    database: Database | None
    now: Callable[[], float]
    solve: Solve
    cell: str | None = None
    progress: Callable[[int, int], None] = lambda done, total: None
    executor: Executor = field(default_factory=Executor)  # where routes are solved

    def preview(self, orders: OrderList) -> ImportReport:
        """What entering would quote. Raises BadRows."""
        report, new, machines = self._sort_out(orders)
        self._quote(report, new, machines)
        return report

    def enter(self, orders: OrderList, send: Send, *, skip_changed: bool = False) -> ImportReport:
        """Enter all of the new orders, or raise BadRows and enter none.

        If the queues move on while they are quoted, they are quoted again, but only once: a busy
        shop never stands still, so the second time they are entered with the chances they have.
        """
        for patient in (True, False):
            report, new, machines = self._sort_out(orders)
            if report.changed and not skip_changed:
                hint = "\nNothing was entered. To enter just the new orders, add --skip-changed."
                raise BadRows(orders.name, list(map(str, report.changed)), hint)
            if not (messages := self._quote(report, new, machines)):
                return report
            if len(messages) > 1:
                cells = listed(self.settings.machines[name].cell for name in messages)
                problem = f"its orders go to the cells {cells}, which cannot take them as one"
                raise BadRows(orders.name, [f"{problem}; enter each in turn, with --cell NAME"])
            [(machine, fields)] = messages.items()
            reply = send(machine, fields | ({"chances": _chances(report)} if patient else {}))
            if reply.status != "rejected":  # if a duplicate, the same list came twice at once
                break
            if not patient or not (reply.error or "").startswith(MOVED):
                raise BadRows(orders.name, [str(reply.error)])
        if not patient:
            report.notes.append("the queues moved on meanwhile, so the orders were quoted again")
        return report.model_copy(update={"entered": True, "quotes": self._as_stored(report)})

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

    def _quote(
        self, report: ImportReport, orders: Sequence[ListedOrder], machines: Mapping[str, Machine]
    ) -> dict[str, Fields]:
        """Put the quotes into the report. Returns each cell's message, by its first machine.

        Since that one machine takes all of a cell's imports, no two can enter the same order.
        """
        now = self.now()
        plain, routed = set_apart(orders, machines, self.settings)
        quoting = Quoting(self.settings, machines, now, self.solve)
        quoting.quote(plain, self.progress)
        if quoting.problems:
            raise BadRows(report.file, quoting.problems)
        cells = self.settings.cells
        messages: dict[str, Fields] = defaultdict(
            lambda: {"file": report.file, "at": now, "shares": []}
        )
        for share in quoting.shares():
            first, *_ = cells[self.settings.machines[share["machine"]].cell]
            messages[first]["shares"].append(share)
        for cell, own in routed.items():
            self.progress(0, len(own))
            scratch = self._scratch({name: machines[name] for name in cells[cell]}, now)
            messages[scratch.machine.name]["routes"] = plan_routes(scratch, own, report.file)
            self.progress(len(own), len(own))
        for name, fields in messages.items():
            report.quotes += self._rehearse(report.file, name, fields, machines)
        place = {order.number: n for n, order in enumerate(orders)}
        report.quotes.sort(key=lambda quote: place[quote.batch_id])
        return messages

    def _scratch(self, cell: Mapping[str, Machine], now: float) -> Draft:
        first = next(iter(cell.values()))
        event = Event.found(first.name, Clock(), now)
        occasion = Occasion(
            event, now, self.settings, Past(), self.solve, cell, executor=self.executor
        )
        return Draft(first, occasion)

    def _rehearse(
        self, file: str, name: str, fields: Fields, machines: Mapping[str, Machine]
    ) -> list[Quote]:
        """The agent's own decision, on the snapshots: each chance is with all the others in."""
        now, machine, past = fields["at"], machines[name], Past()
        if len(payload := json.dumps(fields).encode()) > _ROOM:
            raise BadRows(file, ["its plan is too long for one message; split the list"])
        event = read_event(self.settings, name, "import", payload, now)
        cell = self.settings.cells[self.settings.machines[name].cell]
        machines = {name: machines[name] for name in cell}
        if self.database:
            with self.database.read() as connection:
                past = persistence.past_of(connection, self.settings, machine, event)
            past = replace(past, entered=set())
        decision = decide(
            machine, event, now, self.settings, past=past, solve=self.solve, cell=machines
        )
        assert decision
        if decision.status != "ok":
            raise BadRows(file, [decision.summary])
        sent = (message for part in (decision, *decision.others) for message in part.messages)
        return [message for message in sent if isinstance(message, Quote)]

    def _as_stored(self, report: ImportReport) -> list[Quote]:
        assert self.database
        place = {quote.batch_id: n for n, quote in enumerate(report.quotes)}
        with self.database.read() as connection:
            batches = recorded.batches_of(connection, self.settings.machines, place)
        quotes = (Quote.model_validate(batch.quote) for _, batch in batches)
        return sorted(quotes, key=lambda quote: place[quote.batch_id])


def _chances(report: ImportReport) -> dict[str, float]:
    new = {job.job_id: job.on_time_probability for quote in report.quotes for job in quote.jobs}
    return new | {job.job_id: job.on_time_after for q in report.quotes for job in q.affects}
