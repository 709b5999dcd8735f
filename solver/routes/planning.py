"""The entry points for routes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from solver import shop
from solver.errors import SolverError
from solver.optimise.wanted import GRACE
from solver.problem import MAX_ON_TIME
from solver.routes.assignment import Choice, assign, with_option
from solver.routes.exact import is_exact, solve_exactly, with_exact_figures
from solver.routes.plan import JobPlan, Plan, harm_warning
from solver.routes.problem import Problem
from solver.routes.translation import Jobs, Timed, Translation, by_rank, job_plan

# The dates are stated afterwards, on the fixed plan, so the engine's own need little effort.
_SEARCHING = shop.Parameters(
    harm=GRACE,
    always_spare=True,
    closed_scenarios=4096,
    starts=120_000,
    starts_an_operation=50,
    search_share=0.7,
)
_MENDS = 3
_FURTHER = 1.2  # times as far as the scenarios call for, by which a start is made earlier


def quote(problem: Problem) -> Plan:
    """Choose the new jobs' machines, due dates and starts, behind the work already promised.

    A promised step may get an earlier start, to keep its job's chance. If all jobs are plain ones
    on one machine, all are replanned.
    """
    if not any(job.is_new for job in problem.jobs):
        raise SolverError("jobs: none is new; leave out the starts of those to be quoted")
    if is_exact(problem):
        return _exactly(problem)
    translation = Translation(problem)
    choices, given = assign(problem, translation), by_rank(problem)
    for (rank, step), choice in choices.items():
        given[rank] = with_option(given[rank], step, choice.option)
    promised = {rank: it for rank, it in given.items() if it.starts}
    new = {rank: it for rank, it in given.items() if not it.starts}

    standing = {rank: it._replace(starts=it.job.stands) for rank, it in new.items()}
    standing = standing if all(it.starts for it in standing.values()) else {}
    before = _play(translation, promised | standing)
    owed = {rank: min(before[rank].on_time, it.job.quoted or 1) for rank, it in promised.items()}
    others = {k: Timed.of(replace(promised[k].job, quoted=owed[k])) for k in owed if standing}
    fixed, warnings = _plan_new(translation, promised | others, new)
    granted = {k: it.job.costs.usual_chance for k, it in fixed.items() if it.due != it.job.due}
    jobs, found = _make_room(translation, promised | fixed, owed | granted)
    harmed = 0 if any(it.job.rush for it in new.values()) else len(_lacking(found, owed))
    if standing and (harmed or _worth(new, before) < _worth(new, found)):
        jobs, found, harmed = promised | standing, before, 0

    plans = []
    for rank, job in sorted(jobs.items()):
        plan = job_plan(job, found[rank], before[rank].on_time if rank in promised else None)
        plans.append(_with_choices(plan, rank, choices))
    return Plan(tuple(plans), warnings + harm_warning(harmed))


def forecast(problem: Problem) -> Plan:
    """How promised jobs will run as they are planned."""
    jobs = _promised(problem, "forecast")
    found = _play(Translation(problem), jobs)
    return Plan(tuple(job_plan(job, found[rank]) for rank, job in jobs.items()))


def replan(problem: Problem) -> Plan:
    """Cheaper starts for promised jobs, if there are any that keep their chances."""
    jobs = _promised(problem, "replan")
    if is_exact(problem):
        return _exactly(problem)
    translation = Translation(problem)
    found = before = _play(translation, jobs)
    owed = {rank: min(before[rank].on_time, it.job.quoted or 1) for rank, it in jobs.items()}
    firm, _ = _plan_new(translation, {}, {k: _as_a_firm_order(jobs[k], owed[k]) for k in jobs})
    moved: Jobs = {rank: it._replace(starts=firm[rank].starts) for rank, it in jobs.items()}
    moved, after = _make_room(translation, moved, owed)
    if not _lacking(after, owed) and _worth({}, after) < _worth({}, before):
        jobs, found = moved, after
    return Plan(tuple(job_plan(it, found[k], before[k].on_time) for k, it in jobs.items()))


def _promised(problem: Problem, verb: str) -> Jobs:
    if any(job.is_new for job in problem.jobs):
        raise SolverError(f"jobs: one has no planned starts; quote it first, then {verb} it")
    return by_rank(problem)


def _exactly(problem: Problem) -> Plan:
    """The exact solver's plan. Only the times that it does not give come from scenarios."""
    promised, exact = solve_exactly(problem)
    return with_exact_figures(problem, forecast(promised), exact)


def _play(translation: Translation, jobs: Jobs) -> dict[int, shop.OrderForecast]:
    found = shop.forecast(translation.shop_of(jobs), 0.0).orders
    return {rank: found[str(rank)] for rank in jobs}


def _plan_new(
    translation: Translation, promised: Jobs, new: Jobs
) -> tuple[dict[int, Timed], tuple[str, ...]]:
    """Each step's start is the moment at which the engine would release it, or pull it forward."""
    orders = translation.orders({**promised, **new})
    asked = [order for order in orders if int(order.name) in new]
    quoted = shop.quote(translation.shop_of(promised), asked, 0.0, _SEARCHING)
    jobs = {}
    for rank, (job, *_) in new.items():
        found = quoted.forecasts[str(rank)]
        starts = [min(operation.release, operation.start) for operation in found.operations]
        starts[0] *= job.elapsed is None
        jobs[rank] = Timed(job, tuple(starts), job.date if found.due == job.date else None)
    return jobs, tuple(warning for warning in quoted.warnings if "min_on_time" in warning)


def _make_room(
    translation: Translation, jobs: Jobs, owed: Mapping[int, float]
) -> tuple[Jobs, dict[int, shop.OrderForecast]]:
    """Jobs that lack the chance that they are owed start earlier, as far as that helps them."""
    best = jobs, (found := _play(translation, jobs))
    for mend in range(_MENDS):
        sooner = {}
        for rank in _lacking(found, owed):
            needed = float(np.interp(owed[rank], shop.CHANCES, found[rank].quantiles))
            by = _FURTHER * 2**mend * max(needed - found[rank].due, 0.0)
            starts = tuple(min(at, max(at - by, 0.0)) for at in jobs[rank].starts or ())
            if starts != jobs[rank].starts:
                sooner[rank] = jobs[rank]._replace(starts=starts)
        if not sooner:
            break
        found = _play(translation, jobs := {**jobs, **sooner})
        if sum(_lacking(found, owed).values()) < sum(_lacking(best[1], owed).values()):
            best = jobs, found
    return best


def _lacking(
    found: Mapping[int, shop.OrderForecast], owed: Mapping[int, float]
) -> dict[int, float]:
    """By how much jobs fall short of what they are owed, beyond what luck explains."""
    short = {k: owed[k] - GRACE - 2 * found[k].error - found[k].on_time for k in owed}
    return {rank: lack for rank, lack in short.items() if lack > 0}


def _worth(new: Jobs, found: Mapping[int, shop.OrderForecast]) -> tuple[int, float]:
    """The less the better: the wanted dates that are missed, and then what all jobs cost."""
    missed = sum(it.job.date not in (None, found[rank].due) for rank, it in new.items())
    return missed, sum(own.cost for own in found.values())


def _as_a_firm_order(timed: Timed, owed: float) -> Timed:
    job = timed.job
    steps = tuple(replace(step, start=None) for step in job.steps)
    chance = min(owed, MAX_ON_TIME) if job.quoted and job.costs.tardiness and owed else None
    costs = replace(job.costs, curve=None, min_on_time=chance or job.costs.min_on_time)
    return Timed.of(replace(job, steps=steps, costs=costs, rush=False))


def _with_choices(plan: JobPlan, rank: int, choices: Mapping[tuple[int, int], Choice]) -> JobPlan:
    steps = (
        replace(step, option=choice.option, option_costs=choice.costs)
        for k, step in enumerate(plan.steps)
        for choice in [choices.get((rank, k), Choice())]
    )
    return replace(plan, steps=tuple(steps))
