"""How open jobs are likely to go. Alerts, pages and advice all go by this one forecast."""

from collections.abc import Mapping
from typing import NamedTuple

import solver
from agent.scheduling.demand import Recent, surroundings
from agent.scheduling.executor import Executor
from agent.scheduling.problem import forecast_inputs
from agent.scheduling.shop import Machine
from agent.scheduling.shop.groups import stands_alone
from agent.scheduling.snapshot import Snapshot
from config import Settings
from solver import shop

_BAND = [shop.CHANCES.index(chance) for chance in (0.1, 0.9)]
_SURE = 0.75  # the probability from which an operation is listed on another machine


class Bar(NamedTuple):
    """Where and when an operation runs in one likely course, which all bars share."""

    machine: str
    start: float
    end: float


class JobForecast(NamedTuple):
    """An operation's median start and end, and its job's chance of meeting `due`.

    chance: None if the job is on hold with no end, or needs a machine that has gone.
    early, late: a job's last operation is done by these 1 and 9 times in 10.
    elsewhere: another machine than the one it is listed on, if that will very likely do it.
    aim: a better one for its job, if a review has found one.
    """

    due: float
    chance: float | None
    start: float
    end: float
    bar: Bar
    early: float | None = None
    late: float | None = None
    elsewhere: str | None = None
    aim: float | None = None


JobForecasts = dict[str, dict[str, JobForecast]]  # by machine and job id


def forecast(
    cell: Mapping[str, Machine],
    group: Mapping[str, Machine],
    settings: Settings,
    now: float,
    executor: Executor,
    recent: Recent,
    *,
    review: bool = False,
) -> JobForecasts:
    """For a group of linked machines. With `review`, it is of the shop under any better aims."""
    if stands_alone(group):
        return {name: forecast_in_turn(it, settings, now, executor) for name, it in group.items()}
    machines, demand = surroundings(cell, group, settings, now, recent)
    snapshot = Snapshot.of(machines, settings, now)
    model, aims = snapshot.to_simulate(now, demand), dict[str, float]()
    if review:
        (new_aims, found), _ = executor.run(len(model.orders), shop.review, model, now)
        aims.update(new_aims)
    else:
        found, _ = executor.run(len(model.orders), shop.forecast, model, now)
    forecasts: JobForecasts = {name: {} for name in machines}
    for key, order in found.orders.items():
        entry = snapshot.entries[key]
        for (name, job), step in zip(entry.planned, order.operations, strict=True):
            place, start, end = step.typical
            early, late = (order.quantiles[k] if job.is_last else None for k in _BAND)
            forecasts[name][job.job_id] = JobForecast(
                job.due_at,
                order.on_time if entry.is_whole else None,
                step.start,
                order.median if job.is_last else step.end,
                Bar(place or name, start, end),
                early,
                late,
                step.machine if step.machine != name and step.likelihood >= _SURE else None,
                aims.get(key) if entry.is_whole else None,
            )
    return {name: forecasts[name] for name in group}


def forecast_in_turn(
    machine: Machine, settings: Settings, now: float, executor: Executor
) -> dict[str, JobForecast]:
    """The exact solver's, for a machine that stands alone."""
    if not machine.queue or machine.name not in settings.machines:
        return {}
    jobs, calendar = machine.queue.values(), machine.calendar_in(settings)
    problem, leads = forecast_inputs(machine, settings, now)
    if (planned_to := machine.planned_to) is not None:
        # The stored lead times beyond that will be replaced before they are used.
        fresh, _ = executor.run(len(leads), solver.lead_times, problem)
        both = zip(jobs, leads, fresh, strict=True)
        leads = [new if job.position > planned_to else old for job, old, new in both]
    found, _ = executor.run(len(leads), solver.forecast, problem, leads)
    forecasts = {}
    for k, job in enumerate(jobs):
        start = calendar.start(now, found.start_median[k])
        early, end, late = (
            calendar.finish(now, by[k]) for by in (found.early, found.median, found.late)
        )
        bar = Bar(machine.name, start, end)
        forecasts[job.job_id] = JobForecast(
            job.due_at, found.on_time[k], start, end, bar, early, late
        )
    return forecasts


def as_recorded(machine: Machine) -> dict[str, JobForecast]:
    """What the records keep of the shop engine's last forecast, which is its times and chances."""
    found = {}
    for job in machine.unfinished:
        if (start := job.expected_start_at) and (end := job.expected_end_at):
            chance = job.quoted_on_time if job.expected_on_time is None else job.expected_on_time
            bar = Bar(machine.name, start, end)
            found[job.job_id] = JobForecast(job.due_at, chance, start, end, bar)
    return found
