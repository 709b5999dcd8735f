"""How open jobs are likely to go. Alerts, pages and advice all go by this one forecast."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import solver
from agent.scheduling.demand import Recent, surroundings
from agent.scheduling.executor import Executor
from agent.scheduling.problem import forecast_inputs
from agent.scheduling.shop import Job, Machine
from agent.scheduling.shop.groups import connected, group_of, stands_alone
from agent.scheduling.snapshot import Snapshot
from config import Settings
from solver import shop

_BAND = [shop.CHANCES.index(chance) for chance in (0.1, 0.9)]
_SURE = 0.75  # the probability from which an operation is listed on another machine
# A figure on the board should move because the shop has changed, and not by the luck of the draw.
STEADY = shop.Parameters(seed=0)
# A start takes about four times as long to simulate where people are planned, and a planner waits
# for two forecasts in a what-if. `benchmarks.page_speed` set this.
_STARTS_WITH_PEOPLE = 64_000


class Bar(NamedTuple):
    """Where and when an operation runs in one likely course, which all bars share."""

    machine: str
    start: float
    end: float
    person: str | None = None  # who begins it, if its machine needs someone


class JobForecast(NamedTuple):
    """An operation's median start and end, and its job's chance of meeting `due`.

    chance: None if the job is on hold with no end, or needs a machine that has gone.
    early, late: a job's last operation is done by these 1 and 9 times in 10.
    elsewhere: another machine than the one it is listed on, if that will very likely do it.
    aim: a better one for its job, if a review has found one.
    work: the mean of the working time that it still needs, if the engine has forecast it.
    cost, error, uses: with the last operation, its job's expected cost, the standard error of its
        chance, and where its time will go. The exact solver has no error, and tells no uses.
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
    work: float | None = None
    cost: float = 0.0
    error: float = 0.0
    uses: Sequence[shop.TimeUse] = ()


Machines = Mapping[str, Machine]
JobForecasts = dict[str, dict[str, JobForecast]]  # by machine and job id


def forecast(
    cell: Machines,
    group: Machines,
    settings: Settings,
    now: float,
    executor: Executor,
    recent: Recent,
    *,
    review: bool = False,
) -> JobForecasts:
    """For a group of linked machines. With `review`, it is of the shop under any better aims."""
    if stands_alone(group) or not review:
        [found] = forecast_versions([{**cell, **group}], group, settings, now, executor, recent)
        return {name: found[name] for name in group}
    machines, demand = surroundings(cell, group, settings, now, recent)
    snapshot = Snapshot.of(machines, settings, now)
    model = snapshot.to_simulate(now, demand)
    (aims, outcome), _ = executor.run(len(model.orders), shop.review, model, now)
    return _by_machine(snapshot, outcome, group, aims)


def forecast_all(
    machines: Machines,
    settings: Settings,
    now: float,
    executor: Executor,
    recent: Recent,
    names: Iterable[str] | None = None,
    known: dict[str, Snapshot] | None = None,
) -> JobForecasts:
    """For the whole plant, or for the groups of these machines."""
    found = JobForecasts()
    for name in machines if names is None else names:
        if name not in found:
            cell = cell_around(machines, name, settings)
            found |= forecast_versions(
                [cell], [name], settings, now, executor, recent, known=known
            )[0]
    return found


def cell_around(machines: Machines, name: str, settings: Settings) -> dict[str, Machine]:
    """A machine's cell, and any machines that have left the settings but are linked to it."""
    own = settings.cells[entry.cell] if (entry := settings.machines.get(name)) else [name]
    return {each: machines[each] for each in group_of(machines, own)}


def forecast_versions(
    versions: Sequence[Machines],
    names: Iterable[str],
    settings: Settings,
    now: float,
    executor: Executor,
    recent: Recent,
    parameters: shop.Parameters = STEADY,
    known: dict[str, Snapshot] | None = None,
) -> list[JobForecasts]:
    """For each version of one cell, the forecast of these machines and of all linked to them.

    The versions are played on the same scenarios, and with the same orders still to come. `names`
    must include every machine in which they differ. `known` has earlier snapshots to reuse.
    """
    links = [it.links for cell in versions for it in cell.values() if it.links]
    names = connected(names, links, versions[0])
    linked = [group_of(cell, (name for name in names if cell[name].links)) for cell in versions]
    found = [JobForecasts() for _ in versions]
    if simulated := {name for own in linked for name in own}:
        machines, demand = surroundings(versions[0], simulated, settings, now, recent)
        snapshots = [Snapshot.renewed({} if known is None else known, machines, settings, now)]
        for cell in versions[1:]:
            own = {name: cell[name] for name in machines}
            snapshots.append(Snapshot.of(own, settings, now, snapshots[0]))
        first, *others = (snapshot.to_simulate(now, demand) for snapshot in snapshots)
        if first.people:
            parameters = replace(parameters, starts=min(parameters.starts, _STARTS_WITH_PEOPLE))
        outcomes, _ = executor.run(len(first.orders), shop.what_if, first, others, now, parameters)
        found = [_by_machine(*each, {}) for each in zip(snapshots, outcomes, linked, strict=True)]
    for cell, own_forecasts in zip(versions, found, strict=True):
        for name in (it for it in names if it not in own_forecasts):
            if (
                cell is not versions[0]
                and cell[name] is versions[0][name]
                and name not in simulated
            ):
                own_forecasts[name] = found[0][name]
            else:
                own_forecasts[name] = forecast_in_turn(cell[name], settings, now, executor)
    return found


def _by_machine(
    snapshot: Snapshot, outcome: shop.Forecast, names: Iterable[str], aims: Mapping[str, float]
) -> JobForecasts:
    forecasts: JobForecasts = {name: {} for name in snapshot.machines}
    for key, order in outcome.orders.items():
        entry = snapshot.entries[key]
        whole = entry.is_whole
        for (name, job), step in zip(entry.planned, order.operations, strict=True):
            place, start, end = step.typical
            found = JobForecast(
                job.due_at,
                order.on_time if whole else None,
                step.start,
                order.median if job.is_last else step.end,
                Bar(place or name, start, end, step.person),
                elsewhere=step.machine
                if step.machine != name and step.likelihood >= _SURE
                else None,
                aim=aims.get(key) if whole else None,
                work=step.time,
            )
            if job.is_last:
                early, late = (order.quantiles[k] for k in _BAND)
                found = found._replace(
                    early=early, late=late, cost=order.cost, error=order.error, uses=order.uses
                )
            forecasts[name][job.job_id] = found
    return {name: forecasts[name] for name in names}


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
            job.due_at, found.on_time[k], start, end, bar, early, late, cost=found.cost[k]
        )
    return forecasts


def as_recorded(machine: str, jobs: Iterable[Job]) -> dict[str, JobForecast]:
    """What the records keep of the shop engine's last forecast, which is its times and chances."""
    found = {}
    for job in jobs:
        if (start := job.expected_start_at) and (end := job.expected_end_at):
            chance = job.quoted_on_time if job.expected_on_time is None else job.expected_on_time
            bar = Bar(machine, start, end)
            found[job.job_id] = JobForecast(job.due_at, chance, start, end, bar)
    return found
