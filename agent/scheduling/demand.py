"""Future arrivals. A simulation draws the orders still to come from those that came lately."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from agent.scheduling.resources import modes_of
from agent.scheduling.shop import Machine
from agent.scheduling.shop.groups import connected
from agent.scheduling.times import HOUR
from config import Product, Settings, Step
from config.own_routes import own_step
from solver import Costs, shop
from solver.shop.parameters import DEFAULTS
from storage.records import Ordered, operation

Recent = Callable[[Collection[str]], Sequence[Ordered]]  # looks up these machines' latest orders


class Surroundings(NamedTuple):
    """The machines that a simulation needs, and what is expected to come to them."""

    machines: dict[str, Machine]
    demand: shop.Demand | None


def surroundings(
    cell: Mapping[str, Machine],
    names: Iterable[str],
    settings: Settings,
    now: float,
    recent: Recent,
) -> Surroundings:
    """These machines, and all that open or recent orders link them to."""
    links = [machine.links for machine in cell.values() if machine.links]
    names = connected(names, links, cell)
    by_products = [
        frozenset(name for step in product.route or [product] for name in step.machines or ())
        for product in settings.products.values()
    ]
    # An order's own route may lead to any machine of the cell.
    has_own = any(job.own_step for name in names for job in cell[name].unfinished[:1])
    record = recent(list(cell) if has_own else connected(names, [*links, *by_products], cell))
    patterns = _Patterns(cell, settings, now)
    found = [(it, own) for it in record if it.quoted_at <= now and (own := patterns.steps(it))]
    names = connected(names, [*links, *(steps.machines for _, steps in found)], cell)
    ours = [(it, steps) for it, steps in found if not steps.machines.isdisjoint(names)]
    # Orders that came before any was finished are a backlog that was typed in, and show no rate.
    since = min((it.completed_at for it, _ in ours if it.completed_at), default=now)
    orders = [_pattern(it, *steps[1:]) for it, steps in ours if it.quoted_at > since]
    entries = [settings.machines[name] for name in names if name in settings.machines]
    demand = None  # the engine then expects orders like the open ones, at the machines' loads
    enough = len({order.ordered_at for order in orders}) >= DEFAULTS.enough_orders
    if enough and any(entry.learn for entry in entries):
        demand = shop.Demand(tuple(orders), since, now)
    elif all(entry.load is None for entry in entries):
        demand = shop.Demand((), 0.0, now)
    return Surroundings({name: cell[name] for name in names}, demand)


class _Steps(NamedTuple):
    machines: frozenset[str]
    operations: tuple[shop.Operation, ...]
    costs: Costs


class _Patterns:
    """The operations of past orders, as they would be if they were ordered today."""

    def __init__(self, cell: Mapping[str, Machine], settings: Settings, now: float) -> None:
        self._cell, self._settings, self._now = cell, settings, now
        self._known: dict[tuple[object, ...], _Steps | None] = {}

    def steps(self, order: Ordered) -> _Steps | None:
        """None if the shop can no longer make it."""
        kind = (
            order.product,
            order.quantity,
            order.machine if order.is_local else None,
            order.own_route,
        )
        if kind not in self._known:
            self._known[kind] = self._new(*kind)
        return self._known[kind]

    def _new(
        self, name: str, quantity: int, only: str | None, own_route: Sequence[str] | None
    ) -> _Steps | None:
        settings = self._settings
        product = settings.products.get(name) or (settings.default_product if own_route else None)
        if product is None:
            return None
        operations = []
        for key, made, wait in _route(name, product, own_route):
            able = [
                machine
                for each in ([only] if only else made.machines or self._cell)
                if each in self._settings.machines
                and (machine := self._cell.get(each))
                and machine.knows(key)
            ]
            if not able:
                return None
            modes = modes_of(able, key, quantity, made.outside, self._settings, self._now)
            family = able[0].family_of(key)
            how: dict[str, Any] = {"family": family, "waiting_cost": wait / HOUR}
            if isinstance(made, Step):
                how |= {"transfer": made.transfer, "wait_after": made.wait_after}
            operations.append(shop.Operation(key, modes, quantity, **how))
        machines = frozenset(it.machine for each in operations for it in each.modes if it.machine)
        return _Steps(machines, tuple(operations), product.costs)


def _route(
    name: str, product: Product, own: Sequence[str] | None
) -> Iterable[tuple[str, Product | Step, float]]:
    """Each step's key, its settings and the cost of waiting after it."""
    if own:
        return [(key, own_step(key), own_step(key).waiting_cost or 0.0) for key in own]
    if not product.route:
        return [(name, product, 0.0)]
    keys = (operation(name, step.step) for step in product.route)
    return zip(keys, product.route, product.waiting_costs, strict=True)


@lru_cache(maxsize=4 * DEFAULTS.patterns)
def _pattern(order: Ordered, operations: tuple[shop.Operation, ...], costs: Costs) -> shop.Order:
    """The engine keeps its own form of an order with it, so the same one is given each time."""
    return shop.Order(
        f"{order.product} of {order.quoted_at}",
        operations,
        costs,
        order.due_at,
        order.wanted_at,
        order.aim_at,
        ordered_at=order.quoted_at,
        rush=order.rush,
    )
