"""The lowest tardiness prices at which new jobs reach their `min_on_time`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from solver.distributions import Array
from solver.evaluate.outcome import Schedule
from solver.numerics.workload import Workload
from solver.optimise.schedule import Progress, part, schedule
from solver.problem import MAX_ON_TIME, MAX_PRICE_RATIO, Costs, Problem

MAX_TRIALS = 16
OVERSHOOT = 0.02  # a target may be passed by this share of its misses: 0.951 will do for 0.95
KEPT_OVERSHOOT = 0.1  # and by this share where it only stands for the usual chance
CLOSE_ENOUGH = 1.01  # where the probability jumps, the price is found to within this factor
KEPT_STRIDE = 8  # the most that one trial multiplies the price of a date that cannot move
KEPT_EFFORT = 400  # jobs to schedule, after which prices that keep such dates are not refined


def base_prices(problem: Problem) -> Array:
    """Each job's own price or, without one, the price at which a lone job meets its target."""
    prices = [job.costs.tardiness or price_for(job.costs, 0) for job in problem.jobs]
    return np.array(prices, dtype=float)


def price_for(costs: Costs, quote_slope: float) -> float:
    """The certificate  P(on time) = (p − C') / (p + h),  solved for p."""
    target = costs.min_on_time or 0
    return (target * costs.holding + quote_slope) / (1 - target)


@dataclass
class Target:
    """The search for the one price of the new jobs that have these `costs`."""

    costs: Costs
    jobs: NDArray[np.intp]
    too_low: float = 0.0
    high_enough: float = math.inf
    last: tuple[float, float] | None = None  # the logarithms of p + h and of the misses

    def shortfall(self, trial: Schedule) -> float:
        return (self.costs.min_on_time or 0) - float(trial.on_time[self.jobs].min()) - 1e-9

    def next_price(self, trial: Schedule, base: float) -> float:
        """A better price to try; or the one just tried, if that is the answer."""
        costs, price = self.costs, float(trial.workload.tardiness[self.jobs[0]])
        shortfall, misses = self.shortfall(trial), 1 - (costs.min_on_time or 0)
        kept = bool(trial.workload.fixed[self.jobs[0]])
        overshoot = KEPT_OVERSHOOT if kept and misses > 0.1 else OVERSHOOT
        if shortfall > 0:
            self.too_low = price
            if self.high_enough <= price * 1.001:  # another product's price has spoilt it
                self.high_enough = math.inf
        else:
            self.high_enough = price
            if price == base or -shortfall <= overshoot * misses:
                return price
        if self.high_enough <= self.too_low * CLOSE_ENOUGH:
            return self.high_enough

        # By the certificate, the share of misses falls in proportion to 1 / (p + h).
        excess = max(misses + shortfall, 0) / (misses * (1 - overshoot / 2))
        if kept:
            response = self._response(price + costs.holding, misses + shortfall)
            excess = min(excess ** (1 / response), KEPT_STRIDE)
        guess = (price + costs.holding) * excess - costs.holding
        if math.isinf(self.high_enough):
            guess = max(guess, price_for(costs, self._quote_slope(trial)))
        else:
            edge = (self.high_enough / self.too_low) ** 0.1
            if not self.too_low * edge < guess < self.high_enough / edge:
                guess = math.sqrt(self.too_low * self.high_enough)
        return min(guess, MAX_PRICE_RATIO * costs.holding)

    def _response(self, stake: float, misses: float) -> float:
        """Where the date cannot move, misses fall by a lower power of p + h: the one last seen."""
        before, self.last = self.last, (math.log(stake), math.log(max(misses, 1e-9)))
        if before is None or before[0] == self.last[0]:
            return 1.0
        return min(max((before[1] - self.last[1]) / (self.last[0] - before[0]), 0.1), 1.0)

    def _quote_slope(self, trial: Schedule) -> float:
        workload = trial.workload
        slopes = workload.quote_cost.slope(trial.due, 1e-3 * workload.mean.mean())
        return float(slopes[self.jobs].max())


def meet_targets(
    first: Schedule, kept: Mapping[int, float], progress: Progress
) -> tuple[Schedule, bool] | None:
    """Raise prices from those of the `first` schedule. None if it already meets every target.

    `kept` has the places of jobs that were given their wanted date, and the chance due to each.
    """
    problem = first.workload.problem
    groups: dict[tuple[Costs, float | None], list[int]] = {}
    for position, job in enumerate(problem.jobs):
        if position in kept:
            costs = replace(job.costs, min_on_time=min(kept[position], MAX_ON_TIME))
            groups.setdefault((costs, job.due), []).append(position)
        elif job.due is None and job.costs.min_on_time:
            groups.setdefault((job.costs, None), []).append(position)
    targets = [Target(costs, np.array(jobs)) for (costs, _), jobs in groups.items()]

    trial, best, latest = first, None, None
    for turn in range(MAX_TRIALS):
        prices = trial.workload.tardiness.copy()
        for target in targets:
            prices[target.jobs] = target.next_price(trial, first.workload.tardiness[target.jobs[0]])
        if np.array_equal(prices, trial.workload.tardiness):
            break
        stretch = part(progress, turn / (turn + 1), (turn + 1) / (turn + 2))
        trial, _ = latest = schedule(Workload(problem, prices), stretch)
        if all(target.shortfall(trial) <= 0 for target in targets):
            best = latest
            if kept and (turn + 1) * len(problem.jobs) >= KEPT_EFFORT:
                break
    return best or latest
