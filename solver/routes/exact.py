"""Plain jobs on one machine are the exact solver's."""

from dataclasses import replace

import solver
from solver.estimate.capacity import capacity_price
from solver.optimise.wanted import GRACE
from solver.routes.plan import Plan, harm_warning
from solver.routes.problem import Job, Problem, Station


def is_exact(problem: Problem) -> bool:
    """Whether `solver.Problem` can say it."""
    jobs = problem.jobs
    machines = {option.machine for job in jobs for option in job.steps[0].options}
    if len(machines) > 1 or not all(
        job.is_single_step and not job.steps[0].options[1:] for job in jobs
    ):
        return False
    if any(job.elapsed is not None for job in jobs):
        return jobs[0].elapsed is not None and not (jobs[0].is_new or _station(problem).down_for)
    return len(jobs) < solver.MAX_JOBS


def solve_exactly(problem: Problem) -> tuple[Problem, solver.Plan]:
    """The jobs as that solver promises them, and its plan."""
    plan, station, jobs = solver.solve(_one_machine(problem)), _station(problem), []
    for job, due, lead in zip(problem.jobs, plan.due, plan.lead, strict=True):
        step = job.steps[0]
        start = float(station.hours.start(due - lead)) if due > lead else 0.0
        if job.elapsed is not None:
            start = step.start or 0.0
        if (date := job.due) is None:
            kept = job.wanted is not None and due == _worked(station, job.wanted)
            date = job.wanted if kept else float(station.hours.finish(due))
        jobs.append(replace(job, steps=(replace(step, start=start),), due=date))
    return replace(problem, jobs=tuple(jobs)), plan


def with_exact_figures(problem: Problem, played: Plan, exact: solver.Plan) -> Plan:
    names = "on_time", "earliness", "tardiness", "quoting", "tardiness_price"
    jobs = [
        replace(job, **{name: getattr(exact, name)[k] for name in names})
        for k, job in enumerate(played.jobs)
    ]
    for k, chance in enumerate(exact.wanted_on_time):
        if chance is not None:
            jobs[k] = replace(jobs[k], wanted_on_time=chance)
    harmed, rush = 0, any(job.rush and job.is_new for job in problem.jobs)
    first_new = next((k for k, job in enumerate(problem.jobs) if job.is_new), len(jobs))
    for k, chance in _chances_before(problem).items():
        jobs[k] = replace(jobs[k], on_time_before=chance)
        owed = min(chance, problem.jobs[k].quoted or 1) - GRACE
        harmed += k > first_new and not rush and jobs[k].on_time < owed
    return Plan(tuple(jobs), exact.warnings + harm_warning(harmed))


def _station(problem: Problem) -> Station:
    return problem.stations[problem.jobs[0].steps[0].options[0].machine or ""]


def _worked(station: Station, moment: float) -> float:
    """The working time from now. Of the past, only the usual share of open hours is known."""
    return float(station.hours.worked(moment) if moment > 0 else moment * station.hours.share)


def _chances_before(problem: Problem) -> dict[int, float]:
    """Of the promised jobs by themselves, with the starts that they had."""
    if not (places := [k for k, job in enumerate(problem.jobs) if not job.is_new]):
        return {}
    whole, station = _one_machine(problem), _station(problem)
    jobs = tuple(whole.jobs[k] for k in places)
    starts = (_worked(station, problem.jobs[k].steps[0].start or 0) for k in places)
    leads = [(job.due or 0) - start for job, start in zip(jobs, starts, strict=True)]
    ahead = solver.forecast(replace(whole, jobs=jobs, stretch_end=None), leads)
    return dict(zip(places, ahead.on_time, strict=True))


def _one_machine(problem: Problem) -> solver.Problem:
    station = _station(problem)

    def plain(job: Job) -> solver.Job:
        way = job.steps[0].options[0]
        due, wanted = (None if d is None else _worked(station, d) for d in (job.due, job.wanted))
        wanted = wanted if due is None else None
        return solver.Job(
            way.processing, job.costs, due, way.shares, wanted, way.family, way.with_setup
        )

    jobs = tuple(map(plain, problem.jobs))
    # Later orders fit in ahead of jobs that wait for a customer's date.
    busy_period = max(
        (k + 1 for k, job in enumerate(problem.jobs) if job.wanted is None), default=0
    )
    end = free_at = _worked(station, station.free_at)
    for job in problem.jobs[:busy_period]:
        step = job.steps[0]
        end = max(end, _worked(station, step.start or 0)) + step.options[0].processing.mean
    like = [own for own, job in zip(jobs, problem.jobs, strict=True) if job.is_new] or jobs[-1:]
    return solver.Problem(
        jobs,
        problem.jobs[0].elapsed,
        free_at,
        capacity_price=capacity_price(station.load, end, like) if busy_period else 0.0,
        down_for=station.down_for,
        stretch_end=busy_period - 1 if 0 < busy_period < len(jobs) else None,
        keep_wanted=True,
        family=station.family,
    )
