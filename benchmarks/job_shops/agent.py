"""The real agent as a policy. It gets a settings file and messages, and answers with signals."""

import json
import math
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from agent.simulation.runner import Runner
from benchmarks.job_shops.engine import LEAST_HOLDING
from benchmarks.job_shops.floor import Floor, Order, Starts
from benchmarks.job_shops.shops import Product, Shop
from config import Settings

HOUR = 3600
BEGINS = datetime.fromisoformat("2030-01-07T00:00Z").timestamp()
REVIEWS_S = 8 * HOUR  # a live agent reviews every minute, which would take days to play


def settings_for(shop: Shop) -> Settings:
    """The true times and stops. The loads and the orders to come have to be learned."""
    stops = shop.stops and {"every": f"{1 / shop.stops.rate}h", "lasting": f"{shop.stops.mean}h"}
    machines = {f"m{k}": {"stops": stops} if stops else {} for k in range(shop.machines)}
    products = {f"p{k}": _product(shop, product) for k, product in enumerate(shop.products)}
    people = {f"person {k}": {"machines": [*machines]} for k in range(shop.people or 0)}
    if not products:  # every order brings its own route, and takes only its costs from this
        costs = {"holding_cost": LEAST_HOLDING, "tardiness_cost": shop.costs.tardiness}
        products = {"any": {"processing": {"distribution": "constant", "value": 1}, **costs}}
    return Settings.model_validate({"machines": machines, "products": products, "people": people})


def _own_route(order: Order) -> list[dict[str, object]]:
    return [
        {
            "step": f"s{k}",
            "machines": [f"m{machine}" for machine in step.machines],
            "processing": {
                "distribution": "constant",
                "value": round(step.mean * HOUR, 3) or 0.001,
            },
        }
        for k, step in enumerate(order.route)
    ]


def _product(shop: Shop, product: Product) -> dict[str, object]:
    steps = [
        {
            "step": f"s{k}",
            "machines": [f"m{machine}" for machine in step.machines],
            "processing": {
                "distribution": "lognormal",
                "mean": step.mean * HOUR,
                "sd": shop.spread * step.mean * HOUR,
            },
            "family": f"f{product.family}",
            **({"setup": shop.setup * HOUR} if shop.setup else {}),
            **({"waiting_cost": step.waiting_cost} if step.waiting_cost else {}),
        }
        for k, step in enumerate(product.route)
    ]
    return {
        "route": steps,
        "holding_cost": shop.costs.earliness,
        "tardiness_cost": shop.costs.tardiness,
        "quote_cost": {"linear": shop.costs.quote},
        **({"min_on_time": shop.costs.min_on_time} if shop.costs.min_on_time else {}),
    }


class Agent:
    def __init__(self, shop: Shop) -> None:
        self._folder = TemporaryDirectory(prefix="duetime-")
        file = Path(self._folder.name, "shop.db")
        self._runner = Runner(settings_for(shop), file, BEGINS, reviews=REVIEWS_S)
        self._signals: list[tuple[int, int]] = []
        self._running: dict[int, tuple[Order, int]] = {}  # by machine, with its step
        self._down: set[int] = set()
        self._runner.broker.listen("duetime/+/start", self._hear)

    def quote(self, floor: Floor, order: Order) -> tuple[float, float | None]:
        self._advance(floor)
        terms = {"wanted_at": BEGINS + order.due * HOUR, "firm": True} if order.firm else {}
        name, product = str(order.number), f"p{order.product}"
        if order.product is None:
            product, terms["route"] = "any", _own_route(order)
        answer = self._runner.ask(
            "_plant", "batch", batch_id=name, jobs=[name], product=product, **terms
        )
        assert answer.quote, answer.reply.error
        [job] = answer.quote.jobs
        due = datetime.fromisoformat(job.due_at).timestamp()
        return max((due - BEGINS) / HOUR, floor.now), job.on_time_probability

    def dispatch(self, floor: Floor) -> tuple[Starts, float | None]:
        self._advance(floor)
        self._runner.settle()
        starts: Starts = []
        while self._signals:
            number, machine = self._signals.pop(0)
            if machine not in self._down:  # or the stop has withdrawn it
                starts.append((order := floor.orders[number], machine))
                self._running[machine] = order, order.step
                self._report(machine, "started", order, order.step)
                self._runner.settle()
        soonest = min(cell.timers.soonest for cell in self._runner.cells.values())
        wake = max(soonest, self._runner.clock.now() + 0.001)
        return starts, None if wake == math.inf else max((wake - BEGINS) / HOUR, floor.now + 1e-7)

    def _advance(self, floor: Floor) -> None:
        """Bring the agent's clock to the floor's, and report what has happened there."""
        clock = self._runner.clock
        clock.advance(max(round(BEGINS + floor.now * HOUR - clock.now(), 3), 0))
        for machine in floor.machines:
            if (machine.down_since is not None) != (machine.number in self._down):
                self._down ^= {machine.number}
                self._runner.post(f"m{machine.number}", "down" if machine.down_since else "up")
            order, step = self._running.get(machine.number, (None, 0))
            if order and order.step > step:
                del self._running[machine.number]
                self._report(machine.number, "completed", order, step)

    def _report(self, machine: int, kind: str, order: Order, step: int) -> None:
        self._runner.post(f"m{machine}", kind, job_id=str(order.number), step=f"s{step}")

    def _hear(self, topic: str, payload: bytes) -> None:
        machine = topic.split("/")[1].removeprefix("m")
        self._signals.append((int(json.loads(payload)["job_id"]), int(machine)))
