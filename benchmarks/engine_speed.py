"""How long the shop engine takes to quote, to forecast and to dispatch, and how sure it is.

Run with `python -m benchmarks.engine_speed`. Each time is also given as a multiple of a baseline
from the same run: plain Python playing one stream of the busy shop by earliest date first.
"""

import random
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from statistics import fmean, median, pvariance

from benchmarks.job_shops import floor, rivals, shops
from solver import Costs, Processing, shop
from solver.estimate.whole import Stops

MACHINES, PRODUCTS, STEPS, LOAD = 20, 50, 5, 0.8
NOW = 24.0 * 7 * 100 + 9  # in hours, on a Monday morning
COSTS = Costs(holding=1, tardiness=5, linear=0.1)
REPEATS, DRAWS = 3, 8


def timed(mean: float, spread: float) -> Processing:
    return Processing.from_dict({"distribution": "lognormal", "mean": mean, "sd": spread * mean})


def shifts(opens: int, closes: int) -> shop.Hours:
    """Five days a week, for a year either side of now."""
    days = [day for day in range(int(NOW // 24) - 364, int(NOW // 24) + 364) if day % 7 < 5]
    closed = [(24 * a + closes, 24 * b + opens) for a, b in pairwise(days)]
    return shop.Hours(closed, share=5 * (closes - opens) / 168)


def plant(book: int, seed: int = 1) -> tuple[shop.Shop, Callable[[str], shop.Order]]:
    """So many five-step orders, none begun, due as often as orders come; and a maker of more.

    There are two calendars, set-ups and stops, and two steps in five have a choice of machines.
    """
    luck, hours = random.Random(seed), (shifts(6, 22), shifts(7, 23))
    stops = Stops(0.02, timed(1, 1))
    machines = {f"m{k}": shop.Machine(hours[k % 2], stops=stops) for k in range(MACHINES)}
    names = list(machines) * (PRODUCTS * STEPS * 2 // MACHINES)
    routes = []
    for product in range(PRODUCTS):
        route = []
        for k in range(STEPS):
            run, first = timed(luck.uniform(0.5, 3), 0.3), (product + 7 * k) % MACHINES
            able = names[first : first + 1 + k % 2]
            modes = [shop.Mode(name, run, timed(0.2, 0.2)) for name in able]
            route.append(
                shop.Operation(str(k), modes, family=str(product), waiting_cost=(k + 1) / 5)
            )
        routes.append(route)

    def order(name: str) -> shop.Order:
        return shop.Order(name, luck.choice(routes), COSTS)

    gap = STEPS * (1.75 + 0.2) / MACHINES / LOAD / hours[0].share
    notice = 48 + book * gap

    def promised(name: str, ordered_at: float) -> shop.Order:
        due = ordered_at + notice
        return replace(order(name), due=due, wanted=due, ordered_at=ordered_at)

    recent = [promised(f"o{k}", NOW - gap * (k + luck.random())) for k in range(max(book, 400))]
    demand = shop.Demand(recent[:400], NOW - 400 * gap, NOW)
    return shop.Shop(machines, recent[:book][::-1], demand=demand), order


def cpu_seconds(work: Callable[[], object]) -> float:
    def once() -> float:
        began = time.process_time()
        work()
        return time.process_time() - began

    return median(once() for _ in range(REPEATS))


def baseline() -> float:
    busy = shops.draw_shop("busy", 1)
    stream = shops.draw_stream(busy, 1)
    return cpu_seconds(lambda: floor.play(busy, stream, rivals.EarliestDate()))


def sampling_error(works: shop.Shop) -> tuple[float, float]:
    """The sd of an order's stated chance over other draws: its mean, and its most for one order.

    Draws follow the names and the moment, so those are changed, and nothing else is.
    """
    chances = []
    for draw in range(DRAWS):
        renamed = [replace(order, name=f"{order.name}/{draw}") for order in works.orders]
        found = shop.forecast(replace(works, orders=renamed), NOW + 1e-6 * draw)
        chances.append([order.on_time for order in found.orders.values()])
    variances = [pvariance(own) * DRAWS / (DRAWS - 1) for own in zip(*chances, strict=True)]
    return fmean(variances) ** 0.5, max(order.error for order in found.orders.values())


def main() -> bool:
    shop.quote(*(lambda works, order: (works, order("first")))(*plant(5)), NOW)  # compiles
    unit, good = baseline(), True
    print(f"The baseline takes {unit:.3f} CPU s.\n")
    print(f"{'Open orders':>11}  {'Question':28}{'CPU s':>7}{'× baseline':>12}{'scenarios':>11}")
    for book, limit in ((200, 0.3), (2000, 2.0)):
        works, order = plant(book)
        one, last = order("new"), works.orders[-1].due
        listed = [order(f"line {k}") for k in range(500)]
        questions = {
            "quote, no date": (limit, shop.quote, works, one),
            "quote, wanted after the rest": (limit, shop.quote, works, replace(one, wanted=last)),
            "forecast": (limit, shop.forecast, works),
            "quote 500 orders": (5.0, shop.quote, works, listed),
            "dispatch": (limit, shop.dispatch, works),
        }
        for name, (most, ask, *arguments) in questions.items():
            answers = []
            spent = cpu_seconds(lambda: answers.append(ask(*arguments, NOW)))  # noqa: B023
            scenarios = getattr(answers[-1], "scenarios", "")
            print(f"{book:>11}  {name:28}{spent:>7.3f}{spent / unit:>12.2f}{scenarios:>11}")
            good &= spent <= most
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    measured, stated = sampling_error(plant(200)[0])
    print(f"\nPeak memory: {peak:.0f} MB")
    print(
        f"Sampling error at 200 orders: {measured:.1%} as measured, at most {stated:.1%} as stated"
    )
    return good and peak <= 300 and stated <= 0.02


if __name__ == "__main__":
    sys.exit(not main())
