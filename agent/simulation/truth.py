"""How a simulated plant really behaves, which the agent is not told. Times are working seconds."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator

from config import Calendar, Product, Settings
from solver import Processing
from solver.distributions import Array

Place = str | None  # a machine, or None for a supplier

BEGINNING = datetime(2030, 1, 7, tzinfo=UTC).timestamp()  # fixed, so that a run can be repeated
YEAR = 365 * 86400

_SAMPLE_SIZE = 20_000
_ALWAYS_OPEN = Calendar()


class Times:
    """A distribution kept as a sorted sample, so that the times above any value are a slice."""

    def __init__(self, sample: Array) -> None:
        self._sample, self.mean = np.sort(sample), float(sample.mean())
        self._lots: dict[int, Times] = {}

    @classmethod
    def of(cls, model: Processing | None) -> Self:
        """Without a model, the time is always zero."""
        if model is None:
            return cls(np.zeros(1))
        sample = model.sample(np.random.default_rng(0), _SAMPLE_SIZE)
        return cls(sample * (model.mean / sample.mean()))

    @classmethod
    def exponential(cls, mean: float) -> Self:
        return cls.of(Processing.from_dict({"distribution": "exponential", "mean": mean}))

    def of_lots(self, pieces: int) -> "Times":
        """For so many pieces, each of which has a time of its own."""
        if pieces not in self._lots:
            scatter = (self._sample - self.mean) * math.sqrt(pieces)
            self._lots[pieces] = Times(pieces * self.mean + scatter)
        return self._lots[pieces]

    def draw(self, rng: Generator, size: int | tuple[int, ...]) -> Array:
        return self._sample[rng.integers(self._sample.size, size=size)]

    def rest(self, rng: Generator, size: int, lasted: float) -> Array:
        """Draws of the time that remains, given that it has already `lasted` so long."""
        shorter = min(int(self._sample.searchsorted(lasted, "right")), self._sample.size - 1)
        return np.maximum(self._sample[rng.integers(shorter, self._sample.size, size)] - lasted, 0)


class Stops(NamedTuple):
    """A machine stops at random, after `every` seconds of cutting or waiting on average."""

    every: float
    lasting: Times


class StepTimes(NamedTuple):
    """The times of one step at one place. `scrap` is the chance that a run must be made again."""

    cutting: Times
    handling: Times = Times.of(None)
    setup: Times = Times.of(None)
    scrap: float = 0.0
    per_cycle: int = 1

    def mean(self, *, with_setup: bool) -> float:
        """The mean time of all its runs together, without stops."""
        runs = (self.handling.mean + self.cutting.mean) / (1 - self.scrap)
        return runs + self.setup.mean * with_setup


@dataclass(frozen=True)
class Plant:
    """`settings` hold the true calendars and costs, and `routes` the times by product and step.

    A product without a route has one step, named None. `shift` gives the factor on the handling
    of steps that begin at the given working times.
    """

    settings: Settings
    routes: Mapping[str, Mapping[str | None, Mapping[Place, StepTimes]]]
    stops: Mapping[str, Stops] = field(default_factory=dict)
    reports_starts: bool = True
    reports_stops: bool = True
    shift: Callable[[Array], Array] | None = None

    @classmethod
    def of(cls, settings: Settings, *, reports: bool = True) -> Self:
        """A plant that behaves just as the settings say."""
        handling = {name: Times.of(it.handling_model) for name, it in settings.machines.items()}

        def times_of(step: Product, machine: str) -> StepTimes:
            made = step.made_on(machine)
            setup = Times.of(made.lots.setup if made.lots else None)
            cutting, before = Times.of(made.model), handling.get(machine, Times.of(None))
            per_cycle = made.lots.per_cycle if made.lots else 1
            return StepTimes(cutting, before, setup, made.scrap, per_cycle)

        def by_place(step: Product) -> dict[Place, StepTimes]:
            places = [None] if step.outside else step.machines or settings.machines
            return {place: times_of(step, place or "") for place in places}

        routes = {
            name: {key: by_place(step) for key, step in product.steps.items() or [(None, product)]}
            for name, product in settings.products.items()
        }
        stops = {
            name: Stops(machine.stops.every, Times.exponential(machine.stops.lasting))
            for name, machine in settings.machines.items()
            if machine.stops
        }
        return cls(settings, routes, stops, reports, reports)

    @cached_property
    def only_machine(self) -> str | None:
        """The machine's name, if the plant has just one, and it simply runs one job at a time."""
        (first, entry), *others = self.settings.machines.items()
        linked = any(it.route or it.components for it in self.settings.products.values())
        return None if others or linked or entry.holds or self.settings.people else first

    @cached_property
    def work(self) -> dict[str, float]:
        """Roughly the time that the average job takes of each machine in use, with stops.

        It assumes that parallel machines share a step equally, and that each job needs a set-up.
        """
        work = dict.fromkeys(self.settings.machines, 0.0)
        lots = [(product, 1) for product in self.routes]
        for product, pieces in lots:  # the list grows as it is read
            components = self.settings.products[product].components
            lots += [(name, pieces * each) for name, each in components.items()]
            for step in self.routes[product].values():
                for name in filter(None, step):
                    time = self.for_lot(step[name], name, pieces).mean(with_setup=True)
                    work[name] += time / self.lots_at_once(name) / len(step) / len(self.routes)
        return {name: time / self.availability(name) for name, time in work.items() if time}

    def lots_at_once(self, place: Place) -> int:
        """Played jobs are single pieces or few, so an oven's pieces are counted as its lots."""
        holds = self.settings.machines[place].holds if place else None
        return min(filter(None, [holds.lots, holds.pieces])) if holds else 1

    def for_lot(self, times: StepTimes, place: Place, pieces: int) -> StepTimes:
        """An oven or a supplier takes as long for any number of pieces."""
        if pieces == 1 or place is None or self.settings.machines[place].holds:
            return times
        return times._replace(cutting=times.cutting.of_lots(math.ceil(pieces / times.per_cycle)))

    def calendar(self, place: Place) -> Calendar:
        return _ALWAYS_OPEN if place is None else self.settings.calendar_of(place)

    def open_share(self, machine: str) -> float:
        return self.calendar(machine).between(BEGINNING, BEGINNING + YEAR) / YEAR

    @cached_property
    def people_present(self) -> float:
        """How many are at work on average, round the clock."""
        settings, year = self.settings, (BEGINNING, BEGINNING + YEAR)
        return (
            sum(
                max(
                    self.calendar(it).shared_with(settings.calendar_of_person(name), *year)
                    for it in person.machines
                )
                for name, person in settings.people.items()
            )
            / YEAR
        )

    def availability(self, place: Place) -> float:
        """The share of its working time in which it is not stopped."""
        stops = self.stops.get(place or "")
        return stops.every / (stops.every + stops.lasting.mean) if stops else 1.0

    def shift_at(self, working_time: float) -> float:
        return float(self.shift(np.array(working_time))) if self.shift else 1.0
