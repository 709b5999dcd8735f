"""Which orders of a list are on record already, and whether their rows still say the same."""

import shlex
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import Connection

from agent.importing.order_lists import OrderRow
from agent.importing.orders import ListedOrder, wanted_on
from agent.importing.report import Changed
from agent.scheduling.shop import Job
from agent.scheduling.wanted import closing_time
from agent.wording import local_time
from config import Settings
from config.errors import shown
from config.tables.cells import letters
from storage.queries import orders as recorded
from storage.records import FINISHED, Batch, Values

_WIDEST_NUMBER = 12  # digits, with leading zeros


class _Difference(NamedTuple):
    role: str
    listed: str
    entered: str


class Earlier:
    """`columns` are the roles that the list has: what it leaves unsaid does not differ."""

    def __init__(self, settings: Settings, columns: Collection[str]) -> None:
        self._settings, self._columns = settings, {*columns, "product"}
        if self._columns & {"open", "stock_quantity"}:
            self._columns.add("quantity")
        self._jobs: dict[str, dict[str, tuple[str, Job]]] = defaultdict(dict)
        self._batches: dict[str, list[tuple[str, Batch]]] = defaultdict(list)
        self._listed: set[str] = set()

    def look_up(self, connection: Connection, orders: Sequence[ListedOrder]) -> None:
        self._listed = {order.number for order in orders}
        sought = self._listed.union(*map(_with_other_zeros, self._listed))
        for machine, job in recorded.jobs_of(connection, sought):
            # A moved job has a row on its new machine too. A route's last row speaks for it.
            if job.state != "moved" and job.is_last:
                self._jobs[job.batch_id][job.name] = machine, job
        found = self._listed & self._jobs.keys()
        for machine, batch in recorded.batches_of(connection, self._settings.machines, found):
            self._batches[batch.batch_id].append((machine, batch))

    def has(self, order: ListedOrder) -> bool:
        return order.number in self._jobs

    def was_cancelled(self, order: ListedOrder) -> bool:
        return all(job.state == "cancelled" for _, job in self._jobs[order.number].values())

    def changes(self, order: ListedOrder) -> list[Changed]:
        """None for a new order, or for one that is listed as it was entered or as it is now."""
        if not self.has(order):
            return list(self._same_but_for_zeros(order))
        return [] if self._as_entered(order) else list(self._compared(order))

    def _as_entered(self, order: ListedOrder) -> bool:
        covered: set[str] = set()
        for machine, batch in self._batches[order.number]:
            quoted = {job["job_id"]: _machines(job, machine) for job in batch.quote["jobs"]}
            own = {name: row for name, row in order.rows.items() if name in quoted}
            here = own and all(row.machine in (None, *quoted[name]) for name, row in own.items())
            part = ListedOrder(order.number, own)  # older releases kept a batch for each machine
            if here and part.batch(machine, self._settings).digest() == batch.content:
                covered |= quoted.keys()
        return covered == order.rows.keys() == self._jobs[order.number].keys()

    def _compared(self, order: ListedOrder) -> Iterator[Changed]:
        """Rows may have been sorted since, so each goes with the job that is most like it."""
        rows, jobs = list(order.rows.values()), list(self._jobs[order.number].values())
        for row in rows[:]:
            if same := next((job for job in jobs if not any(self._differences(row, *job))), None):
                rows.remove(row)
                jobs.remove(same)
        for row in rows:
            if not jobs:
                what = "it is a job more than the order was entered with"
                yield _changed(row, what, "give this row an order number of its own")
                continue
            nearest = next((job for job in jobs if job[1].product == row.product), jobs[0])
            jobs.remove(nearest)
            found = list(self._differences(row, *nearest))
            what = "; ".join(f"{d.role} {d.listed}, but entered with {d.entered}" for d in found)
            yield _changed(row, what, self._fix(row, *nearest, {d.role for d in found}))
        # A list of open orders leaves out the jobs that are done.
        for machine, job in jobs:
            if job.state not in FINISHED:
                what = f"its job {job.name} ({job.quantity:,} of {shown(job.product)}) has no row"
                fix = "put the row back, or cancel that job" + f" on {machine}" * (not job.route)
                yield _changed(next(iter(order.rows.values())), what, fix)

    def _differences(self, row: OrderRow, machine: str, job: Job) -> Iterator[_Difference]:
        zone = self._settings.calendar_of(machine).zone
        dates = [self._wanted(row, machine), job.wanted_at]
        wanted = ["none" if moment is None else local_time(moment, zone) for moment in dates]
        if type(row.wanted) is date and row.wanted == _day(job.wanted_at, self._settings, machine):
            wanted[0] = wanted[1]  # its calendar may have changed since
        entered = ", ".join(used := dict.fromkeys(job.route or [machine]))
        pairs = {
            "product": (shown(row.product), shown(job.product)),
            "machine": (
                row.machine if row.machine and row.machine not in used else entered,
                entered,
            ),
            "quantity": (f"{row.quantity:,}", f"{job.quantity:,}"),
            "wanted": wanted,
            "firm": ["yes" if firm else "no" for firm in (row.firm, job.firm)],
            "rush": ["yes" if rush else "no" for rush in (row.rush, job.rush)],
        }
        if letters(row.customer or "") != letters(job.customer or ""):
            pairs["customer"] = shown(row.customer or ""), shown(job.customer or "")
        for role, (listed, stored) in pairs.items():
            if listed != stored and role in self._columns:
                yield _Difference(role, listed, stored)

    def _wanted(self, row: OrderRow, machine: str) -> float | None:
        wanted = wanted_on(row, machine, self._settings)
        calendar = self._settings.calendar_of(machine)
        return closing_time(wanted, calendar) if isinstance(wanted, date) else wanted

    def _fix(self, row: OrderRow, machine: str, job: Job, roles: set[str]) -> str:
        if job.state in FINISHED:
            return f"{job.name} is {job.state}, so take the row out, or give it a new number"
        if roles & {"product", "customer", "rush"} or ("wanted" in roles and not row.wanted):
            return f"put the row back, or cancel {job.name} and give the row a new number"
        named, steps = shlex.quote(job.name) + f" --machine {machine}" * (not job.route), []
        if roles - {"machine"}:
            terms = f" --quantity {row.quantity}" if "quantity" in roles else ""
            terms += f" --wanted {row.wanted.isoformat()}" if row.wanted else ""
            terms += " --firm" if row.firm else ""
            steps.append(f"duetime requote {named}{terms} --reason 'the order has changed'")
        if "machine" in roles:
            steps.append(f"duetime move {named} --to {row.machine}")
        return ", then ".join(steps)

    def _same_but_for_zeros(self, order: ListedOrder) -> Iterator[Changed]:
        """A spreadsheet that drops 00123's zeros must not have the order made twice."""
        products = {row.product for row in order.rows.values()}
        for number in sorted(_with_other_zeros(order.number) - self._listed):
            if any(job.product in products for _, job in self._jobs.get(number, {}).values()):
                yield _changed(
                    next(iter(order.rows.values())),
                    f"it was entered as {number}, and a spreadsheet may have changed its zeros",
                    f"write {number} in a column formatted as text; if it is another order, "
                    "give it another number",
                )


def _machines(job: Values, machine: str) -> list[str]:
    """Those of a job in the stored quote of that machine."""
    return [step["machine"] for step in job.get("steps") or ()] or [job.get("machine") or machine]


def _changed(row: OrderRow, what: str, fix: str) -> Changed:
    return Changed(row=row.row, order=row.order, difference=what, fix=fix)


def _day(moment: float | None, settings: Settings, machine: str) -> date | None:
    zone = settings.calendar_of(machine).zone
    return None if moment is None else datetime.fromtimestamp(moment, zone).date()


def _with_other_zeros(number: str) -> set[str]:
    if not number.isdecimal():
        return set()
    return {number.lstrip("0").zfill(width) for width in range(1, _WIDEST_NUMBER + 1)}
