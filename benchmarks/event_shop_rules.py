"""Two ways to run the job shop: by the solver, and by releasing at once with a fixed allowance."""

from functools import cache

from benchmarks import event_shop as shop
from benchmarks.event_shop import HOURS, Floor, Order, Shifts
from solver import Costs, Processing, routes
from solver.estimate.whole import Stops, Work, whole_time

COSTS = Costs(shop.HOLDING, shop.TARDINESS, linear=shop.QUOTING)
STOPS = Stops(
    1 / shop.STOP_EVERY,
    Processing.from_dict({"distribution": "exponential", "mean": shop.STOP_LASTS}),
)


def at_once(floor: Floor) -> None:
    """Each step goes to the machine with the least work still to do."""
    *others, order = floor.open
    work = dict.fromkeys(HOURS, 0.0)
    for other in others:
        for step in range(len(other.ended), len(other.route)):
            work[other.machines[step]] += other.route[step].mean
    order.machines = [min(step.machines, key=work.__getitem__) for step in order.route]
    order.starts = [floor.now] * len(order.route)


def allowed(order: Order, allowance: float) -> float:
    """The date that gives each step its mean time and this many working hours more."""
    moment = order.placed
    for step, machine in zip(order.route, order.machines, strict=True):
        hours = HOURS[machine]
        moment = hours.moment(hours.worked(moment) + step.mean + allowance)
    return moment


def by_solver(floor: Floor) -> routes.JobPlan:
    order, plan = floor.open[-1], routes.quote(problem_of(floor)).jobs[-1]
    order.machines = [step.machine for step in plan.steps]
    order.starts = [floor.now + step.start for step in plan.steps]
    order.due, order.chance = floor.now + plan.due, plan.on_time
    return plan


def problem_of(floor: Floor) -> routes.Problem:
    hours = {shifts: hours_of(shifts, floor.now) for shifts in set(HOURS.values())}
    stations = {
        name: routes.Station(
            hours[HOURS[name]], family=floor.family.get(name), load=routes.Load(at)
        )
        for name, at in floor.loads.items()
    }
    return routes.Problem(stations, [_job(floor, o, hours[HOURS[None]]) for o in floor.open])


def _job(floor: Floor, order: Order, supplier: routes.Hours) -> routes.Job:
    done, running, steps = len(order.ended), len(order.begun) > len(order.ended), []
    for k, (machines, mean, set_up) in list(enumerate(order.route))[done:]:
        ready, with_setup = (time_of(mean, extra, machines != (None,)) for extra in (0, set_up))
        if k == done and running and order.rank in floor.setting_up:
            ready = with_setup
        options = [
            routes.Option(
                name, ready, with_setup if set_up else None, order.product, hours=supplier
            )
            for name in order.machines[k : k + 1] or machines
        ]
        start = order.starts[k] - floor.now if order.starts else None
        steps.append(routes.Step(options, shop.waiting_cost(order, k), start))
    if not order.starts:
        return routes.Job(steps, COSTS)
    worked = HOURS[order.machines[done]].worked
    return routes.Job(
        steps,
        COSTS,
        order.due - floor.now,
        quoted=order.chance,
        elapsed=max(worked(floor.now) - worked(order.begun[-1]), 0) if running else None,
        steps_done=done,
        waiting_cost=shop.waiting_cost(order, done - 1),
        age=floor.now - order.placed,
    )


@cache
def time_of(mean: float, set_up: float, stops: bool) -> Processing:
    given = {"distribution": "gamma", "mean": mean + set_up, "sd": mean * shop.SPREAD}
    return whole_time(Work(Processing.from_dict(given), stops=STOPS if stops else None))


def hours_of(shifts: Shifts, now: float, days: int = 42) -> routes.Hours:
    closed, since, today = [], now, int(now // 24)
    for day in range(today, today + days):
        opens, closes = 24 * day + shifts.opens, 24 * day + shifts.closes
        if day % 7 < 5 and closes > now:
            if opens > since:
                closed.append((since - now, opens - now))
            since = closes
    return routes.Hours(closed, since - now, shifts.share)
