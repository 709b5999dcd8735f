"""All the chance of a plant's run, drawn beforehand, so that every rule meets the same."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator

from agent.simulation.playing import BEGINNING
from agent.simulation.script import Demand, Order, Run
from agent.simulation.truth import NO_TIME, Stops, Times
from agent.simulation.uptime import Uptime
from config import Calendar, Product, Settings, operation_key

Place = str | None  # a machine, or None for a supplier

YEAR = 365 * 86400

_ALWAYS = Calendar()


class Way(NamedTuple):
    """A step at one place. `usual` is the mean of all its runs, without set-up or stops."""

    runs: Sequence[Run]  # all but the last are scrapped
    setup: float = 0.0  # after a job of another family
    usual: float = 0.0
    usual_setup: float = 0.0


class Task(NamedTuple):
    step: str | None
    family: str
    ways: Mapping[Place, Way]


class Work(NamedTuple):
    product: str
    tasks: Sequence[Task]
    quantity: int = 1


@dataclass(frozen=True)
class Script:
    """`truth` has the real calendars and costs. Orders come at moments on the clock, and stops in
    each machine's working time since `begins`."""

    truth: Settings
    orders: Sequence[Order]
    jobs: Sequence[Work]
    uptimes: Mapping[str, Uptime]
    begins: float = BEGINNING
    reports: bool = True  # of starts and stops

    def calendar(self, place: Place) -> Calendar:
        return _ALWAYS if place is None else self.truth.calendar_of(place)

    def stretch(self, place: Place) -> float:
        """How many times as long stops make its work."""
        stops = place and self.truth.machines[place].stops
        return 1 + stops.lasting / stops.every if stops else 1.0


class _Making(NamedTuple):
    handling: Times
    cutting: Times
    setup: Times
    scrap: float

    def draw(self, rng: Generator) -> Way:
        setup, runs = self.setup.draw(rng, 1).item(), rng.geometric(1 - self.scrap)
        cutting, handling = (it.draw(rng, runs).tolist() for it in (self.cutting, self.handling))
        return Way([*map(Run, handling, cutting)], setup, self.usual, self.setup.mean)

    @property
    def usual(self) -> float:
        return (self.handling.mean + self.cutting.mean) / (1 - self.scrap)


@dataclass(frozen=True)
class Plant:
    """How a plant really behaves. Each product is ordered equally often, in the working time of
    the machine that is open longest."""

    truth: Settings
    routes: Mapping[str, Mapping[str | None, Mapping[Place, _Making]]]
    stops: Mapping[str, Stops]
    reports: bool = True

    @classmethod
    def of(cls, truth: Settings, *, reports: bool = True) -> Self:
        handling = {
            name: Times.of(machine.handling_model)
            for name, machine in truth.machines.items()
            if machine.handling_model
        }

        def making(made: Product, place: Place) -> _Making:
            made = made.made_on(place or "")
            setup = Times.of(made.lots.setup) if made.lots and made.lots.setup else NO_TIME
            before = handling.get(place or "", NO_TIME)
            return _Making(before, Times.of(made.model), setup, made.scrap)

        def ways(made: Product) -> dict[Place, _Making]:
            places = [None] if made.outside else made.machines or truth.machines
            return {place: making(made, place) for place in places}

        routes = {
            name: {step: ways(made) for step, made in product.steps.items() or [(None, product)]}
            for name, product in truth.products.items()
        }
        stops = {
            name: Stops(machine.stops.every, Times.exponential(machine.stops.lasting))
            for name, machine in truth.machines.items()
            if machine.stops
        }
        return cls(truth, routes, stops, reports)

    @property
    def work(self) -> dict[str, float]:
        """Roughly what a job takes of each machine in use, if parallel ones share alike."""
        work: dict[str, float] = {}
        for ways in (ways for route in self.routes.values() for ways in route.values()):
            for name in filter(None, ways):
                time = (ways[name].usual + ways[name].setup.mean) / len(ways) / len(self.routes)
                work[name] = work.get(name, 0.0) + time
        return {name: work[name] for name in self.truth.machines if name in work}

    def open_share(self, machine: str) -> float:
        return self.truth.calendar_of(machine).between(BEGINNING, BEGINNING + YEAR) / YEAR

    def jobs(self, demand: Demand, seed: int) -> Script:
        """The orders have yet to be spread over time, and all the stops to be drawn."""
        choosing, working = np.random.default_rng([seed, 0]).spawn(2)
        products, orders, jobs = list(self.routes), [], list[Work]()
        for _ in range(demand.orders):
            product = products[choosing.integers(len(products))]
            orders.append(Order(BEGINNING, product, range(len(jobs), len(jobs) + demand.batch)))
            jobs += (Work(product, self._tasks(product, working)) for _ in range(demand.batch))
        return Script(self.truth, orders, jobs, {}, reports=self.reports)

    def spread(self, script: Script, gap: float, seed: int) -> Script:
        """With orders that come at random, `gap` apart on the clock on average."""
        arriving, *stopping = np.random.default_rng([seed, 1]).spawn(1 + len(self.stops))
        longest = max(self.work, key=self.open_share)
        calendar, count = self.truth.calendar_of(longest), len(script.orders)
        at, orders = BEGINNING, []
        for order in script.orders:
            at = calendar.finish(at, arriving.exponential(gap * self.open_share(longest)))
            orders.append(replace(order, at=round(at, 3)))
        # Far enough for a rule that lets machines wait much longer than they work.
        uptimes = {
            name: Uptime.drawn(stops, rng, (3 * count + 100) * gap * self.open_share(name))
            for (name, stops), rng in zip(self.stops.items(), stopping, strict=True)
        }
        return replace(script, orders=orders, uptimes=uptimes)

    def _tasks(self, product: str, rng: Generator) -> list[Task]:
        tasks = []
        for step, makings in self.routes[product].items():
            luck, ways = rng.bit_generator.state, {}
            for place, making in makings.items():  # a step is as lucky on any of its machines
                rng.bit_generator.state = luck
                ways[place] = making.draw(rng)
            tasks.append(Task(step, self.truth.family_of(operation_key(product, step)), ways))
        return tasks
