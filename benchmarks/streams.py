"""One machine under a stream of orders, as the benchmarks of floors, savings and speed play it."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from agent.simulation import intervals
from agent.simulation.intervals import Estimate
from agent.simulation.script import Demand, Script, write_script
from agent.simulation.truth import Plant
from config import Settings
from solver.distributions import Array

T = TypeVar("T")

MINUTE, HOUR = 60, 3600
MACHINE, PRODUCT = "lathe", "shaft"
CUTTING = {"distribution": "gamma", "mean": 10 * MINUTE, "sd": 3 * MINUTE}
LEARNING = 200  # jobs


@dataclass(frozen=True)
class Case:
    """Jobs are cut in 10 ± 3 min. Handling is exponential, and a share of that; stops last 1 h."""

    handling: float = 0
    availability: float = 1
    scrap: float = 0
    load: float = 0.6
    batch: int = 8
    reports_starts: bool = True
    reports_stops: bool = True

    def plant(self, **product: Any) -> Plant:
        machine: dict[str, Any] = {}
        if self.handling:
            mean = self.handling * 10 * MINUTE
            machine["handling"] = {"distribution": "exponential", "mean": mean}
        if self.availability < 1:
            every = HOUR * self.availability / (1 - self.availability)
            machine["stops"] = {"every": every, "lasting": HOUR}
        plant = Plant.of(settings_with(machine, scrap=self.scrap, **product))
        return replace(plant, reports_starts=self.reports_starts, reports_stops=self.reports_stops)

    def script(self, jobs: int, seed: int, plant: Plant | None = None) -> Script:
        demand = Demand(self.load, self.batch, -(-jobs // self.batch))
        return write_script(plant or self.plant(), demand, seed)

    def __str__(self) -> str:
        reports = ["starts"] * self.reports_starts
        reports += ["stops"] * (self.reports_stops and self.availability < 1)
        return (
            f"handling {self.handling:.0%}, up {self.availability:.0%}, scrap {self.scrap:.0%}, "
            f"load {self.load:.0%}, batches of {self.batch}, "
            f"reports {' and '.join(reports) or 'only completions'}"
        )


def settings_with(machine: dict[str, Any] | None = None, **product: Any) -> Settings:
    """By default, settings that mention only the cutting time and the two costs."""
    product = {"processing": CUTTING, "holding_cost": 1, "tardiness_cost": 5} | product
    return Settings.model_validate(
        {"machines": {MACHINE: machine or {}}, "products": {PRODUCT: product}}
    )


def parser_of(description: str | None, names: Sequence[str], jobs: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(names)}")
    parser.add_argument("--jobs", type=int, default=jobs, help="in each run (%(default)s)")
    parser.add_argument("--seed", type=int, default=1, help="the first run's (%(default)s)")
    return parser


def chosen(parser: argparse.ArgumentParser, asked: list[str], names: Sequence[str]) -> list[str]:
    """What comes before the hyphen in several names stands for them all."""
    groups = [
        [each] if each in names else [name for name in names if name.startswith(f"{each}-")]
        for each in asked
    ]
    if not all(groups):
        parser.error(f"{asked[groups.index([])]} is not one of {', '.join(names)}")
    return list(dict.fromkeys(name for group in groups for name in group)) or list(names)


def as_they_end(work: Callable[[str], T], names: Sequence[str], processes: int) -> Iterator[T]:
    if processes == 1:
        yield from map(work, names)
        return
    with ProcessPoolExecutor(processes) as pool:
        for future in as_completed([pool.submit(work, name) for name in names]):
            yield future.result()


def mean_over(series: Sequence[Array], counted: Sequence[Any]) -> Estimate:
    return intervals.mean([run[jobs] for run, jobs in zip(series, counted, strict=True)])


def excess(ours: Sequence[Array], theirs: Sequence[Array], counted: Sequence[Any]) -> Estimate:
    """By what share ours is above theirs."""
    tops, bottoms = (
        [run[jobs] for run, jobs in zip(it, counted, strict=True)] for it in (ours, theirs)
    )
    value, margin = intervals.ratio(tops, bottoms)
    return Estimate(value - 1, margin)


def points(estimate: Estimate, sign: str = "+") -> str:
    return f"{100 * estimate.value:{sign}z.1f} ± {100 * estimate.margin:.1f}"


def seeds_of(name: str, first: int, number: int) -> list[int]:
    """Each case has luck of its own, whichever others are run with it."""
    words = [
        np.random.SeedSequence([seed, *name.encode()]) for seed in range(first, first + number)
    ]
    return [int(each.generate_state(1)[0]) for each in words]
