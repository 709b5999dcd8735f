"""The CPU time of an inquiry behind 200 open orders of 300 products, on one machine.

Run with `python -m benchmarks.inquiry`. Each reads the queue from the database, as the agent's do.
The baseline is one plain solve of the promised queue.
"""

import json
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np

import solver
from agent import clock
from agent.runtime.inquiry import inquire
from agent.runtime.solver_process import timed
from agent.scheduling.problem import queue_problem
from agent.simulation.runner import Runner
from benchmarks.streams import HOUR, MACHINE, MINUTE
from config import Settings

PRODUCTS, ORDERS, TRIES = 300, 200, 3
BOOK = ORDERS * 1.6 * HOUR  # over which the wanted dates lie; their work fills about 70% of it

INQUIRIES = {
    "no date": lambda now: {},
    "wanted soon": lambda now: {"wanted_at": now + 8 * HOUR},
    "wanted mid-way": lambda now: {"wanted_at": now + BOOK / 2},
    "wanted after all": lambda now: {"wanted_at": now + 2 * BOOK},
    "firm mid-way": lambda now: {"wanted_at": now + BOOK / 2, "firm": True},
    "rush": lambda now: {"rush": True},
}


def settings_of(rng: np.random.Generator) -> Settings:
    products = {
        f"p{n}": {
            "processing": {"distribution": "gamma", "mean": mean, "sd": 0.3 * mean},
            "setup": 15 * MINUTE,
            "family": f"f{n % 20}",
            "holding_cost": 1,
            "tardiness_cost": 5,
        }
        for n, mean in enumerate(rng.uniform(30, 180, PRODUCTS).tolist())
    }
    machine = {"load": 0.7, "handling": "2min", "stops": {"every": "40h", "lasting": "1h"}}
    return Settings.model_validate({"machines": {MACHINE: machine}, "products": products})


def main() -> None:
    rng, now = np.random.default_rng(1), clock.now()
    settings = settings_of(rng)

    def lot() -> dict[str, object]:
        return {"product": f"p{rng.integers(PRODUCTS)}", "quantity": int(rng.integers(5, 55))}

    with TemporaryDirectory() as folder, Runner(settings, Path(folder, "i.db"), now) as runner:
        dates = now + 4 * HOUR + rng.uniform(0, BOOK, ORDERS)
        book = [{"job_id": n, "wanted_at": at, **lot()} for n, at in enumerate(dates.tolist())]
        runner.ask(MACHINE, "batch", batch_id="book", jobs=book)
        problem = queue_problem(runner.machines[MACHINE], settings, now)
        began = process_time()
        solver.solve(problem)
        baseline = process_time() - began

        print("| inquiry | median, s | longest, s | plain solves |\n|---|---|---|---|")
        for name, terms in INQUIRIES.items():
            times = []
            for _ in range(TRIES):
                payload = json.dumps({"batch_id": "new", "jobs": 1, **lot(), **terms(now)}).encode()
                began = process_time()
                solve = partial(timed, solver.solve)
                if inquire(runner.database, settings, MACHINE, payload, solve).quote is None:
                    raise RuntimeError(f"{name} was refused")
                times.append(process_time() - began)
            usual = median(times)
            print(
                f"| {name} | {usual:.2f} | {max(times):.2f} | {usual / baseline:.0f} |", flush=True
            )


if __name__ == "__main__":
    main()
