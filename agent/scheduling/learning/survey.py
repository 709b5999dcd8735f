"""One look at a whole machine: its floor, its load and its promises."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from statistics import fmean

from agent.scheduling.events import Survey
from agent.scheduling.learning import allowance, floor, idling, lots, promises
from agent.scheduling.shop import Machine
from agent.scheduling.times import whole_mean
from config import Settings
from solver.estimate.capacity import measure_load
from storage.records import Arrival, Run


def survey(
    machine: Machine, settings: Settings, runs: Sequence[Run], orders: Sequence[Arrival], now: float
) -> Survey:
    """A machine that does not learn is only watched: it raises alerts, and its quotes stay."""
    entry, calendar = settings.machines[machine.name], machine.calendar_in(settings)
    # The records may be a moment ahead of the snapshot.
    orders = [order for order in orders if machine.knows(order.product)]
    runs = [run for run in runs if machine.knows(run.product)]
    learned = machine.floor
    if entry.learn:
        learned = floor.relearn(machine, settings, runs)
        learned = idling.relearn(replace(machine, floor=learned), calendar, runs)
    learned = replace(learned, allowance=allowance.relearn(machine, settings, runs))
    in_view = replace(machine, floor=learned)
    check = promises.check(in_view, calendar, runs, now)
    if check and entry.learn:
        learned = replace(learned, widening=check.widening)
    changed = floor.worth_a_version(machine.floor, learned)
    came, work = _arrivals(in_view, orders)
    load = measure_load(entry.load, [max(calendar.between(at, now), 0.0) for at in came], work)
    opening = (came[0], fmean(work)) if came and entry.learn else None
    habits = lots.relearn_habits(in_view, settings, runs) if entry.learn else None
    return Survey(machine.floor.version, learned if changed else None, load, check, habits, opening)


def _arrivals(machine: Machine, orders: Sequence[Arrival]) -> tuple[list[float], list[float]]:
    """When each batch came, and the work in it."""
    mean = cache(partial(whole_mean, machine))
    came: dict[str, float] = {}
    work: dict[str, float] = {}
    for order in orders:
        came.setdefault(order.batch_id, order.quoted_at)
        time = mean(order.product, 1.0, order.quantity, bool(order.setup_s))
        if holds := machine.holds:  # the job takes only its share of a full load
            time *= min(max(1 / holds.get("lots", math.inf), order.quantity / machine.room), 1)
        work[order.batch_id] = work.get(order.batch_id, 0.0) + time
    return list(came.values()), list(work.values())
