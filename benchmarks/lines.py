"""The solver of routes by itself: its optima, its speed, and its promises in a simulated shop.

Run with `python -m benchmarks.lines [speed] [shop] [FILE]`; with nothing, `speed` and `shop`.
FILE has serial lines and their best known costs, in the form that `problem_of_line` reads.
"""

import json
import random
import resource
import sys
import time
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks import event_shop, event_shop_rules
from benchmarks.job_shop import TOLERANCE
from solver import Costs, Processing, routes

ORDERS, SEED = 800, 101  # the method was tuned on seeds below 100


def gamma(mean: float, sd: float) -> Processing:
    return Processing.from_dict({"distribution": "gamma", "mean": mean, "sd": sd})


def problem_of_line(case: dict) -> routes.Problem:
    """A number of like `jobs`, with `steps` as (mean, sd) and a `waiting_cost` after each."""
    given = dict(case["costs"])
    costs = Costs(given.pop("h"), given.pop("p"), **given)
    steps = [
        routes.Step([routes.Option(f"m{k}", gamma(*step))], case["waiting_cost"][k])
        for k, step in enumerate(case["steps"])
    ]
    stations = {f"m{k}": routes.Station() for k in range(len(steps))}
    return routes.Problem(stations, [routes.Job(steps, costs)] * case["jobs"])


def score_line(case: dict, plan: routes.Plan, runs: int = 200_000) -> tuple[float, float]:
    """The plan's cost on fresh draws, and its largest error in a stated chance."""
    rng, costs = np.random.default_rng(1), case["costs"]
    free, cost, error = np.zeros((len(case["steps"]), runs)), 0.0, 0.0
    for job in plan.jobs:
        end, rates = np.zeros(runs), [0, *case["waiting_cost"]]
        for k, (mean, sd) in enumerate(case["steps"]):
            begin = np.maximum(np.maximum(free[k], end), job.steps[k].start)
            cost += rates[k] * (begin - end).mean()
            end = free[k] = begin + rng.gamma((mean / sd) ** 2, sd**2 / mean, runs)
        beyond = max(job.due - costs["acceptable"], 0)
        cost += np.maximum(costs["h"] * (job.due - end), costs["p"] * (end - job.due)).mean()
        cost += beyond * (costs["linear"] + costs["quadratic"] * beyond)
        error = max(error, abs((end <= job.due).mean() - job.on_time))
    return cost, error


def reference(file: Path) -> bool:
    print(f"{'Line':20}{'best known':>12}{'solver':>9}{'worst chance':>14}")
    good = True
    for case in json.loads(file.read_text(encoding="utf-8"))["cases"]:
        cost, error = score_line(case, routes.quote(problem_of_line(case)))
        name = f"{case['jobs']} × {len(case['steps'])} steps"
        print(f"{name:20}{case['cost']:>12.1f}{cost:>9.1f}{error:>14.1%}")
        good &= cost <= 1.01 * case["cost"] and error <= 0.015
    return good


def busy_plant(promised: int, new: int, machines: int = 20) -> routes.Problem:
    """Five-step jobs of 50 products on two calendars. A new step has a choice of two machines."""
    rng = random.Random(promised)
    calendars = [
        event_shop_rules.hours_of(it, 8, 364) for it in (event_shop.LONG, event_shop.SHORT)
    ]
    names = [f"m{k}" for k in range(machines)]
    stations = {
        name: routes.Station(calendars[k % 2], load=routes.Load(0.8))
        for k, name in enumerate(names)
    }

    def step(product: int, k: int) -> routes.Step:
        times = [event_shop_rules.time_of(round(rng.uniform(0.5, 3), 2), 0, True)]
        times.append(event_shop_rules.time_of(times[0].mean, 0.4, True))
        options = [routes.Option(name, *times, product) for name in rng.sample(names, 2)]
        return routes.Step(options, (k + 1) / 5)

    products = [[step(product, k) for k in range(5)] for product in range(50)]
    jobs = []
    for rank in range(promised):
        first = 2.2 * 5 * rank / machines / 0.3
        steps = [
            replace(it, options=[rng.choice(it.options)], start=first + 12 * k)
            for k, it in enumerate(rng.choice(products))
        ]
        jobs.append(routes.Job(steps, event_shop_rules.COSTS, first + 120))
    jobs += [routes.Job(rng.choice(products), event_shop_rules.COSTS) for _ in range(new)]
    return routes.Problem(stations, jobs)


def speed() -> bool:
    print(f"{'Open jobs':>10}{'new':>6}{'CPU s':>8}{'peak MB':>9}")
    seconds = {}
    for promised, new in ((10, 1), (200, 1), (200, 0), (200, 200), (2000, 1)):
        problem, began = busy_plant(promised, new), time.process_time()
        (routes.quote if new else routes.replan)(problem)
        seconds[promised, new] = spent = time.process_time() - began
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{promised:>10}{new or 'replan':>6}{spent:>8.2f}{peak:>9.0f}")
    return seconds[2000, 1] <= 15 * seconds[200, 1]


def shop() -> bool:
    """The rival's allowance is the best for the very orders that it is scored on."""
    print(f"{'Load':>5}{'promised':>10}{'kept':>7}{'cost':>7}{'at once':>9}{'allowance':>11}")
    good = True
    for load in (0.5, 0.8):
        ours, theirs = (
            event_shop.Floor(event_shop.CROSSING, load, rule).play(ORDERS, SEED)
            for rule in (event_shop_rules.by_solver, event_shop_rules.at_once)
        )
        promised = fmean(order.chance for order in ours)
        kept = fmean(order.ended[-1] <= order.due for order in ours)
        cost = fmean(order.cost(order.due) for order in ours)
        rival, allowance = min(
            (fmean(order.cost(event_shop_rules.allowed(order, hours)) for order in theirs), hours)
            for hours in np.arange(0, 20, 0.25)
        )
        print(f"{load:>5.0%}{promised:>10.1%}{kept:>7.1%}{cost:>7.2f}{rival:>9.2f}{allowance:>9} h")
        good &= abs(kept - promised) <= TOLERANCE and cost < rival
    return good


if __name__ == "__main__":
    parts = {"speed": speed, "shop": shop}
    names = sys.argv[1:] or parts
    results = [parts[name]() if name in parts else reference(Path(name)) for name in names]
    sys.exit(not all(results))
