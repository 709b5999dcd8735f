"""Two textbook rules that never leave a machine waiting, with constants tuned for each shop."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from benchmarks.job_shops.floor import Floor, Machine, Order, Policy, Starts, play
from benchmarks.job_shops.results import result_of
from benchmarks.job_shops.shops import Shop, Step, Stream

TRIALS = 20  # for each constant, in a search for the cheapest


class Dates(NamedTuple):
    """A quote of so many hours, and so many more for each hour of work."""

    hours: float = 0.0
    own_work: float = 1.5
    work_ahead: float = 1.0  # queued or running at the machines of the route

    def due(self, floor: Floor, order: Order) -> float:
        own = sum(step.mean for step in order.route)
        ahead = sum(_work_ahead(floor, order, step) for step in order.route)
        return floor.now + max(self.hours + self.own_work * own + self.work_ahead * ahead, 0.0)


def _work_ahead(floor: Floor, order: Order, step: Step) -> float:
    """Like machines have the same queue, and share its work."""
    machines = [floor.machines[number] for number in step.machines]
    work = sum(other.route[other.step].mean for other in machines[0].queue if other is not order)
    for running in (machine.order for machine in machines if machine.order):
        mean = running.route[running.step].mean + running.had_setup * floor.shop.setup
        work += max(mean - (floor.elapsed(running) or 0.0), 0.0)
    return work / len(machines)


@dataclass(frozen=True)
class PriorityRule:
    """Free machines and people take the waiting steps of lowest key."""

    dates: Dates = field(default_factory=Dates)

    def keys(self, floor: Floor, machine: Machine) -> list[float]:
        """One for each order in the machine's queue."""
        raise NotImplementedError

    def quote(self, floor: Floor, order: Order) -> tuple[float, None]:
        return order.due if order.firm else self.dates.due(floor, order), None

    def dispatch(self, floor: Floor) -> tuple[Starts, None]:
        choices = [
            (key, order.number, machine.number)
            for machine in floor.machines
            if machine.queue and machine.free and floor.free_people
            for key, order in zip(self.keys(floor, machine), machine.queue, strict=True)
        ]
        taken: dict[int, int] = {}
        for _, order, machine in sorted(choices):
            if machine not in taken and order not in taken.values():
                taken[machine] = order
                if len(taken) == floor.free_people:
                    break
        return [(floor.orders[order], machine) for machine, order in taken.items()], None


class EarliestDate(PriorityRule):
    def keys(self, floor: Floor, machine: Machine) -> list[float]:
        return [order.due for order in machine.queue]


@dataclass(frozen=True)
class Atcs(PriorityRule):
    """Apparent tardiness cost with set-ups (Lee, Bhaskaran and Pinedo, 1997).

        index = exp(−slack⁺ / (k1 · the queue's mean time)) · exp(−set-up / (k2 · its time)) / time

    The slack allows each later step its time, and a wait of `allowance` times that (Vepsalainen
    and Morton, 1987). The key is minus the logarithm, since the index underflows for far dates.
    """

    k1: float = 2.0
    allowance: float = 1.0
    k2: float = 1.0

    def keys(self, floor: Floor, machine: Machine) -> list[float]:
        times = [order.route[order.step].mean for order in machine.queue]
        look_ahead, keys = self.k1 * sum(times) / len(times), []
        for order, time in zip(machine.queue, times, strict=True):
            later = sum([step.mean for step in order.route[order.step + 1 :]])
            slack = order.due - floor.now - time - (1 + self.allowance) * later
            setup = 1 / self.k2 if floor.setup_due(order, machine.number) else 0.0
            keys.append(math.log(time) + max(slack, 0.0) / look_ahead + setup)
        return keys


def tune_earliest_date(shop: Shop, streams: Sequence[Stream]) -> EarliestDate:
    if shop.slack:
        return EarliestDate()

    def best_for(weights: Sequence[float]) -> tuple[float, Dates]:
        # Moving all dates alike changes no sequence, so the best `hours` is simply a quantile.
        dates, costs = Dates(0.0, *weights), shop.costs
        orders = [order for it in streams for order in play(shop, it, EarliestDate(dates))]
        share = max(costs.tardiness - costs.quote, 0) / (costs.tardiness + costs.earliness)
        hours = float(np.quantile([order.ends[-1] - order.due for order in orders], share))
        for order in orders:
            order.due += hours
        return result_of(orders, costs).cost, dates._replace(hours=hours)

    weights = _search(lambda weights: best_for(weights)[0], Dates()[1:], [0.7, -0.4])
    return EarliestDate(best_for(weights)[1])


def tune_atcs(shop: Shop, streams: Sequence[Stream]) -> Atcs:
    """Search only the constants that matter in this shop, and the k's by their logarithms."""
    start = {"k1": (0.0, -1.5)}  # with the size of the first move
    if shop.machines > 1:
        start["allowance"] = 0.5, -1.0
    if shop.setup:
        start["k2"] = -1.0, -1.0
    if not shop.slack:
        dates = tune_earliest_date(shop, streams).dates
        start |= zip(Dates._fields, zip(dates, (1.0, 0.4, -0.2), strict=True), strict=True)

    def rule(point: Sequence[float]) -> Atcs:
        named = dict(zip(start, point, strict=True))
        dates = Dates(*(named.get(name, 0.0) for name in Dates._fields))
        k1, k2 = (math.exp(named.get(name, 0.0)) for name in ("k1", "k2"))
        return Atcs(dates, k1, named.get("allowance", 0.0), k2)

    point, moves = zip(*start.values(), strict=True)
    return rule(_search(lambda point: mean_cost(shop, streams, rule(point)), point, moves))


def mean_cost(shop: Shop, streams: Sequence[Stream], policy: Policy) -> float:
    return fmean(result_of(play(shop, stream, policy), shop.costs).cost for stream in streams)


def _search(
    cost: Callable[[Sequence[float]], float], start: Sequence[float], moves: Sequence[float]
) -> list[float]:
    """Nelder–Mead from a wide simplex, because on a small scale the cost is only noise."""
    simplex = np.vstack([start, np.add(start, np.diag(moves))])
    options = {"initial_simplex": simplex, "maxfev": TRIALS * len(start), "xatol": 0.03}
    options["fatol"] = math.inf
    found = minimize(lambda x: cost(x.tolist()), start, method="Nelder-Mead", options=options)
    return found.x.tolist()
