"""The shop engine as a policy. It is told what the rivals know, and reads no draw."""

from collections import deque
from dataclasses import replace
from functools import cache

from benchmarks.job_shops.floor import Floor, Order, Starts
from benchmarks.job_shops.shops import Shop, Step
from solver import Costs, Processing, shop
from solver.estimate.whole import Stops
from solver.shop.parameters import DEFAULTS

LEAST_HOLDING = 1e-5  # of the price of lateness, where earliness is free; the engine needs one


class Engine:
    def __init__(self, played: Shop, parameters: shop.Parameters = DEFAULTS) -> None:
        self._shop, self._parameters, prices = played, parameters, played.costs
        holding = prices.earliness or LEAST_HOLDING * prices.tardiness
        self._costs = Costs(
            holding, prices.tardiness, linear=prices.quote, min_on_time=prices.min_on_time
        )
        names = tuple(map(str, range(played.machines)))
        self._people = {f"person {k}": shop.Person(names) for k in range(played.people or 0)}
        self._recent: deque[shop.Order] = deque(maxlen=parameters.patterns + 1)
        self._demand: shop.Demand | None = None
        self._machine = cache(self._new_machine)

    def quote(self, floor: Floor, order: Order) -> tuple[float, float | None]:
        operations = [self._operation(order, k, step) for k, step in enumerate(order.route)]
        due = order.due if order.firm else None
        new = shop.Order(str(order.number), operations, self._costs, due, ordered_at=floor.now)
        if self._shop.costs.earliness:
            (new,) = shop.quote(self._as_it_is(floor), new, floor.now, self._parameters).orders
            self._recent.append(new)
            since = self._recent[0].ordered_at if len(self._recent) > 1 else 0.0
            self._demand = shop.Demand(tuple(self._recent)[1:] or (new,), since, floor.now)
        # Where only lateness costs, nothing is held back and the firm date is the aim.
        order.notes.update(promised=new, step=0, model=new)
        return new.due, new.quoted

    def dispatch(self, floor: Floor) -> tuple[Starts, float | None]:
        if not any(machine.free and machine.queue for machine in floor.machines):
            return [], None
        decided = shop.dispatch(self._as_it_is(floor), floor.now, self._parameters)
        starts = []
        for start in decided.starts:
            order = floor.orders[int(start.order)]
            order.notes["person"] = start.person
            starts.append((order, int(start.machine)))
        return starts, decided.look_again

    def _as_it_is(self, floor: Floor) -> shop.Shop:
        machines = {
            str(it.number): self._machine(it.number, it.family, it.down_since is not None)
            for it in floor.machines
        }
        orders = [self._order(floor, order) for order in floor.orders.values() if order.notes]
        return shop.Shop(machines, orders, self._people, self._demand)

    def _order(self, floor: Floor, order: Order) -> shop.Order:
        notes = order.notes
        if notes["step"] == order.step and order.machine is None:
            return notes["model"]
        operations = list(notes["promised"].operations)
        for k, end in enumerate(order.ends):
            operations[k] = replace(operations[k], done_at=end)
        if order.machine is not None:
            running = shop.Running(
                str(order.machine), floor.elapsed(order), order.had_setup, notes["person"]
            )
            operations[order.step] = replace(operations[order.step], running=running)
        notes.update(step=order.step, model=replace(notes["promised"], operations=operations))
        return notes["model"]

    def _operation(self, order: Order, place: int, step: Step) -> shop.Operation:
        time = _time("lognormal", step.mean, self._shop.spread * step.mean)
        setup = _time("lognormal", self._shop.setup, 0.0) if self._shop.setup else None
        modes = [shop.Mode(str(machine), time, setup) for machine in step.machines]
        family = str(order.family)
        return shop.Operation(str(place), modes, family=family, waiting_cost=step.waiting_cost)

    def _new_machine(self, number: int, family: int | None, down: bool) -> shop.Machine:
        stops = self._shop.stops
        lasting = stops and _time("gamma", stops.mean, stops.mean)
        return shop.Machine(
            family=None if family is None else str(family),
            down_for=lasting if down else None,
            stops=stops and Stops(stops.rate, lasting),
            load=None if self._shop.products else self._shop.loads[number],
        )


def _time(distribution: str, mean: float, sd: float) -> Processing:
    return Processing.from_dict({"distribution": distribution, "mean": mean, "sd": sd})
