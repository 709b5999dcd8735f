"""What the orders still to come are drawn from."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from solver.distributions import Array
from solver.errors import SolverError
from solver.shop.model import Demand, Order, Shop

_FEWEST_GAPS = 64  # so that a short book still gives gaps of every length
_ENOUGH_ORDERS = 10  # that came at different times, for the open book to stand for a record


class Arrivals(NamedTuple):
    """moments: when each of the `patterns` came, and last the length of all that time."""

    patterns: Sequence[Order] = ()
    moments: Array = np.ones(1)
    warnings: tuple[str, ...] = ()


def arrivals_of(shop: Shop, orders: Sequence[Order], now: float, most: int) -> Arrivals:
    """From the shop's demand or, failing that, from these open orders. `most` are used."""
    if shop.demand:
        if unknown := shop.demand.work.keys() - shop.machines.keys():
            raise SolverError(
                f"demand: one of its orders needs {min(unknown)!r}, which is not in the shop; add "
                "that machine, or leave such orders out"
            )
        return _recorded(shop, shop.demand, most)
    if rate := _rate_for_loads(shop, orders[-most:]):
        warning = "orders still to come are taken to be like the open ones, at the given loads"
        return _at_random(orders[-most:], rate, now)._replace(warnings=(warning,))
    dated = [it for it in orders if it.ordered_at is not None and it.ordered_at <= now]
    if len(moments := {it.ordered_at or 0.0 for it in dated}) >= _ENOUGH_ORDERS:
        warning = "orders still to come are judged by the open ones alone, which may be too few"
        found = _recorded(shop, Demand(tuple(dated), max(min(moments), 0.0), now), most)
        return found._replace(warnings=(warning,))
    return Arrivals()


def _recorded(shop: Shop, demand: Demand, most: int) -> Arrivals:
    """No shop takes on more than it can make for long, so a record of such a burst is slowed."""
    if not demand.orders:
        return Arrivals()
    orders, since = demand.orders[-most:], demand.since
    if len(demand.orders) > most:
        since = demand.orders[-most - 1].ordered_at or since
    moments = np.array([*(order.ordered_at for order in orders), demand.until]) - since
    needed = (_on_the_clock(shop, name, work) for name, (work, _) in demand.work.items())
    least = max(needed, default=0.0) * len(orders) / len(demand.orders)
    if not moments[-1]:
        moments[-1] = max(least, demand.until - demand.since)
    moments *= max(least / moments[-1], 1.0)
    return Arrivals([order.as_ordered for order in orders], moments)


def _on_the_clock(shop: Shop, name: str, work: float) -> float:
    machine = shop.machines[name]
    return work / machine.hours.share / (machine.lots or 1)


def _rate_for_loads(shop: Shop, orders: Sequence[Order]) -> float:
    """How often such orders come if they fill the machines as given, and none any fuller."""
    loads = {name: machine.load for name, machine in shop.machines.items() if machine.load}
    work = dict.fromkeys(loads, 0.0)
    for order in orders if loads else ():
        for name, (time, _) in order.as_ordered.packed.work.items():
            if name in loads:
                work[name] += _on_the_clock(shop, name, time) / len(orders)
    if not (used := [name for name in loads if work[name]]):
        return 0.0
    overall = sum(loads[name] for name in used) / sum(work.values())
    return min(overall, max(loads[name] for name in used) / max(work.values()))


def _at_random(orders: Sequence[Order], rate: float, now: float) -> Arrivals:
    patterns = [_with_its_notice(order.as_ordered, now) for order in orders]
    count = len(orders) * -(-_FEWEST_GAPS // len(orders))
    gaps = -np.log1p(-(np.random.default_rng(0).permutation(count) + 0.5) / count)
    moments = np.cumsum(gaps / gaps.mean() / rate)
    return Arrivals([*islice(cycle(patterns), count)], np.append(moments, moments[-1]))


def _with_its_notice(order: Order, now: float) -> Order:
    """An order that does not say when it came is taken to have come now."""
    if order.ordered_at is not None:
        return order
    ahead = order.wanted is not None and order.wanted > now
    return replace(order, ordered_at=now, wanted=order.wanted if ahead else None)
