"""How many scenarios a question gets. It goes by the question alone, so answers repeat."""

import math

import numpy as np

from solver.shop.dates import Terms
from solver.shop.hours import Hours
from solver.shop.simulation import Mask, Run, Simulation

_FEW_STOPS = 4  # closed stretches; more are taken for nights or weekends


def stating_scenarios(
    simulation: Simulation, terms: Terms, counted: Mask | None = None, effort: float = 1.0
) -> int:
    """For the dates and chances that are told."""
    parameters = simulation.parameters
    rarest = 1 - float(terms.chance.max())
    most = max(_most(simulation), int(parameters.misses_seen / rarest))
    count = simulation.scenarios_for(starts_for(simulation) * effort, most, counted, 0.0)
    return max(count, parameters.fewest_scenarios)


def search_scenarios(
    simulation: Simulation, plans: int, counted: Mask, horizon: float, effort: float
) -> int:
    """For each of so many plans that are compared."""
    starts = starts_for(simulation) * effort / plans
    most = int(_most(simulation) * simulation.parameters.search_scenarios)
    count = simulation.scenarios_for(starts, most, counted, horizon)
    return max(count, simulation.parameters.fewest_scenarios // 8)


def detailed_scenarios(simulation: Simulation, count: int) -> int:
    """Noting each operation's times makes a scenario half as slow again, so only some have it."""
    parameters = simulation.parameters
    return max(math.ceil(count * parameters.detailed_scenarios), parameters.fewest_scenarios // 2)


def effort_for_a_list(simulation: Simulation, new: int) -> float:
    return min(1 + math.log10(new), simulation.parameters.list_effort)


def cautions(simulation: Simulation, run: Run) -> tuple[str, ...]:
    crowded = (
        f"only the first {simulation.parameters.most_future_operations:,} operations of orders "
        "still to come were allowed for, so the chances of far dates may be too high",
    )
    last = run.found.ends[np.isfinite(run.found.ends)].max()
    run_out = (
        "some work falls after the last of the listed shifts, where machines are taken to be "
        "always open; list more, or give the hours their `share`",
    )
    beyond = any(_lists_shifts(it) and last > it.edges[-1] for it in simulation.layout.hours)
    return simulation.arrivals.warnings + crowded * run.crowded + run_out * beyond


def _lists_shifts(hours: Hours) -> bool:
    return hours.share == 1 and len(hours.closed) > _FEW_STOPS


def starts_for(simulation: Simulation) -> int:
    """The simulated starts that one question is worth."""
    parameters = simulation.parameters
    return max(parameters.starts, parameters.starts_an_operation * simulation.operations)


def _most(simulation: Simulation) -> int:
    parameters = simulation.parameters
    return parameters.closed_scenarios if simulation.is_closed else parameters.scenarios
