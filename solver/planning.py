"""The solver's two entry points."""

from collections.abc import Callable, Sequence

import numpy as np

from solver.dates import best_dates
from solver.errors import SolverError
from solver.leads import lead_times
from solver.outcome import evaluate, look_ahead
from solver.problem import Forecast, Plan, Problem
from solver.resolution import Resolution
from solver.workload import Workload


def _prices(problem: Problem) -> np.ndarray:
    prices = []
    for job in problem.jobs:
        costs, price = job.costs, job.costs.tardiness or 0.0
        if costs.min_on_time and (job.due is None or not price):
            level = costs.min_on_time + 1e-3 * (1 - costs.min_on_time)
            price = max(price, (level * costs.holding + costs.linear) / (1 - level))
        prices.append(price)
    return np.array(prices, dtype=float)


def solve(problem: Problem, progress: Callable[[float], None] | None = None) -> Plan:
    """Quote the new jobs, and plan the start of every job."""
    workload = Workload(problem, _prices(problem))
    resolution = Resolution(workload)
    if problem.promised == len(problem.jobs):
        due = np.array([job.due for job in problem.jobs], dtype=float)
    elif not problem.promised and not workload.sd.any():
        due = workload.free_at + workload.work
    else:
        due, _ = best_dates(resolution, progress or (lambda _: None))
    lead = lead_times(resolution, due)
    outcome = evaluate(resolution, due, lead)
    columns = (
        due,
        lead,
        outcome.on_time,
        workload.holding * outcome.early_by,
        workload.tardiness * outcome.late_by,
        workload.quote_cost(due),
        workload.tardiness,
    )
    return Plan(tuple(range(workload.size)), *(tuple(column.tolist()) for column in columns))


def forecast(problem: Problem, lead: Sequence[float]) -> Forecast:
    """How a queue of promised jobs will run with these lead times."""
    if problem.promised != len(problem.jobs) or len(lead) != len(problem.jobs):
        raise SolverError("lead: a forecast needs a due date and a lead time for every job")
    due = np.array([job.due for job in problem.jobs], dtype=float)
    leads = np.array(lead, dtype=float)
    if problem.elapsed is not None:
        leads[0] = due[0] - problem.free_at
    return look_ahead(Resolution(Workload(problem, _prices(problem))), due, leads)
