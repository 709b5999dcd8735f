"""Due dates and lead times of least expected cost for one machine. Numbers in, numbers out."""

from solver.errors import SolverError
from solver.planning import forecast, solve
from solver.problem import MAX_JOBS, Costs, Forecast, Job, Plan, Problem
from solver.processing import Processing

__all__ = [
    "MAX_JOBS",
    "Costs",
    "Forecast",
    "Job",
    "Plan",
    "Problem",
    "Processing",
    "SolverError",
    "forecast",
    "solve",
]
