"""The CPU time and memory of an inquiry for five steps, behind 200 and 2,000 jobs on 20 machines.

Run with `python -m benchmarks.route_speed`. Jobs are lots of 60 products with set-ups, on machines
with handling, stops and two calendars, so every step's time is composed. Each step may go to either
of two machines. Inquiries read the queues from the database, as the agent's do, in a new process:
the first has to compose every time, and the others are as in a running agent. The solver plans the
short book, and to save minutes the long one repeats that plan, with other quantities.
"""

import json
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import process_time
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

import solver
from agent import clock
from agent.runtime.inquiry import inquire
from agent.runtime.solver_process import timed
from agent.simulation.runner import Runner
from benchmarks.job_shop import CALENDARS
from benchmarks.streams import MINUTE
from config import Settings
from config.topics import PLANT
from solver import routes
from solver.routes import Plan
from solver.routes.problem import MAX_NEW_STEPS
from storage import Database

PAIRS, PRODUCTS, STEPS, SIZES = 10, 60, 5, (10, 20, 25, 50)
SHORT, LONG = 200, 2000
MOST_S, MOST_MB, MOST_GROWTH = 2, 500, 15


class Timing(NamedTuple):
    first: float
    usual: float
    megabytes: float
    refusal: float


def shop() -> Settings:
    rng = np.random.default_rng(1)

    def step(pair: int) -> dict[str, object]:
        mean = rng.uniform(1, 4) * MINUTE
        return {
            "step": f"s{pair}",
            "machines": [f"m{pair}a", f"m{pair}b"],
            "processing": {"distribution": "gamma", "mean": mean, "sd": 0.3 * mean},
            "setup": "15min",
        }

    floor = {"load": 0.7, "handling": "2min", "stops": {"every": "40h", "lasting": "1h"}}
    machines = {
        f"m{pair}{twin}": floor | {"calendar": "two-shift" if pair % 3 else "days"}
        for pair in range(PAIRS)
        for twin in "ab"
    }
    costs = {"holding_cost": 1, "tardiness_cost": 5}
    products = {
        f"p{n}": {"route": [*map(step, rng.permutation(PAIRS)[:STEPS])], **costs}
        for n in range(PRODUCTS)
    }
    return Settings.model_validate(
        {"calendars": CALENDARS, "machines": machines, "products": products}
    )


def lots(numbers: range) -> list[dict[str, object]]:
    sizes = np.random.default_rng(numbers.start).choice(SIZES, len(numbers)).tolist()
    return [
        {"job_id": n, "product": f"p{n % SHORT % PRODUCTS}", "quantity": size}
        for n, size in zip(numbers, sizes, strict=True)
    ]


def book(file: Path, numbers: range, like: Plan | None) -> Plan:
    """Quote these jobs by the solver or, given its plan of the short book, by repeating that."""
    plans = []

    def planned(problem: routes.Problem) -> Plan:
        plans.append(repeated(like, len(problem.jobs)) if like else quote(problem))
        return plans[-1]

    quote, most = routes.quote, MAX_NEW_STEPS // STEPS
    with (
        patch.object(routes, "quote", planned),
        Runner(shop(), file, clock.now(), learning=False) as runner,
    ):
        for first in numbers[::most]:
            jobs = lots(range(first, min(first + most, numbers.stop)))
            answer = runner.ask(PLANT, "batch", batch_id=f"book-{first}", jobs=jobs)
            if answer.quote is None:
                raise RuntimeError(answer.reply.error)
    return plans[0]


def repeated(plan: Plan, count: int) -> Plan:
    length, jobs = max(job.due for job in plan.jobs), []
    for number in range(count):
        job, later = plan.jobs[number % SHORT], number // SHORT * length
        steps = tuple(replace(step, start=step.start + later) for step in job.steps)
        jobs.append(replace(job, steps=steps, due=job.due + later))
    return Plan(tuple(jobs))


def measure(file: Path, tries: int) -> Timing:
    settings, database = shop(), Database(f"sqlite:///{file}").open()

    def ask(numbers: range, refused: bool = False) -> float:
        payload = json.dumps({"batch_id": "new", "jobs": lots(numbers)}).encode()
        began = process_time()
        answer = inquire(database, settings, PLANT, payload, partial(timed, solver.solve))
        if (answer.quote is None) != refused:
            raise RuntimeError(answer.reply.error or "it was not refused")
        return process_time() - began

    first, *later = (ask(range(n, n + 1)) for n in range(LONG, LONG + 1 + tries))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    too_many = MAX_NEW_STEPS // STEPS + 1, solver.MAX_JOBS
    refusal = max(ask(range(LONG, LONG + jobs), refused=True) for jobs in too_many)
    return Timing(
        first, median(later), peak / (2**20 if sys.platform == "darwin" else 2**10), refusal
    )


def main() -> None:
    print("| open jobs | first, s | then, s | peak, MB | refusal, s |\n|---|---|---|---|---|")
    timings = []
    with (
        TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as apart,
    ):
        file, plan = Path(folder, "book.db"), None
        for numbers, tries in (range(SHORT), 3), (range(SHORT, LONG), 1):
            plan, jobs = apart.submit(book, file, numbers, plan).result(), numbers.stop
            timings.append(found := apart.submit(measure, file, tries).result())
            print("| {:,} | {:.2f} | {:.2f} | {:.0f} | {:.2f} |".format(jobs, *found), flush=True)
    short, long = timings
    print(f"\nTen times the jobs take {(growth := long.usual / short.usual):.1f} times as long.")
    slowest = max(short.usual, short.refusal, long.refusal / MOST_GROWTH)
    if slowest > MOST_S or short.megabytes > MOST_MB or growth > MOST_GROWTH:
        raise SystemExit(f"over {MOST_S} s, {MOST_MB} MB or {MOST_GROWTH} times")


if __name__ == "__main__":
    main()
