"""How many scenarios a question gets. It goes by the question alone, so answers repeat."""

import numpy as np

from solver.shop.dates import Terms
from solver.shop.simulation import Mask, Run, Simulation

_SEARCH_PART = 5  # a search never needs more than a fifth of the scenarios that state a chance


def stating_scenarios(
    simulation: Simulation, terms: Terms, counted: Mask | None = None, effort: float = 1.0
) -> int:
    """For the dates and chances that are told."""
    parameters = simulation.parameters
    rarest = 1 - float(terms.chance.max())
    most = max(_most(simulation), int(parameters.misses_seen / rarest))
    count = simulation.scenarios_for(_starts(simulation) * effort, most, counted, 0.0)
    return max(count, parameters.fewest_scenarios)


def search_scenarios(
    simulation: Simulation, plans: int, counted: Mask, horizon: float, effort: float
) -> int:
    """For each of so many plans that are compared."""
    starts = _starts(simulation) * effort / plans
    count = simulation.scenarios_for(starts, _most(simulation) // _SEARCH_PART, counted, horizon)
    return max(count, simulation.parameters.fewest_scenarios // 8)


def effort_for_a_list(simulation: Simulation, new: int) -> float:
    return float(min(1 + np.log10(new), simulation.parameters.list_effort))


def cautions(simulation: Simulation, run: Run) -> tuple[str, ...]:
    crowded = (
        f"only the first {simulation.parameters.most_future_operations:,} operations of orders "
        "still to come were allowed for, so the chances of far dates may be too high",
    )
    return simulation.arrivals.warnings + crowded * run.crowded


def _starts(simulation: Simulation) -> int:
    parameters = simulation.parameters
    return max(parameters.starts, parameters.starts_an_operation * simulation.operations)


def _most(simulation: Simulation) -> int:
    parameters = simulation.parameters
    return parameters.closed_scenarios if simulation.is_closed else parameters.scenarios
