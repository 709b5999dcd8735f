"""A machine of the user's settings under a stream of orders, beside two simpler rules."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from agent.simulation import intervals
from agent.simulation.outcome import ROUNDING_S, Outcome
from agent.simulation.playing import SimulationError, play
from agent.simulation.rivals import best_fixed_lead, play_rivals
from agent.simulation.script import Demand, write_script
from agent.simulation.truth import NO_TIME, Stops, Times, Truth
from agent.wording import span
from config import Settings
from solver import Costs
from solver.distributions import Array

LEARNING = 200  # jobs; or the first quarter of a short run

_TUNING_EVENTS = 50_000
_MOST_STOPS_AHEAD = 2000  # in a usual queue, since each future of each quote draws them all
SHORTEST_JOB_S = 1  # the clock keeps milliseconds
LONGEST_RUN_S = 100 * 365 * 86400

Figures = dict[str, Any]


@dataclass(frozen=True)
class Trial:
    settings: Settings  # with this machine alone
    machine: str
    truth: Truth
    demand: Demand

    @classmethod
    def of(cls, settings: Settings, name: str, demand: Demand, *, reports: bool = True) -> Self:
        """The floor is just as the settings say, and each product is ordered equally often."""
        machine = settings.machines[name]
        stops = machine.stops
        truth = Truth(
            {key: Times.of(product.model) for key, product in settings.products.items()},
            {key: product.scrap for key, product in settings.products.items()},
            Times.of(machine.handling_model) if machine.handling_model else NO_TIME,
            Stops(stops.every, Times.exponential(stops.lasting)) if stops else None,
            reports_starts=reports,
            reports_stops=reports,
        )
        plain = {"signals": (), "start_signal": None, "unattended": False}
        told = {} if machine.load is None else {"load": demand.load}
        alone = {name: machine.model_copy(update=plain | told)}
        return cls(settings.model_copy(update={"machines": alone}), name, truth, demand)

    def __post_init__(self) -> None:
        demand, job = self.demand, self.truth.mean_job
        if job < SHORTEST_JOB_S:
            raise SimulationError(
                f"processing: jobs of {job:g} s are too short to play; "
                f"let a job be a lot that takes {SHORTEST_JOB_S} s or more"
            )
        if self.jobs * job / demand.load > LONGEST_RUN_S:
            raise SimulationError(
                f"--runs: {self.jobs:,} jobs of {span(job)} would keep {self.machine} for over "
                "100 years; give fewer --runs or --jobs"
            )
        if self._stops_a_job * demand.batch / (1 - demand.load) > _MOST_STOPS_AHEAD:
            raise SimulationError(
                f"stops: {self._stops_a_job:,.0f} in each job of {self.machine} are too many to "
                "play; give fewer --jobs, or count short stops as processing time"
            )

    @property
    def jobs(self) -> int:
        return self.demand.orders * self.demand.batch

    @property
    def events(self) -> float:
        """The runs and stops to expect, which is what takes the time."""
        runs = sum(1 / (1 - share) for share in self.truth.scrap.values()) / len(self.truth.scrap)
        return self.jobs * (runs + self._stops_a_job / self.demand.load)

    @property
    def _stops_a_job(self) -> float:
        stops = self.truth.stops
        return self.truth.mean_job / (stops.every + stops.lasting.mean) if stops else 0

    def run(self, seed: int, lead: float | None, on_job: Callable[[], object]) -> Figures:
        """Without a `lead`, the fixed lead time is tuned on a longer stream of its own."""
        demand, script = self.demand, write_script(self.truth, self.demand, 2 * seed)
        costs = {name: product.costs for name, product in self.settings.products.items()}
        if lead is None:
            times = min(max(int(_TUNING_EVENTS / self.events), 1), 20)
            longer = replace(demand, orders=times * demand.orders)
            lead = best_fixed_lead(write_script(self.truth, longer, 2 * seed + 1), costs)
        agent = play(self.settings, self.machine, script, on_job=on_job)
        rules = {"agent": agent, **play_rivals(script, costs, lead)._asdict()}
        return {
            "machine": self.machine,
            "fixed_lead_s": lead,
            **compared(rules, demand, costs.values()),
        }


def compared(rules: Mapping[str, Outcome], demand: Demand, costs: Iterable[Costs]) -> Figures:
    """The promises of the rule "agent", and each rule beside it."""
    learning = demand.batch * min(math.ceil(LEARNING / demand.batch), demand.orders // 4)
    agent, later = rules["agent"], slice(learning, None)
    negligible = ROUNDING_S * max(prices.holding for prices in costs)
    return {
        "load": demand.load,
        "jobs": demand.orders * demand.batch,
        "learning_jobs": learning,
        **_promises(agent, later),
        "while_learning": {
            "promised_on_time": float(agent.promised[:learning].mean()),
            "achieved_on_time": float(agent.steady_on_time[:learning].mean()),
        },
        "rules": [
            {"rule": name} | _rule(it, agent, later, negligible) for name, it in rules.items()
        ],
    }


def _promises(agent: Outcome, jobs: slice) -> Figures:
    return {
        "promised_on_time": float(agent.promised[jobs].mean()),
        **_share("achieved_on_time", agent.steady_on_time[jobs]),
        **_share("counted_on_time", agent.on_time[jobs]),
    }


def _rule(rule: Outcome, agent: Outcome, jobs: slice, negligible: float) -> Figures:
    """There is no share to save of a cost that is only the clock's rounding."""
    cost, quote = (intervals.skewed_mean([it[jobs]]) for it in (rule.steady_cost, rule.quote))
    saving = margin = None
    if cost.value > negligible:
        share, margin = intervals.ratio([agent.steady_cost[jobs]], [rule.steady_cost[jobs]])
        saving = 1 - share
    return {
        "cost": cost.value,
        "cost_margin": cost.margin,
        **_share("on_time", rule.steady_on_time[jobs]),
        "mean_quote_s": quote.value,
        "mean_quote_margin_s": quote.margin,
        "saving": saving,
        "saving_margin": margin,
    }


def _share(name: str, jobs: Array) -> Figures:
    value, margin = intervals.mean([jobs])
    return {name: min(max(value, 0.0), 1.0), f"{name}_margin": margin}
