"""Promises under a stream that mixes lots, families and wanted dates, and what rushes do to them.

Run with `python -m benchmarks.orders [NAME ...]`. The machine's times are drawn here, piece by
piece, and the same orders and times meet every share of rushes. A job's true chance at its start
has the same mean as its outcome, with less luck in it.
"""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammainc, ndtri

from agent.messages.outgoing import Start
from agent.simulation import intervals
from agent.simulation.machine import Floor, SimulatedMachine
from agent.simulation.runner import Runner
from benchmarks import streams
from benchmarks.streams import HOUR, MACHINE, MINUTE
from config import Settings
from solver.distributions import Array

BEGINNING = datetime(2030, 1, 7, tzinfo=UTC).timestamp()
PRODUCTS, FAMILIES = 6, 3
DATED = 0.7  # of the orders
NOTICE = 8  # the median time to a wanted date, in mean jobs; a tenth have under 2, a tenth over 30
SCATTER, SPREAD = 0.3, 0.2  # of a piece's time and of a lot's pace
SETUP = 15 * MINUTE
HOLDING, TARDINESS = 1, 5
KINDS = "all but rushes", "given the wanted date", "given a later date", "no wanted date", "rushes"

_SCORES = ndtri((np.arange(200) + 0.5) / 200)


@dataclass(frozen=True)
class Stream:
    load: float
    rush: float = 0.0
    lots: bool = True

    def piece(self, product: int) -> float:
        return MINUTE * (1 + product / 2) * (1 if self.lots else 20)

    def settings(self) -> Settings:
        products = {}
        for n in range(PRODUCTS):
            time = {"distribution": "gamma", "mean": self.piece(n), "sd": SCATTER * self.piece(n)}
            product = {"processing": time, "holding_cost": HOLDING, "tardiness_cost": TARDINESS}
            lots = {"family": f"f{n % FAMILIES}", "setup": SETUP, "lot_spread": SPREAD}
            products[f"p{n}"] = product | (lots if self.lots else {})
        return Settings.model_validate({"machines": {MACHINE: {}}, "products": products})


STREAMS = {
    "60": Stream(0.6),
    "60-rush": Stream(0.6, rush=0.1),
    "85": Stream(0.85),
    "85-rush": Stream(0.85, rush=0.1),
    "60-single": Stream(0.6, lots=False),
    "85-single": Stream(0.85, lots=False),
}


class Order(NamedTuple):
    at: float
    fields: dict[str, Any]
    product: int
    cutting: float


def orders_of(stream: Stream, number: int, seed: int) -> list[Order]:
    rng = np.random.default_rng(seed)
    products = rng.integers(PRODUCTS, size=number).tolist()
    pieces = np.ceil(rng.lognormal(np.log(15), 0.7, number) * stream.lots).clip(1).astype(int)
    means = pieces * np.array([stream.piece(product) for product in products])
    cutting = means * rng.gamma(pieces / SCATTER**2, SCATTER**2 / pieces)
    if stream.lots:
        variance = np.log1p(SPREAD**2)
        cutting *= rng.lognormal(-variance / 2, np.sqrt(variance), number)
    mean = means.mean() + stream.lots * SETUP * (1 - 1 / FAMILIES)
    arrivals = BEGINNING + rng.exponential(mean / stream.load, number).cumsum()
    wanted = arrivals + mean * rng.lognormal(np.log(NOTICE), 1.05, number)
    dated, rush = rng.random(number) < DATED, rng.random(number) < stream.rush

    orders = []
    for n, product in enumerate(products):
        fields = {"batch_id": n, "jobs": [n], "product": f"p{product}", "quantity": pieces.item(n)}
        if rush[n]:
            fields["rush"] = True
        elif dated[n]:
            fields["wanted_at"] = round(wanted.item(n))
        orders.append(Order(arrivals.item(n), fields, product, cutting.item(n)))
    return orders


def chance_within(stream: Stream, order: Order, seconds: float) -> float:
    """The true chance that its cutting takes no longer."""
    pieces = order.fields["quantity"]
    width = np.sqrt(np.log1p(SPREAD**2)) * stream.lots
    means = pieces * stream.piece(order.product) * np.exp(width * _SCORES - width**2 / 2)
    shape = pieces / SCATTER**2
    return float(gammainc(shape, shape * max(seconds, 0) / means).mean())


def play(stream: Stream, orders: list[Order]) -> dict[str, Array]:
    """For each order: its promise and its kind, its true chance once begun, and its outcome."""
    promised, due, began, quoting = np.zeros((4, len(orders)))
    family = None

    def cut(job: Start) -> float:
        nonlocal family
        order = orders[int(job.job_id)]
        before, family = family, order.product % FAMILIES
        setup = SETUP * (stream.lots and family != before)
        began[int(job.job_id)] = runner.clock.now() + setup
        return setup + order.cutting

    with (
        TemporaryDirectory() as folder,
        Runner(stream.settings(), Path(folder, "orders.db"), BEGINNING) as runner,
    ):
        SimulatedMachine(runner, MACHINE, Floor(cutting=cut))
        for n, order in enumerate(orders):
            runner.wait(order.at - runner.clock.now())
            answer = runner.ask(MACHINE, "batch", **order.fields)
            if answer.quote is None:
                raise RuntimeError(answer.reply.error)
            [job] = answer.quote.jobs
            promised[n], quoting[n] = job.on_time_probability, answer.quote.expected_cost.quoting
            due[n] = datetime.fromisoformat(job.due_at).timestamp()
        runner.wait(until=lambda: not runner.machines[MACHINE].queue)
    wanted = np.array([order.fields.get("wanted_at", np.nan) for order in orders])
    rush = np.array(["rush" in order.fields for order in orders])
    late = (began + [order.cutting for order in orders] - due) / HOUR
    return {
        "promised": promised,
        "at_start": np.array(list(map(partial(chance_within, stream), orders, due - began))),
        "on_time": (late <= 0) * 1.0,
        "cost": quoting + np.maximum(TARDINESS * late, -HOLDING * late),
        "quoted_h": (due - [order.at for order in orders]) / HOUR,
        "all but rushes": ~rush,
        "given the wanted date": due == wanted,
        "given a later date": due > wanted,
        "no wanted date": np.isnan(wanted) & ~rush,
        "rushes": rush,
    }


def report(name: str, found: dict[str, Array]) -> None:
    for kind in KINDS:
        if (these := found[kind]).any():
            promised, weights = found["promised"], [these * 1.0]
            gaps = (
                streams.points(intervals.ratio([(found[key] - promised) * these], weights))
                for key in ("on_time", "at_start")
            )
            print(
                f"| {name} | {kind} | {these.sum():,} | {found['quoted_h'][these].mean():.1f} | "
                f"{found['cost'][these].mean():.2f} | {promised[these].mean():.1%} | "
                f"{found['on_time'][these].mean():.1%} | {' | '.join(gaps)} |",
                flush=True,
            )


def report_rushes(name: str, calm: dict[str, Array], rushed: dict[str, Array]) -> None:
    """What they do to the same other orders, each against its own promise."""
    others = rushed["all but rushes"]
    gaps = []
    for key in ("on_time", "at_start"):
        change = (rushed[key] - rushed["promised"]) - (calm[key] - calm["promised"])
        gaps.append(streams.points(intervals.ratio([change * others], [others * 1.0])))
    print(f"| {name} | the others' change | {others.sum():,} | | | | | {' | '.join(gaps)} |")


def main() -> None:
    parser = streams.parser_of(__doc__, list(STREAMS), jobs=1000)
    asked = parser.parse_args()
    print(
        "| stream | orders | number | mean quote, h | mean cost | promised | achieved "
        "| difference | by the chance at the start |"
    )
    print("|---" * 9 + "|")
    played = {}
    for name in streams.chosen(parser, asked.names, list(STREAMS)):
        began = process_time()
        played[name] = play(STREAMS[name], orders_of(STREAMS[name], asked.jobs, asked.seed))
        report(name, played[name])
        if STREAMS[name].rush and (calm := played.get(name.removesuffix("-rush"))):
            report_rushes(name, calm, played[name])
        print(f"| {name} | CPU: {(process_time() - began) / asked.jobs:.3f} s an order |")


if __name__ == "__main__":
    main()
