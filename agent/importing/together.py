"""Quote a long list for one machine in one solve.

A search for each order's best place takes several solves. Here each takes the first place, by its
date, in which the jobs behind it could still surely meet theirs.
"""

import math
from collections.abc import Sequence

import numpy as np

from agent.messages.orders import Order
from agent.scheduling.draft import Draft
from agent.scheduling.problem import Layout, Lot, queue_problem
from agent.scheduling.quoting.checks import checked_lots
from agent.scheduling.quoting.placing import POINT, Placing
from agent.scheduling.shop import Machine

_SURELY = 3.0  # standard deviations
_TRIES = 5
_MOST_RAISE = 10  # of a price of lateness, in one try


def quote_together(draft: Draft, orders: Sequence[Order]) -> Machine | None:
    """The machine with these jobs queued, or None if that would harm what it has promised."""
    lots = sorted(checked_lots(draft, orders), key=_claim)
    with Placing(draft, "", lots):  # it sees to their models
        owed = _chances(draft)
        order = _in_order(draft, lots)
        ahead = len(draft.machine.queue)
        at = [k for k, index in enumerate(order) if index >= ahead]
        lots = [lots[order[k] - ahead] for k in at]
        for _ in range(_TRIES):
            before = draft.machine
            placing = Placing(draft, "", lots)
            placing.put(lots, at)
            placing.adopt()
            chances = _chances(draft)
            if not (harmed := [name for name in owed if chances[name] < owed[name] - POINT]):
                return draft.machine
            # A job keeps its chance if being late is priced higher, so that all start sooner.
            draft.machine = before
            for job in (before.queue[name] for name in harmed):
                risk = (1 - chances[job.job_id]) / max(1 - owed[job.job_id], POINT)
                price = (job.planning_cost or job.tardiness_cost) * min(2 * risk**2, _MOST_RAISE)
                draft.update(job, planning_cost=price)
    return None


def _claim(lot: Lot) -> tuple[bool, float]:
    return not lot.firm, lot.wanted_at or math.inf


def _chances(draft: Draft) -> dict[str, float]:
    if not (queue := draft.machine.queue):
        return {}
    plan, _ = draft.solve(queue_problem(draft.machine, draft.settings, draft.now))
    return dict(zip(queue, plan.on_time, strict=True))


def _in_order(draft: Draft, lots: Sequence[Lot]) -> list[int]:
    """The new queue, as indexes that count the promised jobs first and then the lots."""
    machine, layout = draft.machine, Layout(draft.machine, draft.settings, draft.now)
    layout.add(lots, in_order=False)
    problem = layout.problem(0.0)
    times = [job.with_setup or job.processing for job in problem.jobs]
    mean, variance = np.array([(time.mean, time.sd**2) for time in times]).T
    error = mean * [time.mean_error for time in times]  # these may all err the same way
    # As in any other quote, only a waiting job with a customer's date may be passed.
    dates = [
        job.due_at
        if job.wanted_at and job.state == "waiting" and name not in machine.in_doubt
        else None
        for name, job in machine.queue.items()
    ] + [lot.wanted_at for lot in lots]
    due = np.array([draft.calendar.between(draft.now, at) if at else -math.inf for at in dates])
    firm = np.array([False] * len(machine.queue) + [lot.firm for lot in lots])

    order = list(range(len(machine.queue)))
    for new in range(len(order), len(dates)):
        work, scatter, doubt = (
            np.cumsum(each[order]) + each[new] for each in (mean, variance, error)
        )
        latest = layout.free_at + work + _SURELY * np.sqrt(scatter + doubt**2)
        stays_ahead = (latest > due[order]) | (due[order] <= due[new]) | (firm[order] & firm[new])
        order.insert(int(np.flatnonzero(stays_ahead).max(initial=-1)) + 1, new)
    return order
