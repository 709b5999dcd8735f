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
from statistics import fmean, median, variance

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
    """The sd of a forecast chance over other draws: of all orders, and of those under 85%.

    Draws follow the names and the moment, so those are changed, and nothing else is.
    """
    chances = []
    for draw in range(DRAWS):
        renamed = [replace(order, name=f"{order.name}/{draw}") for order in works.orders]
        found = shop.forecast(replace(works, orders=renamed), NOW + 1e-6 * draw)
        chances.append([order.on_time for order in found.orders.values()])
    by_order = list(zip(*chances, strict=True))
    unsure = [own for own in by_order if fmean(own) < 0.85]
    return fmean(map(variance, by_order)) ** 0.5, fmean(map(variance, unsure)) ** 0.5


def main() -> bool:
    shop.warm_up()
    unit, good = baseline(), True
    print(f"The baseline takes {unit:.3f} CPU s.\n")
    print(f"{'Open orders':>11}  {'Question':28}{'CPU s':>7}{'× baseline':>12}{'scenarios':>11}")

    def measure(name: str, most: float, ask: Callable, works: shop.Shop, *asked: object) -> bool:
        answers = []
        spent = cpu_seconds(
            lambda: answers.append(getattr(ask(works, *asked, NOW), "scenarios", ""))
        )
        print(
            f"{len(works.orders):>11}  {name:28}{spent:>7.3f}{spent / unit:>12.2f}{answers[0]:>11}"
        )
        return spent <= most

    for book, most in ((200, 0.3), (2000, 2.0)):
        works, order = plant(book)
        last = replace(order("last"), wanted=works.orders[-1].due)
        good &= measure("quote, no date", most, shop.quote, works, order("new"))
        good &= measure("quote, wanted after the rest", most, shop.quote, works, last)
        good &= measure("forecast", most, shop.forecast, works)
        good &= measure("dispatch", most, shop.dispatch, works)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    works, order = plant(200)
    good &= measure("quote 500 orders", 5, shop.quote, works, [order(str(k)) for k in range(500)])
    print(f"\nPeak memory before that list: {peak:.0f} MB")
    typical, worst = sampling_error(works)
    print(f"Sampling error behind 200 orders: {typical:.1%} in all, {worst:.1%} for the unsure")
    return good and peak <= 300 and typical <= 0.02


if __name__ == "__main__":
    sys.exit(not main())
