"""A good order for the new jobs: a few rules of thumb, then local search with bounded effort."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from solver.evaluate.outcome import rough_cost
from solver.numerics.resolution import Resolution
from solver.numerics.workload import Workload
from solver.optimise.dates import best_dates
from solver.optimise.leads import lead_times
from solver.optimise.schedule import Progress

Order = tuple[int, ...]

EFFORT = 1500  # the search stops after scheduling this many jobs, over all the orders it tries


def in_order(workload: Workload, order: Order) -> Workload:
    jobs = tuple(workload.problem.jobs[index] for index in order)
    return Workload(replace(workload.problem, jobs=jobs), workload.tardiness[list(order)])


def good_order(workload: Workload, progress: Progress) -> Order:
    """Indices into the workload's jobs. Promised jobs keep their places."""
    # Alike jobs are interchangeable, so an order is searched as a sequence of products.
    first_alike: dict[object, int] = {}
    products = tuple(
        first_alike.setdefault(job, k) if job.due is None else k
        for k, job in enumerate(workload.problem.jobs)
    )
    if len(first_alike) < 2:
        return tuple(range(workload.size))

    seeds = [products, *(tuple(products[k] for k in rule) for rule in _rules_of_thumb(workload))]
    trials = max(EFFORT // workload.size, len(set(seeds)))
    costs: dict[Order, float] = {}

    def cost(order: Order) -> float:
        if order not in costs:
            costs[order] = _cost(in_order(workload, order))
            progress(len(costs) / trials)
        return costs[order]

    def descend(order: Order) -> None:
        for other in _neighbours(order, np.flatnonzero(workload.new).tolist()):
            if len(costs) == trials:
                return
            if cost(other) < cost(order):
                descend(other)
                return

    for seed in sorted(dict.fromkeys(seeds), key=cost)[:2]:
        descend(seed)

    waiting: dict[int, list[int]] = {}
    for index in reversed(range(workload.size)):
        waiting.setdefault(products[index], []).append(index)
    return tuple(waiting[product].pop() for product in min(costs, key=cost))


def _cost(workload: Workload) -> float:
    resolution = Resolution(workload)
    due = best_dates(resolution, lambda _: None, rough=True).due
    return rough_cost(resolution, due, lead_times(resolution, due))


def _rules_of_thumb(workload: Workload) -> Iterator[Order]:
    quote = workload.quote_cost
    weight = workload.holding * np.log1p(workload.tardiness / workload.holding)
    last_date = np.full(workload.size, workload.free_at + workload.work[-1])
    urgency = np.minimum(quote.slope(last_date, 1e-3 * workload.work[-1]), workload.tardiness)
    for key in (
        workload.sd**2 / weight,  # least variance for its cost first: it upsets the others least
        (workload.mean + workload.sd) / (urgency + 1e-9 * weight),  # shortest for its quote cost
        np.where(urgency > 0, quote.acceptable, np.inf),  # earliest acceptable limit
    ):
        order = np.arange(workload.size)
        order[workload.new] = order[workload.new][np.argsort(key[workload.new], kind="stable")]
        yield tuple(order.tolist())
        if any(job.with_setup for job in workload.problem.jobs):
            yield _by_family(workload, order)


def _by_family(workload: Workload, order: NDArray[np.intp]) -> Order:
    """The same order with each family together, first the one that needs no set-up."""
    jobs, first = workload.problem.jobs, int(workload.new.argmax())
    new = order[workload.new].tolist()
    ready = jobs[first - 1].family if first else workload.problem.family
    turns = list(dict.fromkeys([ready, *(jobs[index].family for index in new)]))
    grouped = order.copy()
    grouped[workload.new] = sorted(new, key=lambda index: turns.index(jobs[index].family))
    return tuple(grouped.tolist())


def _neighbours(order: Order, places: list[int]) -> Iterator[Order]:
    """Other orders of the jobs in these places."""
    for jobs in _moves(tuple(order[place] for place in places)):
        moved = dict(zip(places, jobs, strict=True))
        yield tuple(moved.get(place, job) for place, job in enumerate(order))


def _moves(order: Order) -> Iterator[Order]:
    """Move one job, or swap two: the shortest distances first."""
    for distance in range(1, len(order)):
        for left in range(len(order) - distance):
            right = left + distance
            before, between, after = order[:left], order[left + 1 : right], order[right + 1 :]
            yield (*before, *between, order[right], order[left], *after)
            yield (*before, order[right], order[left], *between, *after)
            yield (*before, order[right], *between, order[left], *after)
