"""A machine's queue as the solver sees it: in working seconds from now."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

import solver
from agent.scheduling.draft import Draft
from agent.scheduling.shop import Job, Machine
from config import Calendar, Settings
from solver import Costs, Problem, SolverError

HOUR = 3600
_ALL_HOURS = Calendar("UTC")
# A signal's way to the machine takes a moment, which must not make a job of fixed length "late".
_OWN_DELAY_S = 1.0
_SAME_LEAD = 1e-4  # a smaller relative change is the solver's rounding, and not worth a record


def job_hours(machine: Machine, settings: Settings) -> Calendar:
    """The hours in which a job that has begun goes on: all of them, if it runs unattended."""
    unattended = settings.machines[machine.name].unattended
    return _ALL_HOURS if unattended else settings.calendar_of(machine.name)


def worked(machine: Machine, settings: Settings, start: float, end: float) -> float:
    """How long the machine worked between two moments: reported stops and closed hours are out."""
    between = job_hours(machine, settings).between
    stops = [*machine.stops]
    if machine.down_since is not None:
        stops.append((machine.down_since, machine.down_until or end))
    stopped = sum(between(max(a, start), min(b, end)) for a, b in stops if a < end and b > start)
    return round(max(between(start, end) - stopped, 0.0), 3)


def queue_problem(
    machine: Machine, settings: Settings, now: float, new: Iterable[solver.Job] = ()
) -> Problem:
    calendar = settings.calendar_of(machine.name)
    jobs = tuple(
        solver.Job(
            machine.models[job.product].processing,
            _costs(job.holding_cost, job.tardiness_cost),
            due=calendar.between(now, job.due_at),
        )
        for job in machine.queue.values()
    )
    elapsed = None
    if (job := machine.current) and job.state != "waiting":
        since = machine.running_since(job)
        elapsed = 0.0 if since is None else worked(machine, settings, since, now)
    free_at = max(calendar.between(now, machine.down_until or now), 0.0)
    return Problem((*jobs, *new), elapsed=elapsed, free_at=free_at)


def forecast_inputs(
    machine: Machine, settings: Settings, now: float
) -> tuple[Problem, list[float]]:
    """The queue and its lead times, with each date a moment later and each start where it was."""
    problem = queue_problem(machine, settings, now)
    grace = min(_OWN_DELAY_S, problem.jobs[0].processing.mean / 10)
    jobs = tuple(solver.Job(j.processing, j.costs, (j.due or 0) + grace) for j in problem.jobs)
    return replace(problem, jobs=jobs), [
        job.planned_lead_s + grace for job in machine.queue.values()
    ]


def replan(draft: Draft) -> None:
    """Solve the lead times again, because the gaps between due dates or a model have changed.

    A job's lead time depends only on the jobs from it onwards, so finishing the first needs none.
    """
    if not draft.machine.queue:
        return
    try:
        plan, _ = draft.solve(queue_problem(draft.machine, draft.settings, draft.now))
    except SolverError as error:  # what happened on the shop floor still has to be recorded
        draft.alert("replan_failed", None, f"the lead times stay as they were: {error}")
    else:
        adopt_leads(draft, plan.lead)


def adopt_leads(draft: Draft, leads: Sequence[float]) -> None:
    """Give the waiting jobs their new lead times. Promised dates stay."""
    moves = []
    for job, lead in zip(draft.machine.queue.values(), leads, strict=False):
        if job.state != "waiting":
            continue
        move: dict[str, float] = {"model_version": draft.machine.models[job.product].version}
        if not math.isclose(lead, job.planned_lead_s, rel_tol=_SAME_LEAD, abs_tol=0.001):
            move["planned_lead_s"] = lead = round(lead, 3)
            move["start_at"] = planned_start(draft.calendar, job.due_at, lead, draft.now)
        moves.append((job, move))
    draft.update_all(moves)


def planned_start(calendar: Calendar, due_at: float, lead: float, now: float) -> float:
    """max(now, due − lead), in working time."""
    return round(max(calendar.start(now, 0), calendar.start(due_at, -lead)), 3)


def chance_on_time(draft: Draft, job: Job) -> float:
    """The current job's chance of meeting its date."""
    machine, calendar = draft.machine, draft.calendar
    free = max(draft.now, machine.down_until or 0, job.start_at if job.state == "waiting" else 0)
    left = calendar.between(free, job.due_at)
    since = machine.running_since(job)
    done = 0.0 if since is None else worked(machine, draft.settings, since, draft.now)
    if 0 < (delay := (since or free) - job.start_at) < _OWN_DELAY_S:
        left += delay
    cdf = machine.models[job.product].processing.cdf
    passed = cdf(done) if done else 0.0
    if left < 0 or passed >= 1:
        return 0.0
    # Times are kept to the millisecond, which must not tip a fixed duration over its date.
    return round(max(cdf(done + left + 0.002) - passed, 0.0) / (1 - passed), 4)


@lru_cache(maxsize=256)
def _costs(holding: float, tardiness: float) -> Costs:
    return Costs(holding / HOUR, tardiness / HOUR)
