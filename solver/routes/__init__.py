"""Routes with a fixed plan: a machine, a start and a rank for every step.

This is a translation to `solver.shop`, for programs that follow such a plan. A free machine takes,
of the steps whose part is there and whose start has come, the one whose job is listed first.

A problem may have 15,000 steps, 3,000 of them new, on 500 machines. Unless a new job is a rush, no
promised job falls more than a point below its chance.

problem, plan    what is asked and answered
planning         `quote`, `forecast` and `replan`: start reading here
translation      a problem as the engine's shop, and the engine's forecast as a plan
assignment       the machine of each new step
exact            the case of one machine
"""

from solver.estimate.capacity import Load
from solver.routes.plan import JobPlan, Plan, StepPlan
from solver.routes.planning import forecast, quote, replan
from solver.routes.problem import Job, Option, Problem, Station, Step
from solver.shop import CHANCES, Hours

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
