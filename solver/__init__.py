"""Due dates and lead times of least expected cost for one machine. Numbers in, numbers out.

docs/python.md shows how to call it, and docs/model.md has the equations.

    problem, processing    what is asked and answered
    planning               `solve`, `lead_times` and `forecast`: start reading here
    fitting, learning      a processing time from a history, and from each completed job
    backtest               quotes put to the test
    routes/                jobs that cross several machines

    optimise/    chooses dates, lead times and the order
    evaluate/    states their chances and costs
    numerics/    the arrays and the dynamic programme under both
    estimate/    the statistics under fitting and learning
    simulate/    drawn batches and rival rules, under backtest
"""

from solver import _released  # noqa: F401
from solver.errors import SolverError
from solver.planning import forecast, lead_times, solve
from solver.problem import MAX_JOBS, Costs, Forecast, Job, Placing, Plan, Problem
from solver.processing import Processing

__all__ = [
    "MAX_JOBS",
    "Costs",
    "Forecast",
    "Job",
    "Placing",
    "Plan",
    "Problem",
    "Processing",
    "SolverError",
    "forecast",
    "lead_times",
    "solve",
]
