"""Due dates and lead times of least expected cost for one machine. Numbers in, numbers out.

docs/model.md has the equations. To read the code, follow `planning.solve`:

    workload      lays a problem out as arrays
    lattice       is the dynamic programme: one pass backward, one forward
    dates         searches for the due dates, moving them as `newton` suggests
    leads         finds the lead times for those dates
    outcome       states the probabilities and costs
    service       raises prices to meet `min_on_time`; `sequence` picks an order
"""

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
