"""Which operations would do better on another machine. Each move is tried before it is advised."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from agent.scheduling.comparison import compare
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.events import Advice, HelpfulMove
from agent.scheduling.forecast import STEADY, Machines
from agent.scheduling.handlers.move import move
from agent.scheduling.planning import replan
from agent.scheduling.shop import Job, Machine, Row
from agent.scheduling.steps import Step
from agent.scheduling.times import HOUR, cutting_mean
from config import Settings

_LONG_JOBS = 3  # a stop is long once it would take the time of so many jobs, or an hour
_TRIED = 8  # operations, the first in line
_OTHERS = 2  # machines for each, those with the least work
_WORTH_IT = 0.02  # of the moved job's expected cost
# Choices are compared on the same scenarios, so fewer of them will do than for a stated chance.
_QUICK = replace(STEADY, starts=30_000, starts_an_operation=16, closed_scenarios=512)


def is_down_for_long(machine: Machine, settings: Settings, now: float) -> bool:
    """Whether it has work, and a long stop about which nobody has been advised."""
    if (since := machine.down_since) is None or (machine.advised_at or 0) >= since:
        return False
    if (job := next((it for it in machine.unfinished if not it.outside), None)) is None:
        return False
    lasts = machine.calendar_in(settings).between(since, machine.down_until or now)
    return lasts >= min(_LONG_JOBS * cutting_mean(machine, job.operation, job.quantity), HOUR)


def helpful_moves(draft: Draft, rows: Iterable[Row]) -> Advice:
    """Which of these operations would do better on another machine. `draft` is a scratch one.

    Each in turn goes where all jobs together cost least. Those that have a choice of machines are
    left to the dispatch rule. A stop with no end is taken to last as long again, or an hour.
    """
    settings, cell = draft.settings, draft.glance()
    bound = (row for row in rows if is_bound(cell[row.machine], row.job))
    able = ((row, others) for row in bound if (others := other_machines(row, cell, settings)))
    tried = list(islice(able, _TRIED))
    for name in {row.machine for row, _ in tried}:
        if (machine := cell[name]).down_since and not machine.down_until:
            draft.on(name).set(down_until=draft.now + max(draft.now - machine.down_since, HOUR))
    how = settings, draft.now, draft.executor, draft.context.recent, _QUICK
    moves, saving = [], 0.0
    for row, others in tried:
        options = {name: it for name in others if (it := _after_a_move(draft, row, name))}
        found = compare(draft.glance(), [it.glance() for it in options.values()], *how)
        if not found:
            continue
        to, best = min(zip(options, found, strict=True), key=lambda pair: pair[1].after.cost)
        was, now = (it and it.forecast for it in best.of(row.job))
        saved = best.before.cost - best.after.cost
        if was and now and saved > _WORTH_IT * was.cost:
            draft, saving = options[to], saving + saved
            moves.append(HelpfulMove(row.job, to, was.chance or 0.0, now.chance or 0.0, now.end))
    return Advice(moves, saving)


def is_bound(machine: Machine, job: Job) -> bool:
    """Whether only a planner can give it another machine."""
    if job.outside or job.is_held:
        return False
    if job.state == "waiting":
        return not job.choices
    return machine.is_down or machine.running_since(job) is None


def other_machines(row: Row, machines: Machines, settings: Settings) -> list[str]:
    """Those worth trying. A product that names none may fit only those that have made it before."""
    made, own = settings.operation(row.job.operation), settings.machines.get(row.machine)
    able = [
        machine
        for name in (settings.cells[own.cell] if own else settings.machines)
        if name != row.machine and (machine := machines.get(name)) and not machine.starts_held
        if row.job.quantity <= machine.room
        if (name in made.machines if made and made.machines else machine.knows(row.job.operation))
    ]
    return [machine.name for machine in sorted(able, key=_work)[:_OTHERS]]


def _work(machine: Machine) -> float:
    return sum(sum((job.expected_s or ())[1:]) for job in machine.unfinished)


def _after_a_move(draft: Draft, row: Row, to: str) -> Draft | None:
    trial = draft.scratch()
    # Only open rows matter to a forecast, so the stored ones need not be looked up.
    there = [(to, job) for job in trial.on(to).machine.unfinished]
    trial.on(to).past = replace(trial.past, steps=there)
    try:
        move([Step(trial.on(row.machine), row.job)], trial.on(to))
    except Rejected:
        return None
    for name in (row.machine, to):
        replan(trial.on(name))
    return trial
