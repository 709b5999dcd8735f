"""Everything random in a run, drawn beforehand, so that every rule meets the same luck."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator

from agent.simulation.truth import BEGINNING, Place, Plant, StepTimes
from agent.simulation.uptime import Uptime
from config import operation_key
from solver import Costs


class Demand(NamedTuple):
    """So many `orders` of `batch` jobs arrive at random, and give the busiest machine a `load`."""

    load: float
    batch: int
    orders: int

    def rough_gap(self, plant: Plant) -> float:
        """The mean clock time between orders. It is exact for one machine without set-ups."""
        busiest = max(time / plant.open_share(name) for name, time in plant.work.items())
        return self.batch * busiest / self.load


class Arrival(NamedTuple):
    """`at` and `wanted_at` are moments on the clock, and `jobs` index the script's jobs."""

    at: float
    product: str
    jobs: range
    quantity: int = 1
    wanted_at: float | None = None
    firm: bool = False


class Draw(NamedTuple):
    """What one step of one job takes at one place, drawn from `times`.

    `handling` and `cutting` have an entry for each run, and every run but the last is scrapped.
    The `setup` is only spent after a job of another family.
    """

    times: StepTimes
    handling: list[float]
    cutting: list[float]
    setup: float = 0.0

    @classmethod
    def of(cls, times: StepTimes, rng: Generator) -> Self:
        setup, runs = times.setup.draw(rng, 1).item(), rng.geometric(1 - times.scrap)
        cutting, handling = (it.draw(rng, runs).tolist() for it in (times.cutting, times.handling))
        return cls(times, handling, cutting, setup)

    def total(self, shift: float, *, with_setup: bool) -> float:
        return shift * sum(self.handling) + sum(self.cutting) + self.setup * with_setup


class Task(NamedTuple):
    """One step of one job, with a draw for each place that can do it."""

    step: str | None
    family: str
    draws: Mapping[Place, Draw]
    wait_after: float = 0.0


class Part(NamedTuple):
    """A component of a job. `job` is its own place among the script's jobs."""

    job: int
    product: str


@dataclass(frozen=True)
class Script:
    """Each job is its list of tasks. `uptimes` hold each machine's stops, in its working time.

    The jobs that are ordered come first, and then their `parts`, which are listed by assembly.
    """

    plant: Plant
    orders: Sequence[Arrival]
    jobs: Sequence[Sequence[Task]]
    uptimes: Mapping[str, Uptime] = field(default_factory=dict)
    begins: float = BEGINNING
    seed: int = 0
    parts: Mapping[int, Sequence[Part]] = field(default_factory=dict)

    @property
    def ordered(self) -> int:
        """The number of jobs that are ordered."""
        return self.orders[-1].jobs.stop

    def ordered_at(self) -> list[float]:
        """For every job. A part is ordered with its assembly."""
        moments = [order.at for order in self.orders for _ in order.jobs]
        moments += [0.0] * (len(self.jobs) - len(moments))
        for job in sorted(self.parts):
            for part in self.parts[job]:
                moments[part.job] = moments[job]
        return moments

    @property
    def fifo_machine(self) -> str | None:
        """The machine, if every job runs on that one and in the order of arrival."""
        return None if any(order.wanted_at for order in self.orders) else self.plant.only_machine

    def costs(self, product: str) -> Costs:
        return self.plant.settings.products[product].costs

    def jobs_by_product(self) -> dict[str, list[int]]:
        numbers: dict[str, list[int]] = {}
        for order in self.orders:
            numbers.setdefault(order.product, []).extend(order.jobs)
        return numbers

    def working_time(self, place: Place, moment: float) -> float:
        """The working seconds of that place from the script's beginning to a moment."""
        return self.plant.calendar(place).between(self.begins, moment)

    def with_gap(self, gap: float) -> Self:
        """The same jobs, in orders that are `gap` clock seconds apart on average.

        Orders arrive in the working hours of the machine that is open longest.
        """
        plant, rng = self.plant, np.random.default_rng([self.seed, 1])
        longest = max(plant.work, key=plant.open_share)
        calendar, mean = plant.calendar(longest), gap * plant.open_share(longest)
        at, orders = self.begins, []
        for order in self.orders:
            at = calendar.finish(at, rng.exponential(mean))
            orders.append(order._replace(at=round(at, 3)))
        # Stops are drawn far beyond the last order, because a rule may keep machines waiting.
        length = (3 * len(orders) + 100) * gap
        uptimes = {
            name: Uptime.drawn(plant.stops.get(name), rng, length * plant.open_share(name))
            for name in plant.work
        }
        return replace(self, orders=orders, uptimes=uptimes)


def write_script(plant: Plant, demand: Demand, seed: int) -> Script:
    """Each product is ordered equally often."""
    rng = np.random.default_rng([seed, 0])
    products, orders, jobs = list(plant.routes), [], list[list[Task]]()
    for _ in range(demand.orders):
        product = products[rng.integers(len(products))]
        orders.append(Arrival(BEGINNING, product, range(len(jobs), len(jobs) + demand.batch)))
        jobs += (_tasks(plant, product, rng) for _ in range(demand.batch))
    lots = [(order.product, 1) for order in orders for _ in order.jobs]
    parts: dict[int, list[Part]] = {}
    for job, (product, pieces) in enumerate(lots):  # the list grows as it is read
        for name, each in plant.settings.products[product].components.items():
            parts.setdefault(job, []).append(Part(len(jobs), name))
            lots.append((name, pieces * each))
            jobs.append(_tasks(plant, name, rng, pieces * each))
    return Script(plant, orders, jobs, seed=seed, parts=parts).with_gap(demand.rough_gap(plant))


def _tasks(plant: Plant, product: str, rng: Generator, pieces: int = 1) -> list[Task]:
    waits = {step.step: step.wait_after for step in plant.settings.products[product].route}
    tasks = []
    for step, by_place in plant.routes[product].items():
        state, draws = rng.bit_generator.state, {}
        for place, times in by_place.items():
            rng.bit_generator.state = state  # so that the choice of machine changes no job's luck
            draws[place] = Draw.of(plant.for_lot(times, place, pieces), rng)
        family = plant.settings.family_of(operation_key(product, step))
        tasks.append(Task(step, family, draws, waits.get(step or "", 0.0)))
    return tasks
