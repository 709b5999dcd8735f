"""How unfinished jobs are likely to go."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import NamedTuple

import solver
from agent.runtime.attempts import Solver
from agent.scheduling.busy_period import idle_times
from agent.scheduling.problem import forecast_inputs, stated_chance
from agent.scheduling.routes.problem import Network
from agent.scheduling.shop import Machine
from agent.scheduling.times import cutting_mean
from config import CalendarError, Settings
from solver import routes

_BAND = [routes.CHANCES.index(chance) for chance in (0.1, 0.5, 0.9)]


class Prospect(NamedTuple):
    """A row's times, and its job's chance of meeting `due`.

    It is done by `early`, `end` and `late` 1, 5 and 9 times in 10. Of a step before the last, and
    in what the records keep of routes, `end` is the mean and the other two are not known.
    """

    due: float
    chance: float
    start: float
    early: float | None
    end: float
    late: float | None


Prospects = dict[str, Prospect]  # by job id. Without one, a job's planned start and date stand


def foresee(machine: Machine, settings: Settings, pool: Solver, now: float) -> Prospects:
    """From this machine alone: so where routes cross it, as last recorded."""
    if not machine.is_plain:
        return as_recorded(machine)
    if not machine.queue or machine.name not in settings.machines:
        return {}
    calendar, prospects = settings.calendar_of(machine.name), {}
    with suppress(solver.SolverError, CalendarError):
        problem, leads = forecast_inputs(machine, settings, now)
        found, _ = pool.submit(len(leads), solver.forecast, problem, leads).result()
        idle = idle_times(problem, range(len(leads)), found.median)
        for k, (job, timed) in enumerate(zip(machine.queue.values(), problem.jobs, strict=True)):
            chance = stated_chance(machine, settings, now, job, timed, found.on_time[k], idle[k])
            start = calendar.start(now, found.start_median[k])
            band = (found.early[k], found.median[k], found.late[k])
            early, end, late = (calendar.finish(now, by) for by in band)
            prospects[job.job_id] = Prospect(job.due_at, chance, start, early, end, late)
    return prospects


def as_recorded(machine: Machine) -> Prospects:
    """The agent that owns a route notes its forecast whenever that has moved much."""
    found = {}
    for job in machine.unfinished:
        if (start := job.expected_start_at) and (end := job.expected_end_at):
            chance = job.quoted_on_time if job.expected_on_time is None else job.expected_on_time
            found[job.job_id] = Prospect(job.due_at, chance, start, None, end, None)
    return found


def foresee_all(
    machines: Collection[Machine], settings: Settings, pool: Solver, now: float
) -> dict[str, Prospects]:
    """Afresh, by machine. They must include all that their routes join them to."""
    found = {it.name: foresee(it, settings, pool, now) for it in machines}
    if crossed := {it.name: it for it in machines if not it.is_plain}:
        with suppress(solver.SolverError, CalendarError):
            found |= _of_routes(crossed, settings, pool, now)
    return found


def _of_routes(
    machines: Mapping[str, Machine], settings: Settings, pool: Solver, now: float
) -> dict[str, Prospects]:
    network = Network(machines, settings, now)
    found: dict[str, Prospects] = {name: {} for name in machines}
    if not network.promised:
        return found
    plan, _ = pool.submit(len(network.promised), routes.forecast, network.problem()).result()
    for route, whole in zip(network.promised, plan.jobs, strict=True):
        for (name, job), step in zip(route, whole.steps, strict=True):
            start, end = now + step.mean_start, now + step.mean_end
            prospect = Prospect(job.due_at, whole.on_time, start, None, end, None)
            if job.is_last:
                early, end, late = (now + whole.quantiles[k] for k in _BAND)
                if job.state == "waiting" and not job.outside:  # a mean start can pass that median
                    run = cutting_mean(machines[name], job.operation, job.pieces_to_run)
                    start = max(min(start, settings.calendar_of(name).start(end, -run)), now)
                prospect = Prospect(job.due_at, whole.on_time, start, early, end, late)
            found[name][job.job_id] = prospect
    return found
