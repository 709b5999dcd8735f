"""The release as a policy. It needs the release's own packages, so only `release` runs it.

It is told the true times and loads, and asks its solvers what its agent would ask. An order's notes
hold its plan: a machine and a start for each step, and the price of lateness behind them.
"""

import math
import pickle
import sys
from dataclasses import replace
from functools import cache

import solver
from agent.scheduling.stretch import stretch_length
from benchmarks.job_shops.floor import Floor, Order, Starts, play
from benchmarks.job_shops.shops import Shop
from solver import Costs, Processing, routes
from solver.estimate import whole
from solver.estimate.capacity import capacity_price
from solver.numerics.workload import time_after


class Release:
    """The routes' solver: each order is quoted behind all those that were promised before it."""

    def __init__(self, shop: Shop) -> None:
        self._shop, self._stops = shop, None
        if shop.stops:
            lasting = Processing.from_dict({"distribution": "exponential", "mean": shop.stops.mean})
            self._stops = whole.Stops(shop.stops.rate, lasting)
        self._costs = Costs(shop.costs.earliness, shop.costs.tardiness, linear=shop.costs.quote)
        self._work = cache(self._new_work)
        self._loads = [self._load(machine) for machine in range(shop.machines)]

    def quote(self, floor: Floor, order: Order) -> tuple[float, float]:
        stations = {
            str(machine.number): routes.Station(
                down_for=None if machine.order else self._stop_left(floor, machine.number),
                family=machine.family,
                load=self._loads[machine.number],
            )
            for machine in floor.machines
        }
        jobs = [self._job(floor, each) for each in floor.orders.values()]
        *promised, plan = routes.quote(routes.Problem(stations, jobs)).jobs
        for each, replanned in zip(floor.orders.values(), promised, strict=False):
            starts = each.notes["starts"]
            for k, step in enumerate(replanned.steps, each.step):
                starts[k] = min(starts[k], floor.now + step.start)
        order.notes["machines"] = [int(step.machine) for step in plan.steps]
        order.notes["starts"] = [floor.now + step.start for step in plan.steps]
        order.notes["price"] = plan.tardiness_price
        return floor.now + plan.due, plan.on_time

    def dispatch(self, floor: Floor) -> tuple[Starts, float | None]:
        """It knows nothing of people: while none is free, the steps that it calls wait by rank."""
        called: dict[int, Order] = {}
        turn_taken, wake = set[int](), math.inf
        for order in floor.orders.values():
            machine = order.notes["machines"][order.step]
            if order.machine is not None or machine in called or not floor.machines[machine].free:
                continue
            if len(order.route) == 1 and not order.firm:  # such jobs keep their order
                if machine in turn_taken:
                    continue
                turn_taken.add(machine)
            if (start := order.notes["starts"][order.step]) > floor.now:
                wake = min(wake, start)
            elif len(called) < floor.free_people:
                called[machine] = order
        starts = [(order, machine) for machine, order in called.items()]
        return starts, wake if wake < math.inf else None

    def _job(self, floor: Floor, order: Order) -> routes.Job:
        plan, steps, elapsed = order.notes, [], None
        for k, step in list(enumerate(order.route))[order.step :]:
            ready, with_setup = self._times(step.mean)
            if k == order.step and order.machine is not None:
                (ready, elapsed), with_setup = self._under_way(floor, order), None
            options = [
                routes.Option(str(machine), ready, with_setup, order.family)
                for machine in (plan["machines"][k : k + 1] if plan else step.machines)
            ]
            start = plan["starts"][k] - floor.now if plan else None
            steps.append(routes.Step(options, step.waiting_cost, start))
        due = order.due - floor.now if plan or order.firm else None
        return routes.Job(
            steps,
            self._costs_of(order),
            due,
            wanted=due if order.firm else None,
            quoted=order.chance,
            elapsed=elapsed,
            steps_done=order.step,
            waiting_cost=order.route[order.step - 1].waiting_cost if order.step else 0.0,
            age=floor.now - order.arrival,
        )

    def _costs_of(self, order: Order) -> Costs:
        return Costs(self._costs.holding, order.notes["price"]) if order.notes else self._costs

    def _times(self, mean: float) -> tuple[Processing, Processing | None]:
        """A step's whole time without a set-up and, if the shop has any, with one."""
        with_setup = whole.whole_time(self._work(mean, True)) if self._shop.setup else None
        return whole.whole_time(self._work(mean, False)), with_setup

    def _new_work(self, mean: float, setup: bool) -> whole.Work:
        time = {"mean": mean + setup * self._shop.setup, "sd": mean * self._shop.spread}
        cutting = Processing.from_dict({"distribution": "lognormal", **time})
        return whole.Work(cutting, stops=self._stops)

    def _under_way(self, floor: Floor, order: Order) -> tuple[Processing, float]:
        """The time of the running step, and how much of that time has passed."""
        work = self._work(order.route[order.step].mean, order.had_setup)
        elapsed, stop = floor.elapsed(order), self._stop_left(floor, order.machine)
        if self._stops and (rest := whole.time_left(work, elapsed, started=True, stop=stop)):
            return rest, 0.0
        return work.cutting, elapsed

    def _stop_left(self, floor: Floor, machine: int) -> Processing | None:
        since = floor.machines[machine].down_since
        return None if since is None else whole.stop_left(self._stops, floor.now - since)

    def _load(self, machine: int) -> routes.Load | None:
        """With the stops, and with the set-ups that steps need if they run as they come."""
        shop = self._shop
        changes = 1 - 1 / len({product.family for product in shop.products})
        stretch = 1 + (self._stops.loss if self._stops else 0.0)
        visits = [
            (1 / len(step.machines), (step.mean + changes * shop.setup) * stretch)
            for product in shop.products
            for step in product.route
            if machine in step.machines
        ]
        if not (work := sum(share * time for share, time in visits)):
            return None
        return routes.Load(
            shop.rate * work / len(shop.products),
            batch=sum(share * time**2 for share, time in visits) / work,
            waiting_risk=2 * shop.stops.rate * shop.stops.mean**2 if shop.stops else 0.0,
        )


class ReleaseOnOneMachine(Release):
    """The exact solver, which finds a firm order its place among the jobs that are waiting."""

    def __init__(self, shop: Shop) -> None:
        super().__init__(shop)
        self._queue: list[Order] = []  # those that have not begun

    def quote(self, floor: Floor, order: Order) -> tuple[float, float]:
        running = floor.machines[0].order
        promised = [running, *self._queue] if running else self._queue
        orders = [*promised, order]
        plan = solver.solve(self._problem(floor, promised, order))
        self._queue = [orders[index] for index in plan.order if orders[index] is not running]
        for k, index in enumerate(plan.order):
            notes = orders[index].notes
            notes["start"] = floor.now + plan.due[k] - plan.lead[k]
            notes["price"] = max(notes.get("price", 0.0), plan.tardiness_price[k])
        return order.due, plan.on_time[plan.order.index(len(promised))]

    def dispatch(self, floor: Floor) -> tuple[Starts, float | None]:
        if not (self._queue and floor.machines[0].free):
            return [], None
        if (start := self._queue[0].notes["start"]) > floor.now:
            return [], start
        return [(self._queue.pop(0), 0)], None

    def _problem(self, floor: Floor, promised: list[Order], new: Order) -> solver.Problem:
        machine = floor.machines[0]
        jobs = [self._plain_job(floor, order) for order in (*promised, new)]
        # A job that is behind time gives way only to an earlier date.
        first, end, family, timed = 0, 0.0, machine.family, []
        elapsed = floor.elapsed(machine.order) if machine.order else None
        for place, (order, job) in enumerate(zip(promised, jobs, strict=False), 1):
            timed.append(replace(job, processing=time_after(family, job)))
            end, family = end + job.processing.mean, job.family
            if order is machine.order or (end - (elapsed or 0) > job.due and order.due <= new.due):
                first = place
        passable = [order is not machine.order for order in promised]
        owed = tuple(None if new.due < order.due else order.chance for order in promised)
        return solver.Problem(
            tuple(jobs),
            elapsed,
            capacity_price=self._price(floor, promised, new),
            stretch_end=stretch_length(timed, passable, 0.0) - 1,
            placing=solver.Placing(1, first, owed),
            keep_wanted=True,
            family=machine.family,
        )

    def _price(self, floor: Floor, promised: list[Order], new: Order) -> float:
        """Of capacity, with the new order in the place that its date suggests."""
        machine, orders = floor.machines[0], promised.copy()
        orders.insert(sum(it is machine.order or it.due <= new.due for it in promised), new)
        jobs: list[solver.Job] = []
        for job in (self._plain_job(floor, order) for order in orders):
            time = time_after(jobs[-1].family if jobs else machine.family, job)
            jobs.append(replace(job, processing=time))
        end = 0.0
        stretch = stretch_length(jobs, [order is not machine.order for order in orders], 0.0)
        for order, job in zip(orders[:stretch], jobs, strict=False):
            end = max(end, order.notes.get("start", 0.0) - floor.now) + job.processing.mean
        return capacity_price(self._loads[0], end, [jobs[orders.index(new)]])

    def _plain_job(self, floor: Floor, order: Order) -> solver.Job:
        ready, with_setup = self._times(order.route[0].mean)
        if order.machine is not None:
            ready, with_setup = self._under_way(floor, order)[0], None
        due = order.due - floor.now
        wanted = None if order.notes else due
        costs = self._costs_of(order)
        return solver.Job(ready, costs, due, None, wanted, order.family, with_setup)


def main() -> None:
    shop, stream = pickle.load(sys.stdin.buffer)
    exact = shop.machines == 1 and shop.slack and not shop.stops
    policy = ReleaseOnOneMachine(shop) if exact else Release(shop)
    pickle.dump(play(shop, stream, policy), sys.stdout.buffer)


if __name__ == "__main__":
    main()
