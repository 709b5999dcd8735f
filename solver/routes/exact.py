"""Plain jobs on one machine are the exact solver's."""

from dataclasses import replace

import numpy as np

import solver
from solver.estimate.capacity import capacity_price
from solver.optimise.wanted import GRACE
from solver.routes.plan import Plan
from solver.routes.problem import Job, Problem
from solver.routes.promises import harm_warning
from solver.routes.shop import Shop


def is_exact(shop: Shop) -> bool:
    """Whether `solver.Problem` can say it."""
    plain = all(job.is_plain for job in shop.jobs)
    if not plain or len(shop.stations) > 1 or any(len(ways) > 1 for ways in shop.ways):
        return False
    if shop.running.any():
        return bool(shop.running[0] and not (shop.new[0] or shop.stations[0].down_for))
    return len(shop.jobs) < solver.MAX_JOBS


def solve_exactly(shop: Shop) -> tuple[Problem, solver.Plan]:
    """The jobs as that solver promises them, and its plan."""
    plan, clocks, jobs = solver.solve(_one_machine(shop)), shop.clocks, []
    for job, due, lead in zip(shop.jobs, plan.due, plan.lead, strict=True):
        step = job.steps[0]
        start = float(clocks.start(0, due - lead)) if due > lead else 0.0
        if job.elapsed is not None:
            start = step.start or 0.0
        if (date := job.due) is None:
            kept = job.wanted is not None and due == clocks.date(0, job.wanted)
            date = job.wanted if kept else float(clocks.finish(0, due))
        jobs.append(replace(job, steps=(replace(step, start=start),), due=date))
    return Problem({str(shop.places[0]): shop.stations[0]}, tuple(jobs)), plan


def with_exact_figures(shop: Shop, played: Plan, exact: solver.Plan) -> Plan:
    names = "on_time", "earliness", "tardiness", "quoting", "tardiness_price"
    jobs = [
        replace(job, **{name: getattr(exact, name)[k] for name in names})
        for k, job in enumerate(played.jobs)
    ]
    for k, chance in enumerate(exact.wanted_on_time):
        if chance is not None:
            jobs[k] = replace(jobs[k], wanted_on_time=chance)
    harmed, passed = 0, np.logical_or.accumulate(shop.new) & (not shop.rush)
    for k, chance in _chances_before(shop).items():
        jobs[k] = replace(jobs[k], on_time_before=chance)
        harmed += passed[k] and jobs[k].on_time < min(chance, shop.jobs[k].quoted or 1) - GRACE
    return Plan(tuple(jobs), exact.warnings + harm_warning(harmed))


def _chances_before(shop: Shop) -> dict[int, float]:
    """Of the promised jobs by themselves, with the starts that they had."""
    if not (places := np.flatnonzero(~shop.new).tolist()):
        return {}
    whole = _one_machine(shop)
    jobs = tuple(whole.jobs[k] for k in places)
    starts = (shop.clocks.date(0, shop.steps[k].start or 0) for k in places)
    leads = [(job.due or 0) - start for job, start in zip(jobs, starts, strict=True)]
    ahead = solver.forecast(replace(whole, jobs=jobs, stretch_end=None), leads)
    return dict(zip(places, ahead.on_time, strict=True))


def _one_machine(shop: Shop) -> solver.Problem:
    station, clocks = shop.stations[0], shop.clocks

    def plain(job: Job) -> solver.Job:
        way = job.steps[0].options[0]
        due, wanted = (None if d is None else clocks.date(0, d) for d in (job.due, job.wanted))
        wanted = wanted if due is None else None
        return solver.Job(
            way.processing, job.costs, due, way.shares, wanted, way.family, way.with_setup
        )

    jobs = tuple(map(plain, shop.jobs))
    # Later orders fit in ahead of jobs that wait for a customer's date.
    stretch = max((k + 1 for k, job in enumerate(shop.jobs) if job.wanted is None), default=0)
    end = free_at = clocks.date(0, station.free_at)
    for job in shop.jobs[:stretch]:
        step = job.steps[0]
        end = max(end, clocks.date(0, step.start or 0)) + step.options[0].processing.mean
    like = [job for job, new in zip(jobs, shop.new, strict=True) if new] or jobs[-1:]
    return solver.Problem(
        jobs,
        shop.jobs[0].elapsed,
        free_at,
        capacity_price=capacity_price(station.load, end, like) if stretch else 0.0,
        down_for=station.down_for,
        stretch_end=stretch - 1 if 0 < stretch < len(jobs) else None,
        keep_wanted=True,
        family=station.family,
    )
