"""Due dates, machines and a start for every step, for jobs that cross several machines."""

from solver.estimate.capacity import Load
from solver.routes.plan import CHANCES, JobPlan, Plan, StepPlan
from solver.routes.planning import forecast, quote, replan
from solver.routes.problem import Hours, Job, Option, Problem, Station, Step

__all__ = [
    "CHANCES",
    "Hours",
    "Job",
    "JobPlan",
    "Load",
    "Option",
    "Plan",
    "Problem",
    "Station",
    "Step",
    "StepPlan",
    "forecast",
    "quote",
    "replan",
]
