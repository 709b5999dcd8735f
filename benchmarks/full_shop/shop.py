"""The shop as it really is, and its streams of orders. Times are hours from a Monday's midnight."""

import math
import random
from dataclasses import dataclass, field
from typing import NamedTuple

CENTRES = {
    "saw": ("saw",),
    "turn": ("lathe-1", "lathe-2", "lathe-3"),
    "mill": ("mill-1", "mill-2"),
    "drill": ("drill",),
    "harden": ("oven",),
    "grind": ("grinder-1", "grinder-2"),
    "fit": ("bench-1", "bench-2"),
}
MACHINES = [name for own in CENTRES.values() for name in own]
OPEN = 6, 22  # every machine, from Monday to Friday
SHIFTS = {"early": (6, 14), "late": (14, 22)}
SKILLS = {
    "early-1": "saw turn harden",
    "early-2": "turn mill drill",
    "early-3": "mill grind harden",
    "early-4": "fit drill grind saw",
    "late-1": "saw turn harden grind",
    "late-2": "turn mill drill fit",
    "late-3": "mill grind fit drill",
}
ATTENTION = {"turn": 0.5, "mill": 0.5, "grind": 0.5, "harden": 0.0}
OVEN_LOTS = 4
EARLINESS, TARDINESS, QUOTING = 1.0, 5.0, 0.1  # the costs of a working hour
LOAD = 0.75  # of the people together or, if that is less work, of the busiest machine
SPREAD = 0.25  # the sd of a run's time, as a share of its mean
SETUP = 0.4


class Step(NamedTuple):
    """`time` is for a piece, or for the whole lot in the oven and at the supplier."""

    centre: str  # "plate" is the supplier's
    time: float
    stated: float  # what the settings say in its place
    transfer: int | None = None
    wait_after: float = 0.0

    @property
    def machines(self) -> tuple[str, ...]:
        return CENTRES.get(self.centre, ())

    def mean(self, pieces: int, shop: "Shop") -> float:
        whole = self.centre == "plate" or (self.centre == "harden" and shop.is_limited)
        return self.time * (1 if whole else pieces)


class Product(NamedTuple):
    route: tuple[Step, ...]
    family: str
    components: tuple[str, ...] = ()


@dataclass(frozen=True)
class Shop:
    """Unless it `is_limited` it has only shifts, a supplier, lots, set-ups and scrap."""

    products: dict[str, Product]
    is_limited: bool

    @property
    def people(self) -> dict[str, list[str]]:
        skills = SKILLS.items() if self.is_limited else ()
        return {name: [it for c in own.split() for it in CENTRES[c]] for name, own in skills}

    @property
    def orders_an_hour(self) -> float:
        """Of working time. Three steps in four are taken to need a set-up."""
        machines, people = dict.fromkeys(CENTRES, 0.0), 0.0
        for step in (it for name in self.products for it in self._steps(name) if it.machines):
            run, is_oven = step.mean(30, self), step.centre == "harden" and self.is_limited
            setup = 0.75 * SETUP * (not is_oven)
            machines[step.centre] += (run + setup) / (OVEN_LOTS if is_oven else len(step.machines))
            people += (ATTENTION.get(step.centre, 1) * run + setup) / (len(SKILLS) / 2)
        return LOAD * len(self.products) / max(*machines.values(), people * self.is_limited)

    def _steps(self, name: str) -> list[Step]:
        product = self.products[name]
        return [*product.route, *(it for part in product.components for it in self._steps(part))]


class Order(NamedTuple):
    """The last three are the planner's later changes, each with the time at which it is made."""

    name: str
    at: float
    product: str
    pieces: int
    firm: float | None = None
    ready: float | None = None
    own_route: tuple[Step, ...] | None = None
    at_step: int = 0
    slip: tuple[float, float] | None = None  # with the new time of its material
    split: float | None = None
    pin: float | None = None


class Change(NamedTuple):
    """Dated hours, and when they are `announced`."""

    announced: float
    since: float
    until: float
    machines: tuple[str, ...] = ()
    people: tuple[str, ...] = ()
    is_open: bool = False


@dataclass(frozen=True)
class Stream:
    seed: int
    orders: list[Order]
    measured: range
    changes: list[Change] = field(default_factory=list)

    def draws(self, job: str, step: int, run: int) -> random.Random:
        """The same for every policy, whatever it has done before."""
        return random.Random(f"{self.seed} {job} {step} {run}")


def working_hours(moment: float) -> float:
    """The usual working time since the beginning. Dates and costs count in it."""
    weeks, hour = divmod(moment, 168)
    days, hour = divmod(min(hour, 120), 24)
    return 80 * weeks + 16 * days + min(max(hour - OPEN[0], 0), 16)


def moment_of(worked: float) -> float:
    weeks, hour = divmod(worked, 80)
    days, hour = divmod(hour, 16)
    return 168 * weeks + 24 * days + OPEN[0] + hour


def factor(draws: random.Random) -> float:
    sigma = math.sqrt(math.log1p(SPREAD**2))
    return draws.lognormvariate(-(sigma**2) / 2, sigma)


def draw_shop(seed: int, *, is_limited: bool) -> Shop:
    draws = random.Random(f"shop {seed}")
    products = {f"p{k}": Product(_route(draws, is_limited), f"f{k % 4}") for k in range(20)}
    for k in range(4 * is_limited):
        parts = tuple(draws.sample(sorted(products)[:20] if k < 3 else ["a0", "p1", "p2"], 2))
        fit = _step(draws, "fit", is_limited)._replace(transfer=None, wait_after=0.0)
        products[f"a{k}"] = Product((fit,), "f0", parts)
    return Shop(products, is_limited)


def _route(draws: random.Random, is_limited: bool) -> tuple[Step, ...]:
    likelihood = {"saw": 0.5, "turn": 1, "mill": 0.7, "drill": 0.5, "harden": 0.4}
    likelihood |= {"plate": 0.15, "grind": 0.6, "fit": 0.3}
    centres = [centre for centre, share in likelihood.items() if draws.random() < share]
    if {"turn", "mill"} <= {*centres} and draws.random() < 0.4:
        centres.insert(centres.index("turn"), centres.pop(centres.index("mill")))
    steps = [_step(draws, centre, is_limited) for centre in centres]
    for k, step in enumerate(steps):
        takes_all = {step.centre, *centres[k + 1 : k + 2]} & {"harden", "plate"}
        if takes_all or k == len(steps) - 1:
            steps[k] = step._replace(transfer=None)
    return (*steps[:-1], steps[-1]._replace(wait_after=0.0))


def _step(draws: random.Random, centre: str, is_limited: bool) -> Step:
    lots = {"saw": 1.2, "turn": 3.6, "mill": 3.2, "drill": 1.6, "grind": 3.2, "fit": 2.4}
    time = lots.get(centre, 2.4) / 30 * draws.uniform(0.6, 1.4)
    time = {"plate": 30.0, "harden": 5.0 if is_limited else time}.get(centre, time)
    stated = time * draws.choice([0.85, 1.15])
    if not is_limited:
        return Step(centre, time, stated)
    wait = 6.0 if centre == "harden" else draws.choice([0.0, 0.0, 0.0, 0.5])
    return Step(centre, time, stated, draws.choice([None, None, 10]), wait)


def draw_stream(shop: Shop, seed: int, orders: int, warm_up: int) -> Stream:
    """A few more orders follow the measured ones, to keep the shop busy until those end."""
    draws, worked, drawn, rate = random.Random(f"orders {seed}"), 0.0, [], shop.orders_an_hour
    for number in range(warm_up + orders + 25):
        worked += draws.expovariate(rate)
        product, pieces = draws.choice(sorted(shop.products)), draws.randint(10, 50)
        order = Order(f"J{number}", moment_of(worked), product, pieces)
        if draws.random() < 0.3:
            order = order._replace(firm=moment_of(worked + draws.uniform(35, 90)))
        drawn.append(_limited(shop, order, draws) if shop.is_limited else order)
    weeks = range(1, int(drawn[-1].at // 168) + 3) if shop.is_limited else ()
    changes = [change for week in weeks for change in _changes(draws, 168 * week)]
    return Stream(seed, drawn, range(warm_up, warm_up + orders), changes)


def _limited(shop: Shop, order: Order, draws: random.Random) -> Order:
    product, kind = shop.products[order.product], draws.random()
    if kind < 0.2:
        ready = order.at + draws.uniform(8, 60)
        slip = (order.at + 4, ready + draws.uniform(4, 24)) if draws.random() < 0.1 else None
        return order._replace(ready=ready, slip=slip)
    if product.components:
        return order
    if kind < 0.3:
        return order._replace(
            own_route=tuple(it._replace(stated=it.time) for it in _route(draws, True))
        )
    if kind < 0.35:
        return order._replace(at_step=draws.randrange(len(product.route)))
    if kind < 0.39:
        return order._replace(split=order.at + draws.uniform(0.1, 3))
    return order._replace(pin=order.at + draws.uniform(0.1, 3)) if kind < 0.4 else order


def _changes(draws: random.Random, monday: float) -> list[Change]:
    """A week has one machine's maintenance. Some have a day's absence, or a Saturday's overtime."""
    day, away = (monday + 24 * draws.randrange(5) for _ in range(2))
    changes = [Change(day - 168, day + 6, day + 12, (draws.choice(MACHINES),))]
    if draws.random() < 0.5:
        changes.append(Change(away - 168, away, away + 24, (), (draws.choice([*SKILLS]),)))
    if draws.random() < 0.25:
        saturday, crew = monday + 120, ("early-1", "early-2")
        changes.append(Change(monday, saturday + 6, saturday + 12, CENTRES["turn"], crew, True))
    return changes
