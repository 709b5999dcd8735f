"""Play a shop of twelve machines through the agent, and under earliest date first.

Both shops have two shifts, a supplier, lots, set-ups and scrap, and every mean in their settings is
15% off. The `limited` one also has seven people, material dates that may slip, dated hours,
assemblies, an oven, transfer lots, waits, splits, pins, and orders that bring their own routes or
are under way. Three orders in ten come with a firm date.
"""

import argparse
import time
from statistics import fmean, median

from benchmarks.full_shop import earliest_date
from benchmarks.full_shop.agent import Agent, batch_for
from benchmarks.full_shop.floor import Floor, Job, cost_of
from benchmarks.full_shop.shop import draw_shop, draw_stream, working_hours

SHOPS = "shifts", "limited"
WARM_UP = 100
_RIVALS_SEEDS = 91, 92
_BOOK, _QUOTES = 200, 15


def compare(name: str, seed: int, orders: int) -> None:
    shop = draw_shop(seed, is_limited=name == "limited")
    stream = draw_stream(shop, seed, orders, WARM_UP)
    rival = earliest_date.tuned(shop, [draw_stream(shop, it, 500, WARM_UP) for it in _RIVALS_SEEDS])
    theirs, ours = (Floor(shop, stream, policy).play() for policy in (rival, Agent(shop)))
    for policy, jobs in (("agent", ours), ("earliest date", theirs)):
        cost, promised = (
            fmean(map(cost_of, jobs)),
            [it.chance for it in jobs if it.chance is not None],
        )
        cells = [
            *(name, str(seed), policy, f"{cost:.2f}", f"{cost / fmean(map(cost_of, theirs)):.3f}"),
            f"{fmean(map(_is_on_time, jobs)):.1%}",
            f"{fmean(promised):.1%}" if promised else "",
            f"{fmean(_lead(job) for job in jobs if not job.order.firm):.1f} h",
        ]
        print("| " + " | ".join(cells) + " |", flush=True)
    for firm in (False, True):
        some = [job for job in ours if bool(job.order.firm) == firm]
        kept, promised = fmean(map(_is_on_time, some)), fmean(job.chance or 0 for job in some)
        kind = "firm dates" if firm else "quoted dates"
        print(
            f"| {name} | {seed} | agent, {kind} | | | {kept:.1%} | {promised:.1%} | |", flush=True
        )


def quote_time(name: str, seed: int) -> float:
    """The median CPU seconds of a quote behind a long book."""
    shop = draw_shop(seed, is_limited=name == "limited")
    runner, times = Agent(shop).runner, []
    batches = [batch_for(shop, it) for it in draw_stream(shop, seed, _BOOK, 0).orders]
    assert runner.ask("saw", "import", file="book", orders=batches[:_BOOK]).reply.status == "ok"
    for batch in batches[_BOOK:][:_QUOTES]:
        began = time.process_time()
        assert runner.ask("_plant", "batch", **batch | {"firm": False, "wanted_at": None}).quote
        times.append(time.process_time() - began)
    return median(times)


def _is_on_time(job: Job) -> bool:
    return (job.end or 0) <= job.due + 1e-6


def _lead(job: Job) -> float:
    return working_hours(job.due) - working_hours(job.order.at)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.full_shop", description=__doc__)
    parser.add_argument("--shop", choices=SHOPS, help="default: both")
    parser.add_argument("--seeds", type=int, nargs="+", default=[101, 102])
    parser.add_argument("--orders", type=int, default=400, help=f"measured, after {WARM_UP}")
    parser.add_argument("--speed", action="store_true", help=f"time a quote behind {_BOOK} orders")
    asked = parser.parse_args()
    if asked.speed:
        plain, limited = (quote_time(name, asked.seeds[0]) for name in SHOPS)
        print(
            f"A quote takes {limited:.2f} s, {limited / plain:.1f} times as long as with no limits."
        )
        return
    headers = "shop", "seed", "policy", "cost", "share", "on time", "promised", "mean quote"
    print("| " + " | ".join(headers) + " |\n" + "|---" * len(headers) + "|")
    for name in [asked.shop] if asked.shop else SHOPS:
        for seed in asked.seeds:
            compare(name, seed, asked.orders)


if __name__ == "__main__":
    main()
