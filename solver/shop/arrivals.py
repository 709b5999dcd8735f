"""What the orders still to come are drawn from."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import cycle, islice
from typing import Any, NamedTuple

import numpy as np

from solver.distributions import Array
from solver.errors import SolverError
from solver.shop.model import Demand, Order, Shop, work_of
from solver.shop.packed import Work
from solver.shop.parameters import Parameters

_FEWEST_GAPS = 64  # so that a short book still gives gaps of every length


class Arrivals(NamedTuple):
    """moments: when each of the `patterns` came, and last the length of all that time."""

    patterns: Sequence[Order] = ()
    moments: Array = np.ones(1)
    warnings: tuple[str, ...] = ()


def arrivals_of(
    shop: Shop, orders: Sequence[Order], now: float, parameters: Parameters
) -> Arrivals:
    """From the shop's demand or, failing that, from these open orders."""
    most = parameters.patterns
    if shop.demand:
        check_machines(shop, shop.demand.work)
        return _recorded(shop, shop.demand, most)
    if rate := _rate_for_loads(shop, orders[-most:]):
        warning = "orders still to come are taken to be like the open ones, at the given loads"
        return _at_random(orders[-most:], rate, now)._replace(warnings=(warning,))
    dated = [it for it in orders if it.ordered_at is not None and it.ordered_at <= now]
    if len(moments := {it.ordered_at or 0.0 for it in dated}) >= parameters.enough_orders:
        warning = "orders still to come are judged by the open ones alone, which may be too few"
        found = _recorded(shop, Demand(tuple(dated), max(min(moments), 0.0), now), most)
        return found._replace(warnings=(warning,))
    return Arrivals()


def check_machines(shop: Shop, needed: Iterable[str]) -> None:
    if unknown := [name for name in needed if name not in shop.machines]:
        raise SolverError(
            f"demand: orders still to come need {unknown[0]!r}, which is not in the shop; add that "
            "machine, or give a demand without such orders"
        )


def _recorded(shop: Shop, demand: Demand, most: int) -> Arrivals:
    """No shop takes on more than it can make for long, so a record of such a burst is slowed."""
    if not demand.orders:
        return Arrivals()
    orders, since = demand.orders[-most:], demand.since
    if len(demand.orders) > most:
        since = demand.orders[-most - 1].ordered_at or since
    moments = np.array([*(order.ordered_at for order in orders), demand.until], float) - since
    needed = (_on_the_clock(shop, name, work) for name, work in demand.work.items())
    least = max(needed, default=0.0) * len(orders) / len(demand.orders)
    if not moments[-1]:
        moments[-1] = max(least, demand.until - demand.since)
    moments *= max(least / moments[-1], 1.0)
    return Arrivals([order.as_ordered for order in orders], moments)


def _on_the_clock(shop: Shop, name: str, work: Work) -> float:
    machine = shop.machines[name]
    return machine.time_for(work) / machine.hours.share


def _rate_for_loads(shop: Shop, orders: Sequence[Order]) -> float:
    """How often such orders come if they fill the machines as given, and none any fuller."""
    loads = {name: min(it.load, 1.0) for name, it in shop.machines.items() if it.load}
    work = {
        name: _on_the_clock(shop, name, own) / len(orders)
        for name, own in work_of(orders if loads else ()).items()
        if name in loads
    }
    if not work:
        return 0.0
    overall = sum(loads[name] for name in work) / sum(work.values())
    return min(overall, max(loads[name] for name in work) / max(work.values()))


def _at_random(orders: Sequence[Order], rate: float, now: float) -> Arrivals:
    """The load is there from now on, so these come with no dates, whatever notice the real had."""
    undated: dict[str, Any] = {
        "due": None,
        "wanted": None,
        "aim": None,
        "rush": False,
        "ordered_at": now,
    }
    patterns = [replace(order.as_ordered, **undated) for order in orders]
    count = len(orders) * -(-_FEWEST_GAPS // len(orders))
    gaps = -np.log1p(-(np.random.default_rng(0).permutation(count) + 0.5) / count)
    moments = np.cumsum(gaps / gaps.mean() / rate)
    return Arrivals([*islice(cycle(patterns), count)], np.append(moments, moments[-1]))
