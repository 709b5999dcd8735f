"""What the agent saves on a stream of orders, against never waiting and a fixed lead time.

Run with `python -m benchmarks.savings [NAME ...]`. Each row is `duetime simulate --shop`: jobs of
10 ± 3 min, holding 1 and tardiness 5 an hour, and settings that describe the floor truly.
Rough floors add handling of 2 min, a stop of 1 h every 9 h and 3% scrap.
"""

from argparse import Namespace
from functools import partial
from typing import Any, NamedTuple

from agent.cli.simulate.figures import cost_within, share_within
from agent.simulation.script import Demand
from agent.simulation.trial import Trial
from agent.simulation.truth import Plant
from agent.wording import span
from benchmarks import streams

ROUGH = {
    "handling": {"distribution": "exponential", "mean": "2min"},
    "stops": {"every": "9h", "lasting": "1h"},
}
RIVALS = ("never waiting", "a fixed lead time")


class Shop(NamedTuple):
    floor: str
    load: float
    batch: int
    quote_cost: float = 0.1  # the default, at this holding cost


SHOPS = {
    "quiet": Shop("clean", 0.3, 8),
    "quiet-patient": Shop("clean", 0.3, 8, 0.02),
    "quiet-large": Shop("clean", 0.3, 30),
    "quiet-rough": Shop("rough", 0.3, 8),
    "usual": Shop("clean", 0.6, 8),
    "usual-rough": Shop("rough", 0.6, 8),
    # Where waiting has little or nothing to gain.
    "single": Shop("clean", 0.6, 1),
    "impatient": Shop("clean", 0.6, 8, 1),
    "busy": Shop("clean", 0.85, 8),
    "busy-rough": Shop("rough", 0.85, 8),
}


def measure(asked: Namespace, name: str) -> tuple[str, dict[str, Any]]:
    shop = SHOPS[name]
    rough = shop.floor == "rough"
    settings = streams.settings_with(
        ROUGH if rough else {}, scrap=0.03 * rough, quote_cost={"linear": shop.quote_cost}
    )
    demand = Demand(shop.load, shop.batch, asked.jobs // shop.batch)
    trial = Trial(settings, Plant.of(settings), demand, *streams.seeds_of(name, asked.seed, 1))
    return name, trial.figures(trial.outcomes())


def main() -> None:
    parser = streams.parser_of(__doc__, list(SHOPS), jobs=2400)
    parser.add_argument("--processes", type=int, default=2, help="(%(default)s)")
    asked = parser.parse_args()
    headers = ["floor", "load", "batch", "quote cost", "promised", "achieved", "mean quote"]
    headers += ["cost a job", *(f"saving against {rival}" for rival in RIVALS)]
    print("| " + " | ".join(headers) + " |\n" + "|---" * len(headers) + "|")
    savings = []
    work, names = partial(measure, asked), streams.chosen(parser, asked.names, list(SHOPS))
    for name, figures in streams.as_they_end(work, names, asked.processes):
        shop, (agent, *rivals) = SHOPS[name], figures["rules"]
        cells = [
            f"{shop.floor} | {shop.load:.0%} | {shop.batch} | {shop.quote_cost}",
            f"{figures['promised_on_time']:.1%}",
            share_within(agent["on_time"], agent["on_time_margin"]),
            span(agent["mean_quote_s"]),
            cost_within(agent["cost"], agent["cost_margin"]),
            *(share_within(rival["saving"], rival["saving_margin"]) for rival in rivals),
        ]
        print("| " + " | ".join(cells) + " |", flush=True)
        savings.append([rival["saving"] for rival in rivals])
    print("\n± spans a 95% confidence interval.")
    for rival, shares in zip(RIVALS, zip(*savings, strict=True), strict=True):
        print(f"Against {rival}: {min(shares):z.0%} to {max(shares):z.0%}")


if __name__ == "__main__":
    main()
