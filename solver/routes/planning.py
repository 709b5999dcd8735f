"""The entry points for routes."""

from dataclasses import replace

import numpy as np

from solver.errors import SolverError
from solver.routes import prices
from solver.routes.effort import effort_for
from solver.routes.exact import is_exact, solve_exactly, with_exact_figures
from solver.routes.outcome import job_plans
from solver.routes.plan import Plan
from solver.routes.polish import improve
from solver.routes.problem import Problem
from solver.routes.promises import Promises, terms_of
from solver.routes.quoting import quote_routes
from solver.routes.rule import play
from solver.routes.schedule import Schedule
from solver.routes.shop import Shop


def quote(problem: Problem) -> Plan:
    """Choose the new jobs' machines, due dates and starts, behind the work already promised.

    A promised step may get an earlier start, to keep its job's chance. If all jobs are plain ones
    on one machine, all are replanned.
    """
    shop = Shop(problem)
    if not shop.new.any():
        raise SolverError("jobs: none is new; leave out the starts of those to be quoted")
    return _exactly(shop) if is_exact(shop) else quote_routes(shop)


def forecast(problem: Problem) -> Plan:
    """How promised jobs will run as they are planned."""
    shop = _promised(problem, "forecast")
    schedule = Schedule(shop, [effort_for(shop, 2).stating])
    return Plan(job_plans(schedule, play(schedule, slice(None)), terms_of(schedule)))


def replan(problem: Problem) -> Plan:
    """Cheaper starts for promised jobs, if there are any that keep their chances."""
    shop = _promised(problem, "replan")
    if is_exact(shop):
        return _exactly(shop)
    effort = effort_for(shop, len(shop.jobs))
    schedule = Schedule(shop, effort.blocks)
    promises = Promises(schedule, play(schedule, slice(None)))
    terms, before = promises.terms, promises.before[effort.fresh]
    chances = promises.chances(effort.fresh)
    as_it_is = Plan(job_plans(schedule, before, terms, chances))
    if shop.running.all():
        return as_it_is
    queued = prices.queued_work(schedule)[schedule.station] - schedule.mean
    haste = np.array([prices.haste(shop, step, 0, work) for step, work in enumerate(queued)])
    haste *= ~(shop.plain & (schedule.followers() >= 0))
    least = promises.least(slice(effort.polishing))
    improve(schedule, replace(terms, chance=least), haste, ~shop.running, effort)
    after = play(schedule, effort.fresh)
    if promises.harm(after, effort.fresh).any():
        return as_it_is
    return Plan(job_plans(schedule, after, terms, chances))


def _promised(problem: Problem, verb: str) -> Shop:
    if any(job.is_new for job in problem.jobs):
        raise SolverError(f"jobs: one has no planned starts; quote it first, then {verb} it")
    return Shop(problem)


def _exactly(shop: Shop) -> Plan:
    """The exact solver's plan. Only the times that it does not give come from scenarios."""
    promised, exact = solve_exactly(shop)
    return with_exact_figures(shop, forecast(promised), exact)
