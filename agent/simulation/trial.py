"""A plant under a stream of orders, played by the agent and by its rivals."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from agent.simulation.at_once import AtOnce
from agent.simulation.comparison import Figures, compared
from agent.simulation.outcome import Outcome
from agent.simulation.playing import SimulationError, play
from agent.simulation.rivals import play_rivals
from agent.simulation.script import Demand, write_script
from agent.simulation.truth import YEAR, Plant
from agent.wording import span
from config import Settings

PEOPLE = "(people)"  # among the loads, that of all of them together

_SHORTEST_JOB_S = 1  # the clock keeps only milliseconds
_LONGEST_RUN_S = 100 * YEAR
_MOST_STOPS_AHEAD = 2000  # in a usual queue, because every sample of a replay draws them all
_TUNING_EVENTS, _MOST_TUNING_RUNS = 50_000, 20
_LOAD_TOLERANCE = 0.01  # as a share of the load that is asked for


class _Tuning(NamedTuple):
    gap: float
    played: AtOnce
    loads: dict[str, float]


@dataclass(frozen=True)
class Trial:
    """`settings` are what the agent is told, and `plant` is how things really are."""

    settings: Settings
    plant: Plant
    demand: Demand
    seed: int

    def __post_init__(self) -> None:
        demand = self.demand
        if (job := max(self.plant.work.values())) < _SHORTEST_JOB_S:
            raise SimulationError(
                f"processing: jobs of {job:g} s are too short to play; "
                f"let a job be a lot that takes {_SHORTEST_JOB_S} s or more"
            )
        if self._length > _LONGEST_RUN_S:
            raise SimulationError(
                f"--runs: {self.jobs:,} jobs would keep {self.name} for {span(self._length)}, "
                "which is over 100 years; give fewer --runs or --jobs"
            )
        stops = self._stops * demand.load / self.jobs
        if self.plant.only_machine and stops * demand.batch / (1 - demand.load) > _MOST_STOPS_AHEAD:
            raise SimulationError(
                f"stops: {stops:,.0f} in each job of {self.name} are too many to play; "
                "give fewer --jobs, or count short stops as processing time"
            )

    @property
    def name(self) -> str:
        return self.plant.only_machine or "the plant"

    @property
    def jobs(self) -> int:
        return self.demand.orders * self.demand.batch

    @property
    def events(self) -> float:
        """The number of runs and stops to expect, on which the time to play the trial depends."""
        steps = (step for route in self.plant.routes.values() for step in route.values())
        runs = sum(max(1 / (1 - times.scrap) for times in step.values()) for step in steps)
        return self.jobs * runs / len(self.plant.routes) + self._stops

    @property
    def loads(self) -> dict[str, float]:
        """Each machine's load in the long run, with no step held back."""
        return self._tuning.loads

    def outcomes(
        self, lead: float | None = None, on_job: Callable[[], object] = lambda: None
    ) -> dict[str, Outcome]:
        """Each rule's outcome, the agent's first. `lead` is the fixed lead time to compare with."""
        script = write_script(self.plant, self.demand, 2 * self.seed).with_gap(self._tuning.gap)
        agent = play(self._told(), script, on_job)
        return {"agent": agent, **play_rivals(script, self._tuning.played, lead)}

    def figures(self, outcomes: dict[str, Outcome]) -> Figures:
        """What `duetime simulate --shop --json` says of this trial."""
        about: Figures = {"loads": self.loads}
        if machine := self.plant.only_machine:
            about = {"machine": machine, "fixed_lead_s": outcomes["fixed_lead"].quote.item(0)}
        products = self.settings.products
        costs = [product.costs for product in products.values()]
        return {**about, "products": list(products), **compared(outcomes, self.demand, costs)}

    def _told(self) -> Settings:
        """Simulated machines use the agent's own topics, and a stated load is the one played."""
        machines = {}
        for name, machine in self.settings.machines.items():
            plain = {"signals": (), "start_signal": None, "unattended": False}
            load = {} if machine.load is None else {"load": self.loads.get(name, 0.0)}
            machines[name] = machine.model_copy(update=plain | load)
        return self.settings.model_copy(update={"machines": machines})

    @cached_property
    def _length(self) -> float:
        return self.demand.orders * self.demand.rough_gap(self.plant)

    @cached_property
    def _stops(self) -> float:
        return sum(
            self._length * self.plant.open_share(name) / (stops.every + stops.lasting.mean)
            for name, stops in self.plant.stops.items()
        )

    @cached_property
    def _tuning(self) -> _Tuning:
        """A longer stream of other orders, which tunes the rivals and the gap between orders.

        The load depends on set-ups and on the choice of machines, so the gap is found by trying.
        """
        plant, demand, settings = self.plant, self.demand, self.plant.settings
        runs = min(_TUNING_EVENTS / self.events, _MOST_TUNING_RUNS, _LONGEST_RUN_S / self._length)
        orders = int(max(runs, 1) * demand.orders)
        script = write_script(plant, demand._replace(orders=orders), 2 * self.seed + 1)

        def tried(gap: float) -> _Tuning:
            played = AtOnce(script.with_gap(gap))
            loads = {it: played.busy[it] / plant.open_share(it) / gap / orders for it in plant.work}
            if settings.people:
                attended = sum(
                    played.busy[it] * settings.machines[it].attention for it in settings.crews
                )
                loads[PEOPLE] = attended / plant.people_present / gap / orders
            return _Tuning(gap, played, loads)

        tuning = tried(demand.rough_gap(plant))
        for _ in range(2):
            if abs((excess := max(tuning.loads.values()) / demand.load) - 1) > _LOAD_TOLERANCE:
                tuning = tried(tuning.gap * excess)
        return tuning
