"""A shop played event by event under a policy, which sees the `Floor` and never the stream."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Any, Protocol

from benchmarks.job_shops.shops import Shop, Step, Stop, Stream


@dataclass(eq=False, slots=True)
class Order:
    """A policy may write to `notes`, and only reads the rest."""

    number: int  # in order of arrival
    product: int | None  # its place in the shop's products, if it is one of them
    route: tuple[Step, ...]
    family: int
    arrival: float
    firm: bool
    due: float  # not a number while an order with no firm date is being quoted
    chance: float | None = None  # of being on time, as promised
    step: int = 0  # the one that is running or is next
    machine: int | None = None  # where that step is running, or is paused by a stop
    had_setup: bool = False  # whether the running step began with a set-up
    starts: list[float] = field(default_factory=list)  # of each step so far, or of its set-up
    ends: list[float] = field(default_factory=list)
    notes: dict[str, Any] = field(default_factory=dict)


@dataclass(eq=False, slots=True)
class Machine:
    number: int
    family: int | None = None  # what it is set up for, or is being set up for
    order: Order | None = None
    down_since: float | None = None
    paused: float = 0.0  # what the running step has lost to stops that are over
    queue: list[Order] = field(default_factory=list)  # the waiting steps that it could do

    @property
    def free(self) -> bool:
        return self.order is None and self.down_since is None


@dataclass(slots=True)
class Floor:
    """What an agent in the shop would know."""

    shop: Shop
    machines: list[Machine]
    free_people: float  # infinite where there are always enough
    now: float = 0.0
    orders: dict[int, Order] = field(default_factory=dict)  # the open ones, in order of arrival

    def elapsed(self, order: Order) -> float | None:
        """The working time of the order's running step so far, with its set-up."""
        if order.machine is None:
            return None
        machine = self.machines[order.machine]
        until = self.now if machine.down_since is None else machine.down_since
        return max(until - order.starts[-1] - machine.paused, 0.0)

    def setup_due(self, order: Order, machine: int) -> float:
        """The time of the set-up that the order would need there now."""
        return 0.0 if self.machines[machine].family == order.family else self.shop.setup


Starts = list[tuple[Order, int]]


class Policy(Protocol):
    def quote(self, floor: Floor, order: Order) -> tuple[float, float | None]:
        """Give a date and its chance to an order that has just joined the floor's orders.

        The date is on the clock. A firm order keeps its own.
        """

    def dispatch(self, floor: Floor) -> tuple[Starts, float | None]:
        """Say what starts now on which machine, and when to be asked again if nothing happens.

        It is called after every event, and each answer's time replaces the one before.
        """


class PolicyError(Exception):
    """The policy asked for something that the shop cannot do."""


def play(shop: Shop, stream: Stream, policy: Policy) -> list[Order]:
    """Run until the stream's measured orders are finished, and return them in order of arrival."""
    return _Simulation(shop, stream, policy).run()


class _Simulation:
    def __init__(self, shop: Shop, stream: Stream, policy: Policy) -> None:
        machines = [Machine(number) for number in range(shop.machines)]
        self._floor = Floor(shop, machines, math.inf if shop.people is None else shop.people)
        self._stream, self._policy = stream, policy
        self._events: list[tuple[float, int, Callable[[Any], None], Any]] = []
        self._ties = count()
        self._finished: list[Order] = []
        self._stops: list[list[Stop]] = [[] for _ in machines]  # still to come, the soonest last
        for stop in sorted(stream.stops, reverse=True):
            self._stops[stop.machine].append(stop)
            self._at(stop.start, self._stop, machines[stop.machine])
            self._at(stop.end, self._repair, machines[stop.machine])
        self._at(stream.arrivals[0].time, self._arrive, 0)

    def run(self) -> list[Order]:
        floor, events, wake = self._floor, self._events, None
        while len(self._finished) < len(self._stream.measured):
            if events and (wake is None or events[0][0] <= wake):
                floor.now, _, happen, subject = heapq.heappop(events)
                happen(subject)
            elif wake is not None:
                floor.now = wake
            else:
                raise PolicyError(f"orders {list(floor.orders)} are left waiting for ever")
            starts, wake = self._policy.dispatch(floor)
            if wake is not None and not floor.now < wake < math.inf:
                raise PolicyError(f"at {floor.now}, {wake} is no time to be called again")
            for order, machine in starts:
                self._start(order, machine)
        return sorted(self._finished, key=lambda order: order.number)

    def _at(self, time: float, happen: Callable[[Any], None], subject: Any) -> None:
        heapq.heappush(self._events, (time, next(self._ties), happen, subject))

    def _arrive(self, number: int) -> None:
        floor, arrivals = self._floor, self._stream.arrivals
        _, route, _, firm, family, product = arrivals[number]
        due = math.nan if firm is None else firm
        order = Order(number, product, route, family, floor.now, firm is not None, due)
        floor.orders[number] = order
        self._join_queues(order)
        due, order.chance = self._policy.quote(floor, order)
        if firm is None and not floor.now <= due < math.inf:
            raise PolicyError(f"at {floor.now}, order {number} cannot be promised for {due}")
        order.due = due if firm is None else firm
        if number + 1 < len(arrivals):
            self._at(arrivals[number + 1].time, self._arrive, number + 1)

    def _join_queues(self, order: Order) -> None:
        for number in order.route[order.step].machines:
            self._floor.machines[number].queue.append(order)

    def _start(self, order: Order, number: int) -> None:
        floor = self._floor
        if why := self._obstacle(order, number):
            raise PolicyError(
                f"at {floor.now}, order {order.number} cannot start on machine {number}: {why}"
            )
        for each in order.route[order.step].machines:
            floor.machines[each].queue.remove(order)
        machine, setup = floor.machines[number], floor.setup_due(order, number)
        machine.order, machine.family, machine.paused = order, order.family, 0.0
        order.machine, order.had_setup = number, setup > 0
        order.starts.append(floor.now)
        floor.free_people -= 1
        end = floor.now + setup + self._stream.arrivals[order.number].times[order.step]
        # The stops are drawn already, so the end is known now and need never be moved.
        for stop in reversed(self._stops[number]):
            if stop.start >= end:
                break
            end += stop.end - stop.start
        self._at(end, self._complete, machine)

    def _obstacle(self, order: Order, number: int) -> str | None:
        floor = self._floor
        if floor.orders.get(order.number) is not order:
            return "it is not open"
        if order.machine is not None:
            return "it is running"
        if number not in order.route[order.step].machines:
            return "its step is not done there"
        if floor.machines[number].order:
            return "the machine is busy"
        if floor.machines[number].down_since is not None:
            return "the machine is down"
        return "nobody is free" if floor.free_people < 1 else None

    def _complete(self, machine: Machine) -> None:
        floor, order = self._floor, machine.order
        assert order
        machine.order, order.machine, order.had_setup = None, None, False
        floor.free_people += 1
        order.ends.append(floor.now)
        order.step += 1
        if order.step < len(order.route):
            self._join_queues(order)
            return
        del floor.orders[order.number]
        if order.number in self._stream.measured:
            self._finished.append(order)

    def _stop(self, machine: Machine) -> None:
        machine.down_since = self._floor.now

    def _repair(self, machine: Machine) -> None:
        stop = self._stops[machine.number].pop()
        machine.down_since = None
        machine.paused += stop.end - stop.start
