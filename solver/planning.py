"""The solver's entry points."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from solver.errors import SolverError, number
from solver.evaluate.cautions import warnings_for
from solver.evaluate.outcome import look_ahead, wanted_on_time
from solver.numerics.resolution import Resolution
from solver.numerics.stop import stop_as_job, without_stop
from solver.numerics.workload import Workload
from solver.optimise import leads
from solver.optimise.min_on_time import base_prices, meet_targets
from solver.optimise.order import good_order, in_order
from solver.optimise.place import best_place
from solver.optimise.schedule import Progress, part, schedule
from solver.optimise.wanted import keep_wanted
from solver.problem import Forecast, Plan, Problem


def solve(problem: Problem, progress: Progress | None = None) -> Plan:
    """Quote the new jobs, and plan the start of every job.

    With no new jobs it is one pass each way, for the lead times and what follows from them.
    `progress` is called now and then with the share of the work done, and last with 1.
    """
    if problem.down_for:
        plan = without_stop(solve(stop_as_job(problem), progress))
        end = None if plan.stretch_end is None else plan.stretch_end - 1
        return replace(plan, order=tuple(index - 1 for index in plan.order), stretch_end=end)
    report = progress or _ignore
    if problem.placing:
        plan = best_place(problem, problem.placing, _best_order)
    else:
        plan = _best_order(problem, {}, report)
    report(1.0)
    return plan


def _ignore(_: float) -> None:
    """Progress that nobody watches."""


def _best_order(problem: Problem, owed: Mapping[int, float], report: Progress = _ignore) -> Plan:
    workload = Workload(problem, base_prices(problem))
    given = tuple(range(workload.size))
    if not problem.reorder:
        plan, _ = _plan(workload, given, owed, report)
    else:
        plan, cost = _plan(workload, given, owed, part(report, 0, 0.15))
        priced = Workload(problem, np.array(plan.tardiness_price))
        if (order := good_order(priced, part(report, 0.15, 0.85))) != given:
            other, other_cost = _plan(in_order(workload, order), order, owed, part(report, 0.85, 1))
            plan = other if other_cost < cost else plan
    return plan


def lead_times(problem: Problem) -> tuple[float, ...]:
    """The `lead` that `solve` would give a queue of promised jobs, without its other figures."""
    _require_dates(problem, "replan")
    if problem.down_for:
        return lead_times(stop_as_job(problem))[1:]
    workload = Workload(problem, base_prices(problem))
    return tuple(leads.lead_times(Resolution(workload), workload.earliest).tolist())


def forecast(problem: Problem, lead: Sequence[float]) -> Forecast:
    """How a queue of promised jobs will run, if each starts at  max(machine free, due − lead)."""
    _require_dates(problem, "forecast")
    if len(lead) != len(problem.jobs):
        raise SolverError(f"lead: {len(lead)} for {len(problem.jobs)} jobs; give one for each job")
    if problem.down_for:
        return without_stop(forecast(stop_as_job(problem), (0.0, *lead)))
    workload = Workload(problem, base_prices(problem))
    given = np.array([number("lead", value, signed=True) for value in lead])
    if workload.running:
        given[0] = workload.earliest[0] - workload.free_at
    return look_ahead(Resolution(workload), workload.earliest, given)


def _require_dates(problem: Problem, verb: str) -> None:
    if problem.promised < len(problem.jobs):
        raise SolverError(f"jobs: one has no due date; solve the problem first, then {verb} it")


def _plan(
    workload: Workload, order: tuple[int, ...], owed: Mapping[int, float], progress: Progress
) -> tuple[Plan, float]:
    """The plan for this order, and its cost with the price of capacity."""
    workload, kept = keep_wanted(workload, owed)
    problem = workload.problem
    split = 0.3 if kept or any(job.costs.min_on_time for job in problem.jobs) else 1
    cheapest, settled = schedule(workload, part(progress, 0, split))
    raised = meet_targets(cheapest, kept, part(progress, split, 1))
    final, settled = raised or (cheapest, settled)

    # Lateness is reported at the shop's own price; only where it gave none, at the price found.
    governing = final.workload.tardiness
    stated = np.array([job.costs.tardiness or 0 for job in problem.jobs])
    prices = np.where(stated > 0, stated, governing)
    extra = final.cost(workload.tardiness) - cheapest.cost()
    plan = Plan(
        order=order,
        due=tuple(final.due.tolist()),
        lead=tuple(final.lead.tolist()),
        on_time=tuple(final.on_time.tolist()),
        earliness=tuple((workload.holding * final.early_by).tolist()),
        tardiness=tuple((prices * final.late_by).tolist()),
        quoting=tuple(workload.quote_cost(final.due).tolist()),
        tardiness_price=tuple(governing.tolist()),
        service_cost=max(extra, 0.0),
        warnings=tuple(warnings_for(final, settled)),
        completion=tuple(final.completion.tolist()),
        wanted_on_time=wanted_on_time(final),
    )
    return plan, final.full_cost(prices)
