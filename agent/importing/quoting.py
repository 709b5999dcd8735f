"""Quote new orders behind the queues and each other, on snapshots, so that no machine waits."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from agent.importing.order_lists import OrderRow
from agent.importing.orders import ListedOrder, claim, machines_for, product_of
from agent.importing.together import quote_together
from agent.messages.incoming import Batch
from agent.scheduling.draft import Draft, Occasion, Rejected, Solve
from agent.scheduling.events import Clock, Event, Past
from agent.scheduling.handlers.batch import quote
from agent.scheduling.learning.lots import setting_of
from agent.scheduling.quoting.checks import checked_lots
from agent.scheduling.shop import Machine
from config import CalendarError, Settings

ONE_BY_ONE = 20  # orders for a machine, up to which each gets a search for its best place


class _Part(NamedTuple):
    """What goes to one machine, of one order."""

    order: ListedOrder
    batch: Batch
    fields: dict[str, Any]


class Quoting:
    """`machines` are those that the orders may go to, as they stand at `now`."""

    def __init__(
        self, settings: Settings, machines: Mapping[str, Machine], now: float, solve: Solve
    ) -> None:
        self.problems: list[str] = []
        self._settings, self._now, self._solve = settings, now, solve
        self._before, self._machines = machines, dict(machines)
        self._parts: dict[str, list[_Part]] = defaultdict(list)
        self._backlog = {
            name: sum(sum((job.expected_s or ())[1:]) for job in machine.queue.values())
            for name, machine in machines.items()
        }

    def quote(self, orders: Sequence[ListedOrder], progress: Callable[[int, int], None]) -> None:
        for order in sorted(orders, key=claim):
            for name, job_ids in self._share_out(order).items():
                asked = job_ids, name, self._settings
                part = _Part(order, order.batch(*asked), order.fields(*asked))
                self._parts[name].append(part)
                self._try(part, checked_lots, self._draft(name), part.batch.orders())
        if self.problems:
            return
        done, total = 0, sum(map(len, self._parts.values()))
        progress(done, total)
        for name, parts in self._parts.items():
            for more in self._quote_for(name, parts):
                progress(done := done + more, total)

    def shares(self) -> Iterator[dict[str, Any]]:
        """For the `import` message: what each machine gains, and where."""
        for name, parts in self._parts.items():
            before, machine = self._before[name].queue, self._machines[name]
            places, raised, ahead_of = [], {}, None
            for job in reversed(list(machine.queue.values())):
                price = job.planning_cost or job.tardiness_cost
                if job.job_id in before:
                    ahead_of = job.job_id
                    if job.planning_cost != before[job.job_id].planning_cost:
                        raised[job.job_id] = price
                else:
                    own = {key: job[key] for key in ("job_id", "due_at", "quoting_cost")}
                    places.append(own | {"price": price, "ahead_of": ahead_of})
            yield {
                "machine": name,
                "batches": [part.fields for part in parts],
                "places": places[::-1],
                "raised": raised,
                "capacity_price": machine.capacity_price,
            }

    def _quote_for(self, name: str, parts: list[_Part]) -> Iterator[int]:
        """Yields how many more are done."""
        if len(parts) > ONE_BY_ONE:
            # A rush goes ahead of all that it may, so it is placed before the others are.
            rushes = [part for part in parts if any(job.rush for job in part.batch.orders())]
            yield from self._one_by_one(name, rushes)
            parts = [part for part in parts if part not in rushes]
            jobs = [job for part in parts for job in part.batch.orders()]
            with suppress(Rejected, CalendarError):  # one by one, it shows which is at fault
                if jobs and (machine := quote_together(self._draft(name), jobs)):
                    self._machines[name] = machine
                    yield len(parts)
                    return
        yield from self._one_by_one(name, parts)

    def _one_by_one(self, name: str, parts: list[_Part]) -> Iterator[int]:
        for part in parts:
            if self._try(part, quote, draft := self._draft(name), part.batch):
                self._machines[name] = draft.machine
            yield 1

    def _try(self, part: _Part, step: Callable[..., object], *arguments: object) -> bool:
        try:
            step(*arguments)
        except (Rejected, CalendarError) as error:
            self.problems.append(part.order.problem(error))
            return False
        return True

    def _draft(self, name: str) -> Draft:
        event = Event.found(name, Clock(), self._now)
        occasion = Occasion(event, self._now, self._settings, Past(), self._solve, {})
        return Draft(self._machines[name], occasion)

    def _share_out(self, order: ListedOrder) -> dict[str, list[str]]:
        """Rows that have the same choice of machines stay together."""
        alike: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for job_id, row in order.rows.items():
            choice = (name for name in machines_for(row, self._settings) if name in self._machines)
            alike[tuple(choice)].append(job_id)
        chosen: dict[str, str] = {}
        for names, job_ids in alike.items():
            rows = [order.rows[job_id] for job_id in job_ids]
            best = min(names, key=lambda name: self._through(name, rows))
            self._backlog[best] += self._work(best, rows)
            chosen |= dict.fromkeys(job_ids, best)
        shares: dict[str, list[str]] = defaultdict(list)
        for job_id in order.rows:
            shares[chosen[job_id]].append(job_id)
        return shares

    def _through(self, name: str, rows: Sequence[OrderRow]) -> tuple[bool, float]:
        """About when a machine would be through its work and this. A stop with no end is last."""
        machine, calendar = self._machines[name], self._settings.calendar_of(name)
        free, work = max(self._now, machine.down_until or 0), self._work(name, rows)
        stopped = machine.is_down and not machine.down_until
        return stopped, calendar.finish(free, self._backlog[name] + work)

    def _work(self, name: str, rows: Sequence[OrderRow]) -> float:
        made = (setting_of(product_of(row, self._settings).made_on(name)) for row in rows)
        return sum(lots.mean(row.quantity, False) for lots, row in zip(made, rows, strict=True))
