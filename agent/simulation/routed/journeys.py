"""Where and when each job's steps were done under one rule, and what that cost."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from agent.simulation.outcome import ROUNDING_S, Outcome
from agent.simulation.routed.script import Place, Script
from solver.distributions import Array
from solver.simulate.batches import job_costs

_HOUR = 3600


@dataclass
class Journey:
    """Moments are on the clock. A step has `begun` once its machine has taken it up."""

    ordered: float
    places: list[Place] = field(default_factory=list)
    begun: list[float] = field(default_factory=list)
    ended: list[float] = field(default_factory=list)


def times_taken(script: Script, journeys: Sequence[Journey]) -> Array:
    """From order to completion. Like all of a job's costs, it runs in its last step's hours."""
    return np.array(
        [script.calendar(it.places[-1]).between(it.ordered, it.ended[-1]) for it in journeys]
    )


def waiting_costs(script: Script, journeys: Sequence[Journey]) -> Array:
    costs = np.zeros(len(journeys))
    rates = {name: product.waiting_costs for name, product in script.truth.products.items()}
    for number, (job, journey) in enumerate(zip(script.jobs, journeys, strict=True)):
        waits = map(script.calendar(journey.places[-1]).between, journey.ended, journey.begun[1:])
        costs[number] = sum(a * b for a, b in zip(rates[job.product], waits, strict=False)) / _HOUR
    return costs


def outcome_of(script: Script, journeys: Sequence[Journey], quotes: Array) -> Outcome:
    """No luck is taken off: it is all in the margins."""
    outcome, taken = Outcome.blank(len(journeys)), times_taken(script, journeys)
    outcome.quote[:], outcome.on_time[:] = quotes, taken <= quotes + ROUNDING_S
    outcome.cost[:] = waiting_costs(script, journeys)
    for order in script.orders:
        costs = script.truth.products[order.product].costs
        outcome.cost[order.jobs] += job_costs(costs, quotes[order.jobs], taken[order.jobs])
    return outcome
