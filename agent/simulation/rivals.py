"""Two rules that start each job as soon as the machine is free. They use nothing of the agent."""

from bisect import bisect_right
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from agent.simulation.outcome import Outcome
from agent.simulation.replay import Queue, afresh, as_scripted
from agent.simulation.script import Script
from solver import Costs
from solver.distributions import Array
from solver.simulate.batches import job_costs

_CHOOSING, _SCORING = 500, 100  # futures: a date is never scored on those that chose it


class Rivals(NamedTuple):
    """`never_waits` knows the floor's true times, and quotes each job its cheapest date."""

    never_waits: Outcome
    fixed_lead: Outcome


def play_rivals(script: Script, costs: Mapping[str, Costs], lead: float) -> Rivals:
    signals, completed = run_at_once(script)
    rivals = Rivals(Outcome.blank(len(script.jobs)), Outcome.blank(len(script.jobs)))
    rng = np.random.default_rng([script.seed, 2])
    for order in script.orders:
        first = int(completed[: order.jobs.start].searchsorted(order.at, "right"))
        run = max(bisect_right(signals[first], order.at) - 1, 0)
        jobs = list(range(first, order.jobs.stop))
        began = signals[first][run] if signals[first][run] <= order.at else None
        queue = Queue(order.at, jobs, np.zeros(len(jobs)), run, began)
        new, prices = slice(-len(order.jobs), None), costs[order.product]
        futures = afresh(script, queue, rng, _CHOOSING + _SCORING)[new]
        scripted = as_scripted(script, queue)[new]
        cheapest = cheapest_dates(prices, futures[:, :_CHOOSING] - order.at)
        for outcome, quote in zip(rivals, (cheapest, np.full(cheapest.size, lead)), strict=True):
            outcome.completed[order.jobs] = completed[order.jobs]
            outcome.note_quote(order, prices, order.at + quote, scripted, futures[:, _CHOOSING:])
            outcome.note_result(order, prices)
    return rivals


def run_at_once(script: Script) -> tuple[list[list[float]], Array]:
    """When each job's runs are signalled, and when it completes, if none is ever held back."""
    signals, completed, now, uptime = list[list[float]](), [], 0.0, script.uptime
    for order in script.orders:
        now = max(now, order.at)
        up = uptime.up(now).item()
        if script.truth.reports_stops and uptime.down_for(now):  # the signal awaits its end
            now = uptime.moment(up).item()
        for number in order.jobs:
            signals.append([])
            for run in script.jobs[number].runs:
                signals[-1].append(now)
                up += run.handling * script.truth.shift_at(now) + run.cutting
                now = uptime.moment(up).item()
            completed.append(now)
    return signals, np.array(completed)


def cheapest_dates(costs: Costs, taken: Array) -> Array:
    """For each row of times to completion, the date from which a later one costs more."""
    jobs, futures = taken.shape
    dates = np.sort(np.column_stack([taken, np.full(jobs, costs.acceptable)]), axis=1)
    beyond, tardiness = dates - costs.acceptable, costs.tardiness or 0
    done = (np.arange(1, futures + 2) - (beyond >= 0)) / futures
    slope = (costs.holding + tardiness) * done - tardiness
    slope += (beyond >= 0) * (costs.linear + 2 * costs.quadratic * beyond)
    cheapest = dates[np.arange(jobs), (slope >= 0).argmax(axis=1)]
    if costs.min_on_time is None:
        return np.asarray(cheapest)
    return np.asarray(np.maximum(cheapest, np.quantile(taken, costs.min_on_time, axis=1)))


def best_fixed_lead(script: Script, costs: Mapping[str, Costs]) -> float:
    """The one lead time that is cheapest on this script, and keeps to each `min_on_time`."""
    arrivals = [order.at for order in script.orders for _ in order.jobs]
    taken = run_at_once(script)[1] - arrivals
    products = np.array([job.product for job in script.jobs])
    kinds = [(costs[name], taken[products == name]) for name in dict.fromkeys(products)]

    def cost(lead: float) -> float:
        return sum(job_costs(prices, np.array([lead]), times).sum() for prices, times in kinds)

    cheapest = minimize_scalar(cost, bounds=(0, taken.max()), method="bounded").x
    least = (np.quantile(times, it.min_on_time) for it, times in kinds if it.min_on_time)
    return float(max([cheapest, *least]))
