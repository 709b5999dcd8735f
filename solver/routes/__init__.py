"""Due dates, machines and a start for every step, for jobs that cross several machines.

problem, plan    what is asked and answered
planning         `quote`, `forecast` and `replan`: start reading here

rule             the dispatching rule, played in many scenarios, on `queues` and `clocks`
later            orders that have not come yet
quoting          a quote from end to end: `placing` runs a `trial` of each job on each machine's
                 `timeline`, and `polish` improves many starts together
terms, prices    what jobs cost, and what they cost later orders; `promises` guards the old ones
exact            the case of one machine
"""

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
