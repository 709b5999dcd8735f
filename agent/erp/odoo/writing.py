"""An order's promise and planned operations, written to Odoo where they have changed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

from agent.audit.open_jobs import OpenJob
from agent.erp.odoo.book import Book
from agent.erp.odoo.client import Client
from agent.erp.odoo.memory import KnownOrder
from agent.erp.odoo.records import Production, WorkOrder, as_sent

# A forecast moves a little all the time. An operation has changed once it has moved by this long,
# and by this share of the time until then.
_MOVED_S, _MOVED_SHARE = 30 * 60, 0.1
_NOT_BEGUN = ("blocked", "ready")


class Slot(NamedTuple):
    """Where and when an operation is planned. `minutes` is its expected duration there."""

    operation: WorkOrder
    centre: int
    start: float
    end: float
    minutes: float

    @property
    def is_elsewhere(self) -> bool:
        return self.centre != self.operation.workcenter_id.id

    def has_moved(self, now: float, *, by_any: bool = False) -> bool:
        pairs = (self.operation.date_start, self.start), (self.operation.date_finished, self.end)
        for was, time in pairs:
            allowed = 0 if by_any else max(_MOVED_S, _MOVED_SHARE * (time - now))
            if was is None or abs(was.timestamp() - time) > allowed:
                return True
        return self.is_elsewhere


@dataclass
class Update:
    order: Production
    known: KnownOrder
    promise: datetime | None
    slots: Sequence[Slot]

    @property
    def records(self) -> int:
        return bool(self.promise) + len(self.slots)

    def announce(self) -> None:
        """Note in the memory what is about to be written."""
        if self.promise:
            self.known.will_write(self.promise)
        for slot in self.slots:
            if slot.is_elsewhere:
                self.known.steps[slot.operation.id].moving = slot.centre, slot.minutes

    def write(self, client: Client) -> Iterator[None]:
        """Yields after each record. What somebody has changed since it was read is left alone."""
        if (
            self.promise
            and self.order in client.fetch(Production, [self.order.id], if_there=True).values()
        ):
            client.write(self.order, date_deadline=as_sent(self.promise.timestamp()))
            yield
        current = client.fetch(WorkOrder, (it.operation.id for it in self.slots), if_there=True)
        for slot in self.slots:
            step, operation = self.known.steps[slot.operation.id], current.get(slot.operation.id)
            if operation is None or step.as_meant(operation) != slot.operation:
                continue
            # Odoo works out the end anew if it gets the work centre with the dates, or the dates
            # without the duration.
            if slot.is_elsewhere:
                client.write(operation, workcenter_id=slot.centre)
            dates = {"date_start": as_sent(slot.start), "date_finished": as_sent(slot.end)}
            client.write(operation, **dates, duration_expected=slot.minutes)
            step.moving = None
            yield


def update_for(
    order: Production, known: KnownOrder, jobs: Sequence[OpenJob], book: Book, now: float
) -> Update:
    """`jobs` are its open ones. If one operation has moved, all go, so that they fit together."""
    promise = datetime.fromtimestamp(round(max(_moment(job.due_at) for job in jobs)), UTC)
    slots = list(_slots(order, known, jobs, book))
    moved = slots if any(it.has_moved(now) for it in slots) else []
    return Update(
        order,
        known,
        None if promise == order.date_deadline else promise,
        [it for it in moved if it.has_moved(now, by_any=True)],
    )


def _slots(
    order: Production, known: KnownOrder, jobs: Sequence[OpenJob], book: Book
) -> Iterator[Slot]:
    """A lot that a planner has split is one operation in Odoo, from first start to last end."""
    works, steps = (
        book.works,
        [it for job in jobs if job.product == known.product for it in job.steps],
    )
    for id, step in known.steps.items():
        operation = step.as_meant(book.operations[id])
        runs = sorted(
            (_moment(it.expected_start_at), _moment(it.expected_end_at), it.machine or "")
            for it in steps
            if it.step == step.name and it.expected_start_at and it.expected_end_at
        )
        if not runs or operation.state not in _NOT_BEGUN:
            continue
        at = operation.workcenter_id.id
        centres = (at, *works.choices(step.centre), *(it.id for it in book.active))
        centre = next((it for it in centres if runs[0][2] in works.machines[it]), at)
        start = _minute(runs[0][0])
        end = max(_minute(max(end for _, end, _ in runs)), start + 60)
        there = works.times(order, operation, centre).total
        yield Slot(
            operation, centre, start, end, operation.duration_expected if centre == at else there
        )


def _moment(stamp: str) -> float:
    return datetime.fromisoformat(stamp).timestamp()


def _minute(moment: float) -> float:
    return round(moment / 60) * 60
