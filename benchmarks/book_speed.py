"""What a long book of routed orders costs the agent, in CPU time, beside a short one.

The shop has 20 machines in pairs, with set-ups, stops and two calendars. Orders have five steps and
a promised date, and more are expected. A list's time covers reading it, comparing it with the book,
and the agent's decision.
"""

import json
import random
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from time import process_time

import solver
from agent.importing.importer import Importer, Sync
from agent.importing.order_lists import read_order_list
from agent.simulation.runner import Runner
from config import Settings
from solver.shop import warm_up

MINUTE, DAY = 60, 86400
BEGINS = datetime(2030, 1, 7, 6, tzinfo=UTC).timestamp()
PAIRS, PRODUCTS, STEPS, SIZES = 10, 60, 5, (10, 20, 25, 50)
BOOKS, COMPLETIONS = (200, 2000), 200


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


def day(days: float) -> str:
    return datetime.fromtimestamp(BEGINS + days * DAY, UTC).date().isoformat()


def order_list(orders: int) -> list[list[object]]:
    """Eight are due each day, which fills about half of the shop's hours."""
    dice = random.Random(1)
    return [
        [f"SO{n}", f"p{n % PRODUCTS}", dice.choice(SIZES), day(20 + n / 8), "open"]
        for n in range(orders)
    ]


def changed(rows: list[list[object]]) -> list[list[object]]:
    """Ten each of new quantities, earlier promises, cancellations, new orders and lost rows."""
    dice, rows = random.Random(2), [list(row) for row in rows]
    picked = dice.sample(rows, 40)
    for more, sooner, cancelled, lost in zip(*(picked[k::4] for k in range(4)), strict=True):
        more[2], sooner[3], cancelled[4] = 60, day(dice.uniform(10, 19)), "cancelled"
        lost[0] = f"new-{lost[0]}"
    return rows


def sync(runner: Runner, rows: list[list[object]], changes: int) -> None:
    lines = ["Order,Product,Quantity,Promised,Status", *(",".join(map(str, it)) for it in rows)]
    orders = read_order_list("\n".join(lines).encode(), "orders.csv", runner.settings)
    importer = Importer(
        runner.settings, runner.database, runner.clock.now, lambda it: (solver.solve(it), 0.0)
    )
    report = importer.enter(
        orders, lambda name, fields: runner.ask(name, "import", **fields).reply, sync=Sync("cancel")
    )
    assert len(report.differences) + len(report.new) == changes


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


def measure(orders: int) -> dict[str, float]:
    times: dict[str, list[float]] = defaultdict(list)
    rows = order_list(orders)
    with (
        TemporaryDirectory() as folder,
        Runner(shop(), Path(folder, "shop.db"), BEGINS, learning=False) as runner,
    ):
        with timing(times["entering the list"]):
            sync(runner, rows, orders)
        with timing(times["a sync with no change"]):
            sync(runner, rows, 0)
        with timing(times["a sync with 50 changes"]):
            sync(runner, changed(rows), 50)
        for number in range(3):
            with timing(times["a quote"]):
                runner.ask("_plant", "batch", batch_id=f"Q{number}", product="p1", quantity=20)
        play(runner, times)
    return {name: fmean(own) for name, own in times.items() if name != "waiting"}


def main() -> None:
    warm_up()
    short, long = map(measure, BOOKS)
    print(f"{'CPU seconds, by open orders':28}{BOOKS[0]:9,}{BOOKS[1]:9,}{'ratio':>7}")
    for name, seconds in short.items():
        print(f"{name:28}{seconds:9.3f}{long[name]:9.3f}{long[name] / seconds:7.1f}")


if __name__ == "__main__":
    main()
