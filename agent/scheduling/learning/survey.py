"""One look at a whole machine: its floor, its load and its promises."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from agent.scheduling.events import Survey
from agent.scheduling.learning import floor, promises
from agent.scheduling.shop import Machine
from agent.scheduling.times import work_of
from config import Settings
from solver.estimate.capacity import Load, measure_load
from storage.records import Order, Run


def survey(
    machine: Machine, settings: Settings, runs: Sequence[Run], orders: Sequence[Order], now: float
) -> Survey:
    """A machine that does not learn is only watched: it raises alerts, and its quotes stay."""
    entry, calendar = settings.machines[machine.name], settings.calendar_of(machine.name)
    # The records may be a moment ahead of the snapshot.
    orders = [order for order in orders if order.product in machine.models]
    runs = [run for run in runs if run.product in machine.models]
    learned = floor.relearn(machine, settings, runs) if entry.learn else machine.floor
    in_view = replace(machine, floor=learned)
    check = promises.check(in_view, calendar, runs, now)
    if check and entry.learn:
        learned = replace(learned, widening=check.widening)
    changed = floor.worth_a_version(machine.floor, learned)
    load = _load(in_view, settings, orders, now)
    return Survey(machine.floor.version, learned if changed else None, load, check)


def _load(machine: Machine, settings: Settings, orders: Sequence[Order], now: float) -> Load | None:
    @cache
    def mean(product: str) -> float:
        return work_of(machine, product).mean / (1 + machine.floor.widening)

    came: dict[str, float] = {}
    work: dict[str, float] = {}
    for order in orders:
        came.setdefault(order.batch_id, order.quoted_at)
        work[order.batch_id] = work.get(order.batch_id, 0.0) + mean(order.product)
    between = settings.calendar_of(machine.name).between
    ages = [max(between(moment, now), 0.0) for moment in came.values()]
    return measure_load(settings.machines[machine.name].load, ages, list(work.values()))
