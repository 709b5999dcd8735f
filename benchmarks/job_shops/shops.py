"""The benchmark's shops, and the streams that they are played on. Times are hours."""

import math
import random
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

MEASURED, WARM_UP = 1_000, 200
SPARE = 1_000  # orders after the measured ones, which keep the shop busy until those are finished
LONGEST_ROUTE = 6
SPREAD_OF_MEANS = 0.6  # the sd of the logarithm of a step's mean


@dataclass(frozen=True)
class Costs:
    """Prices of an hour. After step k of n, an hour's wait costs k/n of `earliness`."""

    earliness: float = 1.0
    tardiness: float = 5.0
    quote: float = 0.1  # not paid for a firm date
    min_on_time: float | None = None  # asked of the policy; the accounts take no notice of it


class Stops(NamedTuple):
    """A machine stops whether busy or idle. Its up times and down times are exponential."""

    rate: float  # for each hour that it is up
    mean: float


class Step(NamedTuple):
    machines: tuple[int, ...]  # any one of these like machines can do it
    mean: float
    waiting_cost: float = 0.0  # of an hour between this step and the next; none after the last


class Product(NamedTuple):
    route: tuple[Step, ...]
    family: int = 0


@dataclass(frozen=True)
class Shop:
    """All that a policy may know beforehand. Orders come singly, each product equally often."""

    name: str
    products: tuple[Product, ...]  # empty if every order has a route of its own
    rate: float  # orders an hour
    loads: tuple[float, ...]  # each machine's share of the clock, before set-ups and stops
    costs: Costs = Costs()
    spread: float = 0.3  # a step's time is lognormal, with an sd of this share of its mean
    setup: float = 0.0  # due before a machine's first step, and after another family
    stops: Stops | None = None
    people: int | None = None  # a step needs one throughout; None if there are always enough
    # With this, all dates are firm: the order's own work and between these hours after it comes.
    # The standard shop's dates leave out the work.
    slack: tuple[float, float] | None = None

    @property
    def machines(self) -> int:
        return len(self.loads)


@dataclass(frozen=True)
class Kind:
    """What a shop is drawn from. A work centre has `alike` of the `machines`."""

    load: float  # of the busiest machine
    machines: int = 6
    alike: int = 1
    products: int = 36
    families: int = 1
    costs: Costs = Costs()
    setup: float = 0.0
    stops: Stops | None = None
    people: int | None = None
    slack: tuple[float, float] | None = None


KINDS = {
    "firm": Kind(0.85, slack=(5, 60)),
    "busy": Kind(0.85),
    "light": Kind(0.60),
    "setups": Kind(0.62, machines=5, families=4, setup=0.5),
    "twins": Kind(0.80, machines=8, alike=2, stops=Stops(1 / 54, 6.0)),
    "one_machine": Kind(0.62, machines=1, families=4, setup=0.5, slack=(3, 30)),
    "people": Kind(0.66, people=4),
}
# Nothing should be tuned on these, so that they show whether a policy's constants carry over.
VARIANTS = {
    "large": replace(KINDS["busy"], machines=12, load=0.80),
    "dear_lateness": replace(KINDS["firm"], costs=Costs(tardiness=15.0)),
    "dear_quotes": replace(KINDS["busy"], costs=Costs(quote=0.5)),
    "firm_97": replace(KINDS["firm"], costs=Costs(min_on_time=0.97)),
}


def draw_shop(name: str, seed: int, **overrides: Any) -> Shop:
    """Draw the products of a shop. The overrides are fields of `Kind`."""
    kind = replace((KINDS | VARIANTS)[name], **overrides)
    luck = random.Random(f"shop {seed}")
    centres = [tuple(range(m, m + kind.alike)) for m in range(0, kind.machines, kind.alike)]
    products = tuple(
        Product(_draw_route(luck, centres, kind.costs), number % kind.families)
        for number in range(kind.products)
    )
    work = [0.0] * kind.machines
    for step in (step for product in products for step in product.route):
        for machine in step.machines:
            work[machine] += step.mean / kind.alike / kind.products
    rate = kind.load / max(work)
    return Shop(
        name,
        products,
        rate,
        tuple(rate * each for each in work),
        kind.costs,
        setup=kind.setup,
        stops=kind.stops,
        people=kind.people,
        slack=kind.slack,
    )


def _draw_route(
    luck: random.Random, centres: list[tuple[int, ...]], costs: Costs
) -> tuple[Step, ...]:
    length = luck.randint(1, min(LONGEST_ROUTE, len(centres)))
    return tuple(
        Step(
            centre,
            luck.lognormvariate(0, SPREAD_OF_MEANS),
            costs.earliness * k / length if k < length else 0.0,
        )
        for k, centre in enumerate(luck.sample(centres, length), 1)
    )


class Arrival(NamedTuple):
    time: float
    route: tuple[Step, ...]
    times: tuple[float, ...]  # what the steps will truly take, without set-ups and stops
    firm: float | None = None
    family: int = 0
    product: int | None = None


class Stop(NamedTuple):
    start: float
    end: float
    machine: int


class Stream(NamedTuple):
    """All the luck of one run, so that it is the same for every policy."""

    arrivals: tuple[Arrival, ...]
    measured: range  # the numbers of the arrivals that count
    stops: tuple[Stop, ...] = ()


def draw_stream(shop: Shop, seed: int, jobs: int = MEASURED, warm_up: int = WARM_UP) -> Stream:
    """Draw a stream. A shorter one with the same seed is the beginning of a longer one."""
    luck = random.Random(f"orders {seed}")
    sigma = math.sqrt(math.log1p(shop.spread**2))
    arrivals, now = [], 0.0
    for _ in range(warm_up + jobs + SPARE):
        now += luck.expovariate(shop.rate)
        product = luck.randrange(len(shop.products))
        route, family = shop.products[product]
        times = tuple(step.mean * luck.lognormvariate(-(sigma**2) / 2, sigma) for step in route)
        share, firm = luck.random(), None
        if shop.slack:
            least, most = shop.slack
            firm = now + sum(step.mean for step in route) + least + share * (most - least)
        arrivals.append(Arrival(now, route, times, firm, family, product))
    return Stream(tuple(arrivals), range(warm_up, warm_up + jobs), _draw_stops(shop, seed, now))


def _draw_stops(shop: Shop, seed: int, until: float) -> tuple[Stop, ...]:
    if not shop.stops:
        return ()
    stops = []
    for machine in range(shop.machines):
        luck, end = random.Random(f"stops {seed} {machine}"), 0.0
        while (start := end + luck.expovariate(shop.stops.rate)) < until:
            end = start + luck.expovariate(1 / shop.stops.mean)
            stops.append(Stop(start, end, machine))
    return tuple(sorted(stops))
