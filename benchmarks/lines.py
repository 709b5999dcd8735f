"""Quotes for serial lines, scored on fresh draws beside the best known costs.

Run with `python -m benchmarks.lines FILE`. FILE has the lines and those costs, in the form that
`problem_of_line` reads.
"""

import json
import sys
from pathlib import Path

import numpy as np

from solver import Costs, Processing, routes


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


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit(not reference(Path(sys.argv[1])))
