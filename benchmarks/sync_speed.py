"""What following an ERP costs, in CPU time: 2,000 routed orders in the shop of `book_speed`.

Each figure covers reading the file, comparing it with the book, and the agent's decision. The
baseline is entering the same list into an empty shop.
"""

import random
import sys
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import solver
from agent.importing.importer import Importer, Sync
from agent.importing.order_lists import read_order_list
from agent.simulation.runner import Runner
from benchmarks.book_speed import BEGINS, DAY, PRODUCTS, SIZES, shop
from solver.shop import warm_up

ORDERS = 2000
MOST_S = {"a sync with no change": 2, "a sync with 50 changes": 10}


def day(days: float) -> str:
    return datetime.fromtimestamp(BEGINS + days * DAY, UTC).date().isoformat()


def changed(rows: list[list[object]], dice: random.Random) -> list[list[object]]:
    """Ten each of new quantities, earlier promises, cancellations, new orders and lost rows."""
    rows = [list(row) for row in rows]
    picked = dice.sample(rows, 40)
    for more, sooner, cancelled, lost in zip(*(picked[k::4] for k in range(4)), strict=True):
        more[2], sooner[3], cancelled[4] = 60, day(dice.uniform(10, 19)), "cancelled"
        lost[0] = f"new-{lost[0]}"
    return rows


def timed(runner: Runner, rows: list[list[object]], sync: Sync | None, changes: int) -> float:
    lines = [
        "Order,Product,Quantity,Promised date,Status",
        *(",".join(map(str, it)) for it in rows),
    ]
    began = process_time()
    orders = read_order_list("\n".join(lines).encode(), "orders.csv", runner.settings)
    importer = Importer(
        runner.settings, runner.database, runner.clock.now, lambda it: (solver.solve(it), 0.0)
    )
    report = importer.enter(
        orders, lambda name, fields: runner.ask(name, "import", **fields).reply, sync=sync
    )
    seconds = process_time() - began
    assert len(report.differences) + len(report.new) == changes
    return seconds


def main() -> None:
    dice, sync = random.Random(1), Sync(missing="cancel")
    rows: list[list[object]] = [
        [f"SO{n}", f"p{n % PRODUCTS}", dice.choice(SIZES), day(20 + n / 8), "open"]
        for n in range(ORDERS)
    ]
    warm_up()
    with (
        TemporaryDirectory() as folder,
        Runner(shop(), Path(folder, "shop.db"), BEGINS, learning=False) as runner,
    ):
        figures = {"entering the list": timed(runner, rows, None, ORDERS)}
        figures["a sync with no change"] = timed(runner, rows, sync, 0)
        figures["a sync with 50 changes"] = timed(runner, changed(rows, dice), sync, 50)
    for name, seconds in figures.items():
        print(f"{name:24}{seconds:7.2f} s{seconds / figures['entering the list']:7.2f}")
    sys.exit(any(figures[name] > most for name, most in MOST_S.items()))


if __name__ == "__main__":
    main()
