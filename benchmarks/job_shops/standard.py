"""The literature's standard job shop, from Simulatte: under its rules there, and as a stream.

Six machines are 90% busy. Each job has its own route, known times and a firm date.
"""

from collections.abc import Callable
from functools import partial

from simulatte import builders
from simulatte.dispatching_rules import modified_operational_due_date
from simulatte.environment import Environment
from simulatte.job import ProductionJob
from simulatte.scenario import Scenario
from simulatte.server import Server
from simulatte.typing import BuiltSystem

from benchmarks.job_shops.floor import Floor, Machine, Order
from benchmarks.job_shops.results import Result, result_of
from benchmarks.job_shops.rivals import PriorityRule
from benchmarks.job_shops.shops import SPARE, Arrival, Costs, Shop, Step, Stream

WARM_UP = 1_000

_SCENARIO = Scenario()
SHOP = Shop(
    "standard",
    products=(),
    rate=_SCENARIO.resolved_arrival_rate(),
    loads=(_SCENARIO.target_utilization,) * _SCENARIO.n_servers,
    costs=Costs(earliness=0.0, tardiness=1.0, quote=0.0),
    spread=0.0,
    slack=(30, 45),
)
RULES: dict[str, Callable[..., BuiltSystem]] = {
    "modd": partial(
        builders.build_immediate_release_system, priority_policies=modified_operational_due_date
    ),
    "focus": builders.build_focus_system,
}


class Modd(PriorityRule):
    """Modified operation due date (Baker and Kanet, 1983), to check the floor against Simulatte."""

    def keys(self, floor: Floor, machine: Machine) -> list[float]:
        return [
            max(
                order.arrival + (order.due - order.arrival) * (order.step + 1) / len(order.route),
                floor.now + order.route[order.step].mean,
            )
            for order in machine.queue
        ]


def in_simulatte(rule: str, seed: int, jobs: int, warm_up: int = WARM_UP) -> Result:
    """The cost is the mean tardiness."""
    count = warm_up + jobs
    played, _ = _run(RULES[rule], seed, count, lambda first: all(job.done for job in first))
    orders = [
        Order(number, None, (), 0, job.created_at, True, job.due_date, ends=[job.finished_at])
        for number, job in enumerate(played)
    ]
    return result_of(orders[warm_up:], SHOP.costs)


def extract_stream(seed: int, jobs: int, warm_up: int = WARM_UP) -> Stream:
    """The jobs that Simulatte draws from this seed, which are the same under every rule."""
    played, servers = _run(builders.build_immediate_release_system, seed, warm_up + jobs + SPARE)
    arrivals = tuple(
        Arrival(
            job.created_at,
            tuple(Step((servers.index(server),), time) for server, time in job.routing.items()),
            tuple(job.processing_times),
            job.due_date,
        )
        for job in played
    )
    return Stream(arrivals, range(warm_up, warm_up + jobs))


def _run(
    build: Callable[..., BuiltSystem],
    seed: int,
    count: int,
    enough: Callable[[list[ProductionJob]], bool] = lambda _: True,
) -> tuple[list[ProductionJob], tuple[Server, ...]]:
    """Run until the first `count` jobs have come and `enough` holds of them, and return them."""
    env = Environment(seed=seed)
    _, servers, floor, _, _ = build(env=env, default_metrics=False)
    while True:
        env.run(until=env.now + 100)
        if len(floor.jobs_done) + len(floor.jobs) >= count:
            first = sorted([*floor.jobs_done, *floor.jobs], key=lambda job: job.created_at)[:count]
            if enough(first):
                return first, tuple(servers)
