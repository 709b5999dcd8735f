"""The best place in the queue for a block of jobs: screen every place, and solve the best few.

Places are ranked by whether they harm a promise, then by how many of the block's dates they miss,
and only then by cost. In a long queue the screening goes by mean times, so the choice is not proven
best.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from solver.distributions import Array
from solver.evaluate import scenarios
from solver.numerics.workload import Workload, time_after
from solver.optimise.idling import idle_until
from solver.optimise.min_on_time import base_prices
from solver.optimise.wanted import GRACE, usual_chance
from solver.problem import Placing, Plan, Problem

EFFORT = 120  # jobs to schedule, after which no further place is solved just to save cost
MOST = 3  # places to solve in a long queue, in search of one that harms nobody
SHORT = 10  # jobs, up to which every place is solved that may be the best,
WIDE = 2  # allowing this many times the usual tolerance about a screened cost

Rank = tuple[bool, int, float]
Solve = Callable[[Problem, Mapping[int, float]], Plan]


def best_place(problem: Problem, placing: Placing, solve: Solve) -> Plan:
    """`solve` plans a queue in its given order, with the chances owed to some of its places."""
    queue = Queue(problem, placing, solve)
    places = range(queue.ahead, max(placing.earliest, problem.elapsed is not None) - 1, -1)
    size = len(problem.jobs)
    screened = queue.screen(places, size if size <= SHORT else max(MOST, math.ceil(EFFORT / size)))
    solved: dict[int, tuple[Rank, Plan]] = {}
    for place in screened:
        if solved:
            best = min(solved, key=lambda other: solved[other][0])
            harms, missed, _ = solved[best][0]
            tolerance = queue.tolerance if len(solved) * size < EFFORT else -math.inf
            tolerance = WIDE * queue.tolerance if size <= SHORT else tolerance
            if not harms and screened[place] > (False, missed, screened[best][2] + tolerance):
                break
        solved[place] = queue.solve(place, reorder=problem.reorder and len(places) == 1)
    if queue.ahead not in solved and all(rank[0] for rank, _ in solved.values()):
        solved[queue.ahead] = queue.solve(queue.ahead)  # the last place harms nobody
    place = min(solved, key=lambda other: solved[other][0])
    if problem.reorder and len(places) > 1:
        return min(solved[place], queue.solve(place, reorder=True), key=lambda pair: pair[0])[1]
    return solved[place][1]


class Queue:
    """The jobs `ahead` and the block behind them. Arrays are in the problem's own order."""

    def __init__(self, problem: Problem, placing: Placing, solve: Solve) -> None:
        self.problem, self._solve = replace(problem, placing=None), solve
        self.ahead = ahead = len(problem.jobs) - placing.count
        self.end = ahead - 1 if problem.stretch_end is None else problem.stretch_end
        self.workload = workload = Workload(self.problem, base_prices(problem))
        self.block = np.arange(workload.size) >= ahead
        self.price = min(problem.capacity_price, 2 * float(workload.holding.sum()))

        self.before: list[float | None] = [None] * workload.size
        self.owed, free = np.zeros(workload.size), workload.free_at
        if ahead:
            plan = solve(replace(self.problem, jobs=problem.jobs[:ahead], reorder=False), {})
            self.before[:ahead] = plan.on_time
            free = plan.completion[self.end] if self.end >= 0 else free
            for k, quoted in enumerate(placing.quoted):
                self.owed[k] = 0 if quoted is None else min(quoted, plan.on_time[k]) - GRACE
        dated = np.array([job.due is not None or job.wanted is not None for job in problem.jobs])
        self.usual = usual_chance(workload) * (self.block & dated & problem.keep_wanted)
        # A block that cannot wait for a date of its own is work that later orders queue behind.
        soonest = free + np.cumsum(workload.lone_lead[ahead:])
        self.urgent = bool((workload.earliest[ahead:] < soonest).any())
        # About how far scatter can put one place's screened cost out, against another's.
        self.tolerance = float(workload.lone_cost[ahead:].sum() + workload.lone_cost.mean())
        # When the machine is free, and then each job done, in scenarios with no waiting.
        ends = scenarios.completions(workload, np.zeros(workload.size), scenarios.FEW)
        self._ends = np.array([np.full(scenarios.FEW, workload.free_at), *map(np.copy, ends)])
        self._passed: dict[float, Array] = {}  # the others' chances behind the block, by set-up

    def arrange(self, place: int) -> tuple[list[int], int]:
        """The order with the block at this place, and where the priced stretch then ends."""
        size, count = self.workload.size, self.workload.size - self.ahead
        order = [*range(place), *range(self.ahead, size), *range(place, self.ahead)]
        if place <= self.end:
            return order, self.end + count
        return order, place + count - 1 if self.urgent else self.end

    def solve(self, place: int, reorder: bool = False) -> tuple[Rank, Plan]:
        order, end = self.arrange(place)
        firm = self.usual * self.workload.fixed
        chances = np.where(self.block, firm, self.owed * (np.arange(len(order)) >= place))
        owed = {k: chances.item(index) for k, index in enumerate(order) if chances[index] > 0}
        jobs = tuple(self.problem.jobs[index] for index in order)
        plan = self._solve(replace(self.problem, jobs=jobs, stretch_end=end, reorder=reorder), owed)
        order = [order[k] for k in plan.order]

        stated = np.array(plan.on_time) + 1e-9
        harms = bool((stated < (chances * ~self.block)[order]).any())
        later = np.array(plan.due) > self.workload.earliest[order]
        missed = (self.usual[order] > 0) & (later | (stated < self.usual[order]))
        cost = plan.cost + (self.price * plan.completion[end] if end >= 0 else 0)
        before = tuple(self.before[index] for index in order)
        plan = replace(plan, order=tuple(order), on_time_before=before, stretch_end=end)
        return (harms, int(missed.sum()), cost), plan

    def screen(self, places: Sequence[int], count: int) -> dict[int, Rank]:
        """The best few places in order, with the cost as if every job took its mean time."""
        means = {place: self._means(place) for place in places}
        faults = {place: self._at_best(place, means[place][1]) for place in places}
        worst = sorted(faults.values())[:count][-1]
        ranks = {
            place: (*faults[place], self._mean_cost(place, means[place][0]))
            for place in places
            if faults[place] <= worst
        }
        return dict(sorted(ranks.items(), key=lambda pair: pair[1])[:count])

    def _means(self, place: int) -> tuple[Array, Array]:
        """Each job's mean time in the new order, and what it has gained in set-up."""
        workload, jobs, order = self.workload, self.problem.jobs, self.arrange(place)[0]
        before = workload.mean[order]
        mean = before.copy()
        for k in {place, place + workload.size - self.ahead} - {workload.size}:  # the new joints
            family = jobs[order[k - 1]].family if k else self.problem.family
            mean[k] = time_after(family, jobs[order[k]]).mean
        return mean, np.where(np.abs(mean - before) > 1e-9 * mean, mean - before, 0)

    def _mean_cost(self, place: int, mean: Array) -> float:
        workload, (indices, end) = self.workload, self.arrange(place)
        order = np.array(indices)
        quote, work = workload.quote_cost, np.cumsum(mean)
        limit = np.where(workload.fixed, workload.earliest, quote.acceptable)
        ideal = (limit - workload.lone_lead + workload.mean)[order] - work
        last_date = np.maximum(workload.free_at + work[place], quote.acceptable)
        slope = np.where(workload.new, quote.slope(last_date, 1e-3 * work[-1]), math.inf)
        sooner = (workload.holding * ~workload.free)[order]
        later = np.minimum(slope, workload.tardiness)[order]
        price = self.price * (np.arange(workload.size) == end)
        idle = idle_until(ideal, sooner, later, price, workload.free_at)
        cost = np.maximum(sooner * (ideal - idle), later * (idle - ideal)).sum()
        return float(cost + price @ (idle + work))

    def _at_best(self, place: int, longer: Array) -> tuple[bool, int]:
        """Whether a promise is harmed, and how many dates are missed, even with no waiting.

        `longer` is what each job gains in set-up time by this place, in the new order.
        """
        dates, behind = self.workload.earliest + self.workload.rounding, slice(place, self.ahead)
        ends = self._ends[place] + (self._ends[self.ahead + 1 :] - self._ends[self.ahead])
        met = (ends <= dates[self.ahead :, None] - longer[place]).mean(axis=1)
        if (delay := float(longer.sum())) not in self._passed:
            ends = self._ends[1 : self.ahead + 1] + (self._ends[-1] - self._ends[self.ahead])
            self._passed[delay] = (ends <= dates[: self.ahead, None] - delay).mean(axis=1)
        harms = (self._passed[delay][behind] < self.owed[behind]).any()
        return bool(harms), int((met < self.usual[self.ahead :]).sum())
