"""A machine is down for long: which of its jobs would do better on another."""

from typing import NamedTuple

from agent.scheduling.draft import Draft
from agent.scheduling.events import Advice, HelpfulMove
from agent.scheduling.models import ensure_model
from agent.scheduling.routes.problem import Network, joined
from agent.scheduling.shop import Job, Machine
from agent.scheduling.times import HOUR, cutting_mean
from config import Settings
from solver import routes

_LONG_JOBS = 3  # a stop is long once it would take the time of so many jobs, or an hour
_TRIED = 8  # jobs, the best in rank
_OTHERS = 2  # machines for each, those with the least work
_EFFORT = 4000  # steps times forecasts, beyond which fewer jobs are tried
_WORTH_IT = 0.02  # of the moved job's expected cost


class _Trial(NamedTuple):
    job: int
    step: int
    options: list[routes.Option]


def is_down_for_long(machine: Machine, settings: Settings, now: float) -> bool:
    """And nobody has been advised about this stop."""
    if (since := machine.down_since) is None or (machine.advised_at or 0) >= since:
        return False
    if (job := next((it for it in machine.unfinished if not it.outside), None)) is None:
        return False
    lasts = settings.calendar_of(machine.name).between(since, machine.down_until or now)
    return lasts >= min(_LONG_JOBS * cutting_mean(machine, job.operation, job.quantity), HOUR)


def advise(draft: Draft) -> Advice:
    """`draft` is a scratch one. A stop with no end is taken to last at least as long again."""
    machine, now = draft.machine, draft.now
    own = [job for job in machine.unfinished if not (job.outside or job.is_held)]
    choices = {job.job_id: _others(draft, job) for job in sorted(own, key=lambda it: it.position)}
    choices = dict([(job_id, names) for job_id, names in choices.items() if names][:_TRIED])
    if not choices:
        return Advice((), 0.0)
    draft.set(down_until=machine.down_until or 2 * now - (machine.down_since or now))
    for job in own:
        for name in choices.get(job.job_id, ()):
            ensure_model(draft.on(name), job.operation)
    cell = {name: draft.on(name).machine for name in draft.cell}
    others = {name for names in choices.values() for name in names}
    network = Network(joined(cell, [machine.name, *others]), draft.settings, now)
    trials = [
        _Trial(j, k, [network.option(to, job.operation, job.pieces_to_run, False) for to in names])
        for j, route in enumerate(network.promised)
        for k, (name, job) in enumerate(route)
        if name == machine.name and (names := choices.get(job.job_id))
    ]
    trials = trials[: max(_EFFORT // (_OTHERS * sum(map(len, network.promised))), 2)]
    (moves, before, after), _ = draft.run(len(network.promised), _best, network.problem(), trials)
    return Advice(
        [
            HelpfulMove(
                network.promised[j][k].job, to, before.jobs[j].on_time, after.jobs[j].on_time
            )
            for j, k, to in moves
        ],
        before.cost - after.cost,
    )


def _others(draft: Draft, job: Job) -> list[str]:
    """Only where the settings say so: a product that names no machines may not fit any other."""
    made = draft.settings.operations.get(job.operation)
    names = (made.machines or ()) if made else ()
    able = (draft.on(name).machine for name in names if name in draft.cell)
    up = [machine for machine in able if not machine.is_down]
    return [machine.name for machine in sorted(up, key=_work)[:_OTHERS]]


def _work(machine: Machine) -> float:
    return sum(sum((job.expected_s or ())[1:]) for job in machine.unfinished)


def _best(
    problem: routes.Problem, trials: list[_Trial]
) -> tuple[list[tuple[int, int, str]], routes.Plan, routes.Plan]:
    """One job after another goes where all jobs together cost least."""
    moves, before = [], routes.forecast(problem)
    plan = before
    for job, step, options in trials:
        tried = {option.machine or "": problem.moved(job, step, option) for option in options}
        plans = {name: routes.forecast(it) for name, it in tried.items()}
        best = min(plans, key=lambda name: plans[name].cost)
        if plan.cost - plans[best].cost > _WORTH_IT * plan.jobs[job].cost:
            problem, plan = tried[best], plans[best]
            moves.append((job, step, best))
    return moves, before, plan
