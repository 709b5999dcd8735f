"""Short ways to write shops for the engine, random ones, and a floor that obeys `dispatch`."""

import math
import random
from dataclasses import replace
from typing import NamedTuple

from solver import Costs, shop
from solver.shop import Hours, Machine, Mode, Operation, Order, Person, Running, Shop
from tests.support.oracles import processing

COSTS = Costs(holding=1, tardiness=5, linear=0.1)
QUICK = shop.Parameters(starts=30_000, closed_scenarios=512, scenarios=256)


def shifts(opens, closes, days=400):
    closed = [(0, opens), *((24 * day + closes, 24 * day + 24 + opens) for day in range(days))]
    return Hours(closed, share=(closes - opens) / 24)


def time(mean, sd=0):
    return processing("gamma", mean=mean, sd=sd)


def op(machines, mean, sd=0, name=None, setup=0, waiting_cost=0.5, **fields):
    """`machines` has a letter for each, or is None for a supplier."""
    modes = [Mode(it, time(mean, sd), time(setup) if setup else None) for it in machines or [None]]
    return Operation(name or machines or "out", modes, waiting_cost=waiting_cost, **fields)


def order(name, *operations, costs=COSTS, **fields):
    return Order(name, operations, costs, **fields)


def works(*orders, people=(), demand=None, **machines):
    return Shop({name: Machine() for name in "abc"} | machines, orders, dict(people), demand)


def random_shop(seed, spread=0.0, transfers=False):
    """It has some of everything: hours, set-ups, people, an oven, a supplier and assemblies."""
    luck = random.Random(seed)
    hours = [Hours(), Hours(), shifts(6, 22), shifts(7.5, 15.25)]
    machines = {
        name: Machine(
            luck.choice(hours),
            attention=luck.choice([1, 0.5, 0.3, 0]),
            family=luck.choice([None, "red"]),
            down_until=luck.choice([0, 0, luck.uniform(0, 20)]),
            load=luck.choice([None, 0.0]),
        )
        for name in "abcde"
    }
    machines["o"] = Machine(luck.choice(hours), lots=3, pieces=luck.choice([None, 25]))
    people = {
        f"p{k}": Person(luck.sample("abcdo", 2), luck.choice([*hours, shifts(12, 20)]))
        for k in range(luck.choice([0, 2, 3]))
    }

    def operation(k):
        able = luck.choice([*"abcdeo", "ab", "cde", None])
        mean, setup = luck.uniform(0.3, 4), luck.choice([0, luck.uniform(0.1, 1)])
        modes = [
            Mode(name, time(own, spread * own), time(setup) if setup and name else None)
            for name in able or [None]
            for own in [mean * luck.uniform(1, 2.5)]
        ]
        return Operation(
            f"s{k}",
            modes,
            quantity=luck.randint(5, 20),
            after=luck.choice([None, None, [f"s{j}" for j in range(k) if luck.random() < 0.5]]),
            earliest=luck.choice([0, 0, 0, luck.uniform(0, 30)]),
            family=luck.choice(["red", "blue", None]),
            waiting_cost=luck.choice([0, 0.2, 0.6]),
            transfer=luck.choice([None, 2]) if transfers else None,
            wait_after=luck.choice([0, 0, luck.uniform(0, 3)]),
            first=luck.random() < 0.03,
        )

    orders = []
    for number in range(luck.randint(3, 14)):
        needs = [it.name for it in orders if luck.random() < 0.06]
        route = [operation(k) for k in range(luck.randint(1, 5))]
        due, rush = luck.uniform(-5, 150), luck.random() < 0.1
        orders.append(order(f"o{number}", *route, due=due, rush=rush, needs=needs))
    luck.shuffle(orders)
    return Shop(machines, orders, people)


class Work(NamedTuple):
    """An unbroken stretch in which an operation has its machine, and its person if it needs one."""

    order: str
    operation: str
    machine: str | None
    person: str | None
    share: float
    start: float
    end: float


class Floor:
    """Does what `dispatch` says. A run takes its mean, times what `pace` gives for it.

    It knows nothing of the engine's simulation, and has no transfer lots.
    """

    def __init__(self, given, pace=lambda: 1.0):
        self.now, self._pace, self.given = 0.0, pace, given
        self.machines, self.orders = dict(given.machines), {it.name: it for it in given.orders}
        self.starts, self.ends, self.work, self.decisions = {}, {}, [], []
        self._runs = {}  # by order and operation: the mode, the set-up, and all the time it takes

    def play(self):
        while self.orders:
            state = Shop(self.machines, list(self.orders.values()), self.given.people)
            decided = shop.dispatch(state, self.now)
            self.decisions.append((self.now, state, decided))
            for key in ((wait.order, wait.operation) for wait in decided.waits if wait.paused):
                self._set(key, running=replace(self.operation(key).running, person=None))
            self._start(decided.starts)
            moments = [decided.look_again or math.inf, *map(self._end_of, self._runs)]
            assert min(moments) < math.inf, f"stuck at {self.now}: {decided.waits}"
            self._go_to(min(moments))
        return self

    def operation(self, key):
        return next(it for it in self.orders[key[0]].operations if it.name == key[1])

    def _set(self, key, **fields):
        own = self.orders[key[0]]
        changed = [replace(it, **fields) if it.name == key[1] else it for it in own.operations]
        self.orders[key[0]] = replace(own, operations=changed)

    def _start(self, starts):
        loads = {}
        for start in starts:
            key = start.order, start.operation
            operation = self.operation(key)
            if start.resumes:
                self._set(key, running=replace(operation.running, person=start.person))
                continue
            self._set(key, running=Running(start.machine, 0.0, start.setup, start.person))
            self.starts[key] = self.now
            loads.setdefault(start.machine or key, []).append((key, operation, start))
        for load in loads.values():
            modes = [operation.modes[start.mode] for _, operation, start in load]
            leader = next(k for k, (*_, it) in enumerate(load) if "joins" not in it.reason)
            setup = modes[leader].setup.mean if load[0][2].setup else 0.0
            whole = setup + max(mode.time.mean for mode in modes) * self._pace()
            self._runs |= {key: (modes[0], setup, whole) for key, *_ in load}
            if (name := modes[0].machine) is not None:
                self.machines[name] = replace(self.machines[name], family=load[0][1].family)

    def _hours(self, mode):
        return self.machines[mode.machine].hours if mode.machine else mode.hours

    def _share(self, key):
        """Of a person, or None if the machine needs nobody."""
        (mode, setup, _), running = self._runs[key], self.operation(key).running
        if not any(mode.machine in person.machines for person in self.given.people.values()):
            return None
        return 1.0 if running.elapsed < setup - 1e-9 else self.machines[mode.machine].attention

    def _end_of(self, key):
        (mode, _, whole), running = self._runs[key], self.operation(key).running
        if self._share(key) and running.person is None:
            return math.inf
        hours = self._hours(mode)
        return float(hours.finish(hours.worked(self.now) + whole - running.elapsed))

    def _go_to(self, moment):
        ends = {key: self._end_of(key) for key in self._runs}
        for key in (key for key, end in ends.items() if end < math.inf):
            mode, running, share = self._runs[key][0], self.operation(key).running, self._share(key)
            self.work.append(Work(*key, mode.machine, running.person, share or 0, self.now, moment))
            hours = self._hours(mode)
            elapsed = running.elapsed + hours.worked(moment) - hours.worked(self.now)
            self._set(key, running=replace(running, elapsed=elapsed))
        self.now = moment
        for key in (key for key, end in ends.items() if end <= moment + 1e-9):
            self.ends[key] = moment
            del self._runs[key]
            self._finish(key)

    def _finish(self, key):
        if sum(it.done_at is None for it in self.orders[key[0]].operations) > 1:
            self._set(key, running=None, done_at=self.now)
            return
        done = self.orders.pop(key[0])
        ends = [
            (self.now if it.done_at is None else it.done_at) + it.wait_after
            for it in done.operations
            if not any(it.name in before for before in done.predecessors.values())
        ]
        for other in (it for it in self.orders.values() if done.name in it.needs):
            first = [name for name, before in other.predecessors.items() if not before]
            operations = [
                replace(it, earliest=max(it.earliest, *ends)) if it.name in first else it
                for it in other.operations
            ]
            needs = [name for name in other.needs if name != done.name]
            self.orders[other.name] = replace(other, operations=operations, needs=needs)


def is_open(hours, moment):
    return not any(closes - 1e-9 <= moment < opens - 1e-9 for closes, opens in hours.closed)
