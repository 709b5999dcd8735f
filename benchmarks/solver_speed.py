"""Time the solver against a plain SciPy baseline, and as the batch grows.

Times are CPU seconds, the best of a few runs. The exit status is 1 if a ratio misses its target.
"""

import math
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from benchmarks.solver_baseline import baseline, simulated_cost
from solver import MAX_JOBS, Costs, Job, Problem, Processing, lead_times, solve

GAMMA = Processing.from_dict({"distribution": "gamma", "mean": 10, "sd": 3})


def with_stops() -> Processing:
    """A table as learned on a real floor: that gamma, and a stop of about 60 in 3% of the jobs."""
    rng, size = np.random.default_rng(0), 400_000
    stops = (rng.random(size) < 0.03) * rng.lognormal(3.7, 0.9, size)
    times = np.sort(GAMMA.sample(rng, size) + stops)
    starts = np.append(0, ndtr(np.linspace(-3, 3.9, 130)) * size).astype(int)
    counts = np.diff(starts, append=size)
    rows = {"values": np.add.reduceat(times, starts) / counts, "weights": counts}
    return Processing.from_dict({"distribution": "empirical", **rows, "mean_error": 0.05})


TABLE = with_stops()
OTHERS = {
    "gamma, mean uncertain by 5%": replace(GAMMA, mean_error=0.05),
    "lognormal, sd twice the mean": Processing.from_dict(
        {"distribution": "lognormal", "mean": 10, "sd": 20}
    ),
    "three values": Processing.from_dict({"distribution": "empirical", "values": [8, 10, 15]}),
}
# The acceptable limit, as a multiple of the batch's mean work.
LIMITS = {"limit at zero": 0, "limit inside the batch": 0.5, "limit beyond the batch": 3}
SIZES = 20, 100, 1000, MAX_JOBS
SMALL = (1, 0), (1, 5), (8, 5), (30, 5), (1, 100), (30, 100), (0, 10), (0, 100)  # new, promised
PRICES = 0, 0.5, 5, math.inf
TARGET_RATIO, TARGET_GROWTH, TARGET_TABLE = 50, 1.5, 3


def seconds(work: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def batch(model: Processing, jobs: int, limit: float) -> Problem:
    return Problem((Job(model, Costs(1, 5, limit * jobs * model.mean, linear=0.5)),) * jobs)


def growth(name: str, model: Processing, limit: float) -> float:
    """Print the time for each size, and return the power of N that it grows by from 100 jobs."""
    times = [seconds(partial(solve, batch(model, n, limit)), 1 + 300 // n) for n in SIZES]
    power = math.log(times[-1] / times[1], SIZES[-1] / SIZES[1])
    print(f"{name:30}" + "".join(f"{t:9.3f}" for t in times) + f"   N^{power:.2f}", flush=True)
    return power


def against_baseline(name: str, limit: float) -> bool:
    problem, rng = batch(GAMMA, 20, limit), np.random.default_rng(1)
    costs, plan = problem.jobs[0].costs, solve(problem)
    training, fresh = GAMMA.sample(rng, (20, 10_000)), GAMMA.sample(rng, (20, 400_000))
    found = []
    theirs = seconds(lambda: found.extend(baseline(training, costs)), 1)
    ours = seconds(partial(solve, problem), 10)
    cost = simulated_cost(np.array(plan.due), np.array(plan.lead), fresh, costs)
    relative = cost / simulated_cost(found[0], found[1], fresh, costs)
    print(f"{name:30}{theirs:9.3f}{ours:9.4f}{theirs / ours:8.0f}x{relative:12.4f}", flush=True)
    return theirs / ours >= TARGET_RATIO and relative <= 1


def tables() -> float:
    """Print a table's time beside a gamma's, and return the worst ratio."""
    print(f"{'1,000 jobs':30}{'gamma':>9}{'table':>9}{'ratio':>9}")
    ratios = []
    for name, limit in LIMITS.items():
        gamma, table = (seconds(partial(solve, batch(m, 1000, limit)), 2) for m in (GAMMA, TABLE))
        print(f"{name:30}{gamma:9.3f}{table:9.3f}{table / gamma:8.1f}x", flush=True)
        ratios.append(table / gamma)
    print()
    return max(ratios)


def small_solves() -> None:
    """What a busy agent asks all day: a few new jobs behind a running one, or just lead times."""
    print(f"{'Milliseconds, by price':30}" + "".join(f"{price:9}" for price in PRICES))
    costs = Costs(1, 5, linear=0.1)
    for new, promised in SMALL:
        jobs = [Job(TABLE, costs, 3 + 1.15 * TABLE.mean * (k + 1)) for k in range(promised)]
        problem = Problem((*jobs, *[Job(TABLE, costs)] * new), elapsed=3 if promised else None)
        entry = solve if new else lead_times
        times = [seconds(partial(entry, replace(problem, capacity_price=p)), 5) for p in PRICES]
        name = f"{new} new behind {promised}" if new else f"lead times of {promised}"
        print(f"{name:30}" + "".join(f"{1000 * t:9.1f}" for t in times), flush=True)
    print()


def main() -> int:
    print(f"{'Seconds to quote, by jobs':30}" + "".join(f"{n:9,}" for n in SIZES) + "   growth")
    powers = [growth(name, GAMMA, limit) for name, limit in LIMITS.items()]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    for name, model in OTHERS.items():
        growth(name, model, LIMITS["limit inside the batch"])
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"Peak memory of the process, over the first three rows: {megabytes:.0f} MB\n")

    table_ratio = tables()
    small_solves()

    print(f"{'20 jobs':30}{'baseline':>9}{'solver':>9}{'ratio':>9}{'cost ratio':>12}")
    wins = [against_baseline(name, limit) for name, limit in LIMITS.items()]
    print(
        f"Targets: {TARGET_RATIO}x at no higher cost, growth up to N^{TARGET_GROWTH}, "
        f"and a table within {TARGET_TABLE}x of a gamma at each limit."
    )
    return int(not all(wins) or max(powers) > TARGET_GROWTH or table_ratio > TARGET_TABLE)


if __name__ == "__main__":
    sys.exit(main())
