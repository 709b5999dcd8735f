"""What a long book of routed orders costs the agent, in CPU time, beside an earlier release.

The shop has 20 machines in pairs, with set-ups, stops and two calendars. Orders have five steps.
Both versions run this same file, which uses only messages and the public runner.
"""

import argparse
import json
import os
import random
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from importlib import import_module
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from time import process_time

import solver
from agent.importing.importer import Importer
from agent.simulation.runner import Runner
from config import Settings

MINUTE, DAY = 60, 86400
BEGINS = datetime(2030, 1, 7, 6, tzinfo=UTC).timestamp()
PAIRS, PRODUCTS, STEPS, SIZES = 10, 60, 5, (10, 20, 25, 50)
LISTED, COMPLETIONS = 500, 400
MOST = {"an event, in ms": 5, "500 orders behind 500, in s": 10}


def shop() -> Settings:
    dice = random.Random(1)

    def step(pair: int) -> dict[str, object]:
        mean = dice.uniform(1, 4) * MINUTE
        return {
            "step": f"s{pair}",
            "machines": [f"m{pair}a", f"m{pair}b"],
            "processing": {"distribution": "gamma", "mean": mean, "sd": 0.3 * mean},
            "setup": "15min",
        }

    floor = {"load": 0.7, "handling": "2min", "stops": {"every": "40h", "lasting": "1h"}}
    hours = {"two-shift": "06:00-22:00", "days": "06:00-14:00"}
    machines = {
        f"m{pair}{twin}": floor | {"calendar": "two-shift" if pair % 3 else "days"}
        for pair in range(PAIRS)
        for twin in "ab"
    }
    costs = {"holding_cost": 1, "tardiness_cost": 5}
    routes = ([*map(step, dice.sample(range(PAIRS), STEPS))] for _ in range(PRODUCTS))
    return Settings.model_validate(
        {
            "calendars": {
                k: {"timezone": "UTC", "hours": {"mon-fri": it}} for k, it in hours.items()
            },
            "machines": machines,
            "products": {f"p{n}": {"route": route, **costs} for n, route in enumerate(routes)},
        }
    )


def import_list(runner: Runner, first: int, count: int) -> None:
    """Seven in ten have a wanted date, spread over the months that the whole book takes."""
    dice, rows = random.Random(first), ["Order,Product,Quantity,Wanted"]
    for number in range(first, first + count):
        day = datetime.fromtimestamp(BEGINS + dice.uniform(3, 100) * DAY, UTC).date()
        wanted = day if dice.random() < 0.7 else ""
        rows.append(f"{number},p{number % PRODUCTS},{dice.choice(SIZES)},{wanted}")
    read = import_module("config.orders").read_order_list  # the path that both versions have
    orders = read("\n".join(rows).encode(), "orders.csv", runner.settings)
    importer = Importer(
        runner.settings, runner.database, runner.clock.now, lambda it: (solver.solve(it), 0.0)
    )
    importer.enter(orders, lambda name, fields: runner.ask(name, "import", **fields).reply)


def play(runner: Runner, times: dict[str, list[float]]) -> None:
    """Each signal is followed by a start, and by a completion after an hour or so."""
    dice = random.Random(2)

    def report(machine: str, kind: str, job_id: str) -> None:
        with timing(times[kind]):
            runner.ask(machine, kind, job_id=job_id)

    def begin(machine: str, job_id: str) -> None:
        calendar, now = runner.settings.calendar_of(machine), runner.clock.now()
        pending.append((now, partial(report, machine, "started", job_id)))
        end = calendar.finish(now, dice.uniform(40, 110) * MINUTE)
        pending.append((end, partial(report, machine, "completed", job_id)))

    pending: list = []
    for name, machine in runner.machines.items():
        if machine.state == "released":
            begin(name, machine.next().job_id)
    runner.broker.listen(
        "duetime/+/start", lambda to, sent: begin(to.split("/")[1], json.loads(sent)["job_id"])
    )
    while len(times["completed"]) < COMPLETIONS:
        pending.sort(key=lambda each: each[0])
        if pending and pending[0][0] <= runner.clock.now():
            pending.pop(0)[1]()
            continue
        known, wait = len(pending), pending[0][0] - runner.clock.now() if pending else DAY
        with timing(times["waiting"]):
            runner.wait(wait + 0.001, until=lambda known=known: len(pending) > known)


@contextmanager
def timing(times: list[float]) -> Iterator[None]:
    began = process_time()
    yield
    times.append(process_time() - began)


def measure() -> dict[str, float]:
    times: dict[str, list[float]] = defaultdict(list)
    with (
        TemporaryDirectory() as folder,
        Runner(shop(), Path(folder, "shop.db"), BEGINS, learning=False) as runner,
    ):
        import_list(runner, 0, LISTED)
        with timing(times["list"]):
            import_list(runner, LISTED, LISTED)
        for number in range(3):
            with timing(times["quote"]):
                runner.ask("_plant", "batch", batch_id=f"Q{number}", product="p1", quantity=20)
        play(runner, times)
    reports = times["started"] + times["completed"]
    return {
        "500 orders behind 500, in s": times["list"][0],
        "a quote behind 1,000, in s": min(times["quote"]),
        "a start, in ms": 1000 * fmean(times["started"]),
        "a completion, in ms": 1000 * fmean(times["completed"]),
        "an event, in ms": 1000 * fmean(reports),
        "the same with all timers, in ms": 1000 * sum(reports + times["waiting"]) / len(reports),
    }


def measure_in(tree: Path) -> dict[str, float]:
    command = [sys.executable, "-P", __file__, "--here"]
    environment = os.environ | {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output(command, env=environment))


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.book_speed", description=__doc__)
    parser.add_argument("--against", default="22fc1b4", metavar="COMMIT")
    parser.add_argument("--here", action="store_true", help="measure only what is imported")
    options = parser.parse_args()
    if options.here:
        print(json.dumps(measure()))
        return
    from tests.support.commits import export

    with TemporaryDirectory() as folder:
        export(options.against, tree := Path(folder, "tree"))
        then = measure_in(tree)
    now = measure_in(Path(__file__).parent.parent)
    print(f"{'':34}{'now':>8}{options.against:>10}{'ratio':>8}")
    for name, figure in now.items():
        print(f"{name:34}{figure:8.2f}{then[name]:10.2f}{figure / then[name]:8.2f}")
    sys.exit(any(now[name] > most for name, most in MOST.items()))


if __name__ == "__main__":
    main()
