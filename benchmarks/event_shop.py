"""A job shop of six machines under a stream of orders, played event by event. Times are hours.

It shares no code with the solver: it has its own calendars, draws, stops, rule and accounts.
"""

import heapq
import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

HOLDING, TARDINESS, QUOTING = 1.0, 5.0, 0.1
SPREAD = 0.35  # of a step's time, as a share of its mean
STOP_EVERY, STOP_LASTS = 40.0, 2.0  # in running time
SIZES = 0.5, 1.0, 1.5
WEEK = 168


class Shifts(NamedTuple):
    """Open between these hours on weekdays."""

    opens: int
    closes: int

    @property
    def share(self) -> float:
        return 5 * (self.closes - self.opens) / WEEK

    def worked(self, moment: float) -> float:
        weeks, rest = divmod(moment, WEEK)
        day, hour = divmod(rest, 24)
        length = self.closes - self.opens
        today = min(max(hour - self.opens, 0), length) if day < 5 else 0
        return (5 * weeks + min(day, 5)) * length + today

    def moment(self, worked: float, lean: float = -1e-7) -> float:
        """When that much is done or, leaning forward, when more can be."""
        days = math.floor((worked + lean) / (self.closes - self.opens))
        hour = worked - days * (self.closes - self.opens)
        return days // 5 * WEEK + days % 5 * 24 + self.opens + hour


class Operation(NamedTuple):
    machines: tuple[str | None, ...]  # None is a supplier
    mean: float
    set_up: float = 0.0


LONG, SHORT = Shifts(6, 22), Shifts(7, 17)
HOURS = {"saw": SHORT, "lathe-1": LONG, "lathe-2": LONG, "mill": LONG, "drill": SHORT}
HOURS |= {"grinder": LONG, None: SHORT}
SAW, MILL, DRILL, GRINDER = ("saw",), ("mill",), ("drill",), ("grinder",)
LATHES, SUPPLIER = ("lathe-1", "lathe-2"), (None,)
Routes = dict[str, list[Operation]]
CROSSING: Routes = {
    name: [Operation(*step) for step in steps]
    for name, steps in {
        "shaft": [(SAW, 1.2), (LATHES, 4.0, 0.5), (GRINDER, 2.0)],
        "gear": [(SAW, 1.0), (LATHES, 3.0, 0.5), (MILL, 2.0, 0.4), (SUPPLIER, 8), (GRINDER, 2.0)],
        "housing": [(MILL, 2.2, 0.4), (DRILL, 1.8), (LATHES, 2.6, 0.5)],
        "plate": [(GRINDER, 1.8), (DRILL, 1.8), (MILL, 0.8, 0.4), (SAW, 1.4)],
        "pin": [(LATHES, 0.8, 0.5)],
    }.items()
}


@dataclass
class Order:
    rank: int
    product: str
    route: list[Operation]
    placed: float
    luck: random.Random
    machines: list[str | None] = field(default_factory=list)
    starts: list[float] = field(default_factory=list)
    due: float = math.nan
    chance: float = math.nan
    begun: list[float] = field(default_factory=list)
    ended: list[float] = field(default_factory=list)

    def cost(self, due: float) -> float:
        worked = HOURS[self.machines[-1]].worked
        waits = (worked(b) - worked(a) for a, b in zip(self.ended, self.begun[1:], strict=False))
        late = worked(self.ended[-1]) - worked(due)
        cost = sum(waiting_cost(self, step) * wait for step, wait in enumerate(waits))
        cost += max(TARDINESS * late, -HOLDING * late)
        return cost + QUOTING * (worked(due) - worked(self.placed))


def waiting_cost(order: Order, step: int) -> float:
    return HOLDING * (step + 1) / len(order.route)


def loads(routes: Routes, rate: float) -> dict[str, float]:
    """At that many orders a clock hour, if three steps in four need their set-up."""
    work = dict.fromkeys(filter(None, HOURS), 0.0)
    for step in (step for route in routes.values() for step in route):
        for name in filter(None, step.machines):
            work[name] += (step.mean + 0.75 * step.set_up) / len(step.machines) / len(routes)
    lost = 1 + STOP_LASTS / STOP_EVERY
    return {name: rate * each * lost / HOURS[name].share for name, each in work.items() if each}


class Floor:
    """`quote` gives each new order, the last of those `open`, its machines and starts."""

    def __init__(self, routes: Routes, load: float, quote: Callable[["Floor"], None]) -> None:
        self._routes, self._quote = routes, quote
        self._rate = load / max(loads(routes, 1).values())
        self.loads = loads(routes, self._rate)
        self.now, self.open = 0.0, list[Order]()
        self.family: dict[str | None, str] = {}
        self.setting_up: set[int] = set()  # the ranks of orders whose running step had a set-up
        self._events: list[tuple[float, int, Order | None]] = []
        self._ties = count()

    def play(self, orders: int, seed: int) -> list[Order]:
        stream, placed, book = random.Random(seed), 0.0, []
        for rank in range(orders):
            placed += stream.expovariate(self._rate)
            product, size = stream.choice(list(self._routes)), stream.choice(SIZES)
            route = [step._replace(mean=step.mean * size) for step in self._routes[product]]
            book.append(Order(rank, product, route, placed, random.Random(stream.random())))
            self._at(placed, book[-1])
        while self._events:
            self.now, _, order = heapq.heappop(self._events)
            if order and not order.machines:
                self.open.append(order)
                self._quote(self)
                for start in order.starts:
                    self._at(max(start, self.now))
            elif order:
                order.ended.append(self.now)
                if len(order.ended) == len(order.route):
                    self.open.remove(order)
            self._dispatch()
        return book

    def _dispatch(self) -> None:
        busy = {o.machines[len(o.ended)] for o in self.open if len(o.begun) > len(o.ended)} - {None}
        behind_plain = set()
        for order in self.open:
            step = len(order.ended)
            machine = order.machines[step]
            if len(order.route) == 1:
                if machine in behind_plain:
                    continue
                behind_plain.add(machine)
            if len(order.begun) > step or machine in busy or order.starts[step] > self.now:
                continue
            hours = HOURS[machine]
            if machine:
                busy.add(machine)
            if (opening := hours.moment(hours.worked(self.now), 1e-7)) > self.now + 1e-6:
                self._at(opening)
                continue
            order.begun.append(self.now)
            self._at(hours.moment(hours.worked(self.now) + self._draw(order, step)), order)

    def _draw(self, order: Order, step: int) -> float:
        machine, (_, mean, set_up) = order.machines[step], order.route[step]
        time = order.luck.gammavariate(SPREAD**-2, mean * SPREAD**2)
        stops = random.Random(order.luck.random())
        self.setting_up.discard(order.rank)
        if self.family.get(machine) != order.product:
            self.setting_up.add(order.rank)
            time += set_up
        self.family[machine], lost, ran = order.product, 0.0, 0.0
        while machine and (ran := ran + stops.expovariate(1 / STOP_EVERY)) < time:
            lost += stops.expovariate(1 / STOP_LASTS)
        return time + lost

    def _at(self, moment: float, order: Order | None = None) -> None:
        heapq.heappush(self._events, (moment, next(self._ties), order))
