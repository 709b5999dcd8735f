"""A plant under a stream of orders, beside two rules that hold no step back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from agent.simulation.outcome import Outcome
from agent.simulation.playing import SimulationError
from agent.simulation.routed.allowances import Allowances
from agent.simulation.routed.at_once import AtOnce
from agent.simulation.routed.journeys import outcome_of
from agent.simulation.routed.playing import play
from agent.simulation.routed.script import Plant, Script
from agent.simulation.script import Demand
from agent.simulation.shop import LONGEST_RUN_S, SHORTEST_JOB_S, Figures, compared
from agent.wording import span
from config import Settings

_TUNING_EVENTS, _MOST_TUNING_RUNS = 60_000, 20


@dataclass(frozen=True)
class Trial:
    """`settings` are what the agent is told, and the `demand`'s load is the busiest machine's.

    The rivals are tuned, and the rate of orders is found, on a longer stream of their own.
    """

    settings: Settings
    plant: Plant
    demand: Demand
    seed: int

    def __post_init__(self) -> None:
        if (job := max(self.plant.work.values())) < SHORTEST_JOB_S:
            raise SimulationError(
                f"processing: jobs of {job:g} s are too short to play; "
                f"let a job be a lot that takes {SHORTEST_JOB_S} s or more"
            )
        if (length := self.demand.orders * self._rough_gap) > LONGEST_RUN_S:
            raise SimulationError(
                f"--runs: {self.jobs:,} jobs would keep the plant for {span(length)}, which is "
                "over 100 years; give fewer --runs or --jobs"
            )

    @property
    def jobs(self) -> int:
        return self.demand.orders * self.demand.batch

    @property
    def events(self) -> float:
        """The steps and stops to expect, which is what takes the time."""
        plant, length = self.plant, self.demand.orders * self._rough_gap
        stops = (
            length * plant.open_share(name) / (it.every + it.lasting.mean)
            for name, it in plant.stops.items()
        )
        return self.jobs * sum(map(len, plant.routes.values())) / len(plant.routes) + sum(stops)

    @cached_property
    def script(self) -> Script:
        return self.plant.spread(
            self.plant.jobs(self.demand, 2 * self.seed), self._tuning[0], 2 * self.seed
        )

    @cached_property
    def loads(self) -> dict[str, float]:
        """Of each machine, in the long run and with no step held back."""
        gap, script, played = self._tuning
        return self._loads(played, gap * len(script.orders))

    @property
    def told(self) -> Settings:
        """A `load` in the settings gives way to the one that is played."""
        machines = {}
        for name, machine in self.settings.machines.items():
            plain = {"signals": (), "start_signal": None, "unattended": False}
            load = {} if machine.load is None else {"load": self.loads.get(name, 0.0)}
            machines[name] = machine.model_copy(update=plain | load)
        return self.settings.model_copy(update={"machines": machines})

    def run(self, lead: float | None, on_job: Callable[[], object]) -> Figures:
        rules = {"agent": play(self.told, self.script, on_job), **self.rivals(lead)}
        costs = (product.costs for product in self.settings.products.values())
        return {"loads": self.loads, **compared(rules, self.demand, costs)}

    def rivals(self, lead: float | None = None) -> dict[str, Outcome]:
        """A `lead` time for whole orders takes the place of the allowances."""
        script, played = self.script, AtOnce(self.script)

        def by_rule(*, sees_queues: bool) -> Outcome:
            rule = Allowances.tuned(*self._tuning[1:], sees_queues=sees_queues)
            return outcome_of(script, played.journeys, rule.quotes(script, played))

        rivals = {"never_waits": by_rule(sees_queues=True)}
        if lead is None:
            return rivals | {"fixed_allowance": by_rule(sees_queues=False)}
        return rivals | {
            "fixed_lead": outcome_of(script, played.journeys, np.full(self.jobs, lead))
        }

    @cached_property
    def _rough_gap(self) -> float:
        busiest = max(time / self.plant.open_share(name) for name, time in self.plant.work.items())
        return self.demand.batch * busiest / self.demand.load

    @cached_property
    def _tuning(self) -> tuple[float, Script, AtOnce]:
        """The gap between orders. Set-ups and the choice of machines make it a matter of trial."""
        runs = min(_TUNING_EVENTS / self.events, _MOST_TUNING_RUNS)
        runs = max(min(runs, LONGEST_RUN_S / self._rough_gap / self.demand.orders), 1)
        longer, seed = (
            replace(self.demand, orders=int(runs * self.demand.orders)),
            2 * self.seed + 1,
        )
        jobs, gap = self.plant.jobs(longer, seed), self._rough_gap
        for _ in range(2):
            played = AtOnce(self.plant.spread(jobs, gap, seed))
            gap *= max(self._loads(played, gap * longer.orders).values()) / longer.load
        script = self.plant.spread(jobs, gap, seed)
        return gap, script, AtOnce(script)

    def _loads(self, played: AtOnce, length: float) -> dict[str, float]:
        plant = self.plant
        return {name: played.busy[name] / plant.open_share(name) / length for name in plant.work}
