"""The figures that compare the agent's outcome with its promises and with other rules."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from agent.simulation import intervals
from agent.simulation.outcome import ROUNDING_S, Outcome
from agent.simulation.script import Demand
from solver import Costs
from solver.distributions import Array

LEARNING = 200  # the first jobs, which are shown apart; in a short run, only the first quarter

Figures = dict[str, Any]


def compared(rules: Mapping[str, Outcome], demand: Demand, costs: Iterable[Costs]) -> Figures:
    """One of the `rules` must be named "agent"."""
    learning = demand.batch * min(math.ceil(LEARNING / demand.batch), demand.orders // 4)
    agent, later = rules["agent"], slice(learning, None)
    negligible = ROUNDING_S * max(prices.holding for prices in costs)
    return {
        "load": demand.load,
        "jobs": demand.orders * demand.batch,
        "learning_jobs": learning,
        "promised_on_time": float(agent.promised[later].mean()),
        **_share("achieved_on_time", agent.steady_on_time[later]),
        **_share("counted_on_time", agent.on_time[later]),
        "while_learning": {
            "promised_on_time": float(agent.promised[:learning].mean()),
            "achieved_on_time": float(agent.steady_on_time[:learning].mean()),
        },
        "rules": [
            {"rule": name} | _rule(it, agent, later, negligible) for name, it in rules.items()
        ],
    }


def _rule(rule: Outcome, agent: Outcome, jobs: slice, negligible: float) -> Figures:
    """No saving is given against a `negligible` cost, which is only the clock's rounding."""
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
