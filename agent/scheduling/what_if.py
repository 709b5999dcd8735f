"""Advice that has been tried: each move is made on a copy of the shop, which is then simulated."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

from agent.scheduling.demand import surroundings
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.events import Advice, HelpfulMove
from agent.scheduling.handlers.move import move
from agent.scheduling.shop import Job, Machine, Row
from agent.scheduling.snapshot import key_of
from agent.scheduling.steps import Step
from agent.scheduling.times import HOUR, cutting_mean
from config import Settings
from solver import shop

_LONG_JOBS = 3  # a stop is long once it would take the time of so many jobs, or an hour
_TRIED = 8  # operations, the first in line
_OTHERS = 2  # machines for each, those with the least work
_WORTH_IT = 0.02  # of the moved job's expected cost
# Choices are compared on the same scenarios, so fewer of them will do than for a stated chance.
_QUICK = replace(shop.Parameters(), starts=30_000, starts_an_operation=16, closed_scenarios=512)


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
    bound = (row for row in rows if _is_bound(draft.on(row.machine).machine, row.job))
    tried = list(
        islice(((row, others) for row in bound if (others := _others(draft, row))), _TRIED)
    )
    for name in {row.machine for row, _ in tried}:
        if (machine := draft.on(name).machine).down_since and not machine.down_until:
            draft.on(name).set(down_until=draft.now + max(draft.now - machine.down_since, HOUR))
    names = {name for row, others in tried for name in (row.machine, *others)}
    moves, saving = [], 0.0
    for row, others in tried:
        options = {name: it for name in others if (it := _after_a_move(draft, row, name))}
        before, *after = _forecasts([draft, *options.values()], names)
        was = before.orders.get(key_of(*row))
        if not after or was is None:
            continue
        to, best = min(zip(options, after, strict=True), key=lambda pair: pair[1].cost)
        if before.cost - best.cost > _WORTH_IT * was.cost:
            draft, saving = options[to], saving + before.cost - best.cost
            now = best.orders[key_of(to, row.job.but(choices=None))]
            moves.append(HelpfulMove(row.job, to, was.on_time, now.on_time, now.median))
    return Advice(moves, saving)


def _is_bound(machine: Machine, job: Job) -> bool:
    """Whether only a planner can give it another machine."""
    if job.outside or job.is_held:
        return False
    if job.state == "waiting":
        return not job.choices
    return machine.is_down or machine.running_since(job) is None


def _others(draft: Draft, row: Row) -> list[str]:
    """A product that names no machines may fit only those that have made it before."""
    made, cell = draft.settings.operation(row.job.operation), draft.glance()
    able = [
        machine
        for name, machine in cell.items()
        if name != row.machine and name in draft.settings.machines and not machine.starts_held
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
    return trial


def _forecasts(drafts: Sequence[Draft], names: Iterable[str]) -> list[shop.Forecast]:
    first = drafts[0]
    settings, now = first.settings, first.now
    machines, demand = surroundings(first.glance(), names, settings, now, first.context.recent)
    shops = [
        each.snapshot({name: each.on(name).machine for name in machines}).to_simulate(now, demand)
        for each in drafts
    ]
    size = len(shops[0].orders)
    return first.executor.run(size, shop.what_if, shops[0], shops[1:], now, _QUICK)[0]
