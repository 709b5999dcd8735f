"""All the chance of one machine's run, drawn beforehand, so that every rule meets the same."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agent.simulation.truth import Truth
from agent.simulation.uptime import Uptime


@dataclass(frozen=True)
class Demand:
    """So many `orders` of `batch` jobs come at random, and fill the share `load` of the time."""

    load: float
    batch: int
    orders: int


@dataclass(frozen=True)
class Order:
    at: float
    product: str
    jobs: range  # their numbers

    def message(self) -> dict[str, object]:
        ids = [str(number) for number in self.jobs]
        return {"batch_id": f"order-{ids[0]}", "product": self.product, "jobs": ids}


class Run(NamedTuple):
    handling: float  # before the shift's factor
    cutting: float


class Work(NamedTuple):
    product: str
    runs: list[Run]  # all but the last are scrapped


@dataclass(frozen=True)
class Script:
    truth: Truth
    orders: list[Order]
    jobs: list[Work]
    uptime: Uptime
    seed: int


def write_script(truth: Truth, demand: Demand, seed: int) -> Script:
    """A longer script of the same seed begins with the same orders and jobs."""
    arriving, working, stopping = np.random.default_rng(seed).spawn(3)
    products, gap = list(truth.cutting), demand.batch * truth.mean_job / demand.load
    orders, jobs, now = [], list[Work](), 0.0
    for _ in range(demand.orders):
        now = round(now + arriving.exponential(gap), 3)
        product = products[arriving.integers(len(products))]
        orders.append(order := Order(now, product, range(len(jobs), len(jobs) + demand.batch)))
        for number in order.jobs:
            runs = working.geometric(1 - truth.scrap.get(product, 0))
            handling = truth.handling.draw(working, runs)
            cutting = truth.cutting[product].draw(working, runs) * truth.pace(number)
            jobs.append(Work(product, list(map(Run, handling.tolist(), cutting.tolist()))))
    # Far enough for a rule that lets the machine wait much longer than it works.
    reach = now + 10 * len(jobs) * truth.mean_job
    return Script(truth, orders, jobs, Uptime.drawn(truth.stops, stopping, reach), seed)
