"""Quote new orders one behind the other, on snapshots, so that no machine has to wait."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from agent.importing.orders import ListedOrder, machines_for
from agent.scheduling.decide import decide
from agent.scheduling.draft import Solve
from agent.scheduling.events import Event, Past
from agent.scheduling.shop import Machine
from config import Settings
from config.orders import OrderRow


class Quoting:
    """`machines` are those that the orders may go to, as they stand at `now`."""

    def __init__(
        self, settings: Settings, machines: Mapping[str, Machine], now: float, solve: Solve
    ) -> None:
        self.problems: list[str] = []
        self._settings, self._now, self._solve = settings, now, solve
        self._before, self._machines = machines, dict(machines)
        self._batches: dict[str, list[dict[str, Any]]] = defaultdict(list)

    def quote(self, orders: Sequence[ListedOrder], progress: Callable[[int, int], None]) -> None:
        for done, order in enumerate(sorted(orders, key=_claim)):
            progress(done, len(orders))
            for name, job_ids in self._share_out(order).items():
                batch = order.batch(job_ids, name, self._settings)
                event = Event(name, "batch", batch, self._now)
                decision = decide(
                    self._machines[name],
                    event,
                    self._now,
                    self._settings,
                    past=Past(),
                    solve=self._solve,
                    may_start=False,
                )
                assert decision
                if decision.status == "ok":
                    self._machines[name] = decision.machine
                    self._batches[name].append(order.fields(job_ids, name, self._settings))
                else:
                    self.problems.append(f"{order.where}, order {order.number}: {decision.summary}")
        progress(len(orders), len(orders))

    def shares(self) -> Iterator[dict[str, Any]]:
        """For the `import` message: what each machine gains, and where."""
        for name, batches in self._batches.items():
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
                "batches": batches,
                "places": places[::-1],
                "raised": raised,
                "capacity_price": machine.capacity_price,
            }

    def _share_out(self, order: ListedOrder) -> dict[str, list[str]]:
        """Rows that have the same choice of machines stay together."""
        alike: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for job_id, row in order.rows.items():
            choice = (name for name in machines_for(row, self._settings) if name in self._machines)
            alike[tuple(choice)].append(job_id)
        chosen: dict[str, str] = {}
        for names, job_ids in alike.items():
            rows = [order.rows[job_id] for job_id in job_ids]
            chosen |= dict.fromkeys(job_ids, min(names, key=lambda name: self._done(name, rows)))
        shares: dict[str, list[str]] = defaultdict(list)
        for job_id in order.rows:
            shares[chosen[job_id]].append(job_id)
        return shares

    def _done(self, name: str, rows: Sequence[OrderRow]) -> tuple[bool, float]:
        """About when a machine would be through its queue and these. A stop with no end is last."""
        machine, products = self._machines[name], self._settings.products
        work = sum(sum((job.expected_s or ())[1:]) for job in machine.queue.values())
        work += sum(products[row.product].made_on(name).model.mean * row.quantity for row in rows)
        free = max(self._now, machine.down_until or 0)
        calendar = self._settings.calendar_of(name)
        return machine.is_down and not machine.down_until, calendar.finish(free, work)


def _claim(order: ListedOrder) -> tuple[bool, bool, str]:
    """Firm dates are promised already. Then come rushes, and the rest by date or as listed."""
    rows = order.rows.values()
    soonest = min((row.wanted or date.max).isoformat() for row in rows)
    return not any(row.firm for row in rows), not any(row.rush for row in rows), soonest
