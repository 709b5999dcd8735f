"""How much CPU it takes to import 500 orders into a shop of 6 machines and 300 products.

Run with `python -m benchmarks.order_import`; `--keep FOLDER` only writes the shop and its list.
The baseline is one solve for a new job behind 80 promised ones. It fails at 30 s or more.
"""

import argparse
import csv
import random
import sys
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from rich.progress import Progress

import solver
from agent.importing.importer import Importer
from agent.importing.order_lists import read_order_list
from agent.runtime.solver_process import timed
from agent.simulation.runner import Runner
from config import load_settings

MACHINES = ["lathe-1", "lathe-2", "lathe-3", "mill-1", "mill-2", "grinder"]
SETTINGS = """
[calendars.days]
timezone = "Europe/Berlin"
hours = { mon-fri = ["06:00-22:00"] }

[product_table]
file = "parts.csv"
defaults = { holding_cost = 1, tardiness_cost = 5 }
""" + "".join(f'\n[machines.{name}]\ncalendar = "days"\nload = 0.7\n' for name in MACHINES)
MONDAY = datetime(2027, 3, 1, 7, tzinfo=UTC)
LIMIT_S = 30


def write_shop(folder: Path, orders: int, seed: int, today: date) -> None:
    """Lots of about 5 hours fill 70% of the time. A fifth are firm, and a tenth have no date."""
    dice = random.Random(seed)
    parts = [
        [f"P{n:04}", round(dice.uniform(1, 8), 1), dice.choice([15, 30, 45]), f"F{n % 40}", where]
        for n in range(300)
        for where in [" ".join(dice.sample(MACHINES, dice.choice([1, 1, 2])))]
    ]
    days = orders * 5 / 0.7 / len(MACHINES) / 16 * 7 / 5
    rows = []
    for n in range(orders):
        kind, wanted = dice.random(), today + timedelta(dice.uniform(1, days + 2))
        terms = ["" if kind < 0.1 else wanted, "x" * (0.1 <= kind < 0.3), "x" * (kind > 0.98)]
        pieces, customer = dice.choice([10, 25, 50, 100, 120]), f"Customer {dice.randrange(30)}"
        rows.append([f"{n + 400:05}", dice.choice(parts)[0], pieces, customer, *terms])
    tables = {
        "parts.csv": [["Part", "Cycle (min)", "Setup (min)", "Family", "Machines"], *parts],
        "orders.csv": [["Order", "Part", "Qty", "Customer", "Wanted", "Firm", "Rush"], *rows],
    }
    for name, table in tables.items():
        with (folder / name).open("w", newline="") as file:
            csv.writer(file).writerows(table)
    (folder / "duetime.toml").write_text(SETTINGS)


def one_solve() -> float:
    time = solver.Processing.from_dict({"distribution": "gamma", "mean": 5, "sd": 1.5})
    costs = solver.Costs(1, 5, linear=0.1)
    jobs = (*(solver.Job(time, costs, 7.0 * n) for n in range(1, 81)), solver.Job(time, costs))
    solver.solve(solver.Problem(jobs))
    began = process_time()
    for _ in range(10):
        solver.solve(solver.Problem(jobs))
    return (process_time() - began) / 10


def measure(folder: Path, bar: Progress) -> dict[str, float]:
    seconds, task, began = {}, bar.add_task("Quoting the orders"), process_time()
    settings = load_settings(folder / "duetime.toml")
    seconds["loading the settings"] = process_time() - began
    with Runner(settings, folder / "shop.db", MONDAY.timestamp(), learning=False) as runner:
        runner.settle()

        def send(machine, fields):
            sent = process_time()
            reply = runner.ask(machine, "import", **fields).reply
            seconds["of that, the agent's decision"] = process_time() - sent
            return reply

        def progress(done, total):
            bar.update(task, completed=done, total=total)

        def solve(problem):
            return timed(solver.solve, problem)

        importer = Importer(settings, runner.database, runner.clock.now, solve, progress=progress)
        for name in ("importing", "the same file again"):
            seconds[name], began = 0, process_time()
            report = importer.enter(read_order_list(folder / "orders.csv", "list", settings), send)
            seconds[name] = process_time() - began
            assert report.entered == (name == "importing")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    asked = parser.parse_args()
    if asked.keep:
        asked.keep.mkdir(parents=True, exist_ok=True)
        write_shop(asked.keep, asked.orders, asked.seed, datetime.now(UTC).date())
        return
    baseline = one_solve()
    with TemporaryDirectory() as folder, Progress(transient=True) as bar:
        write_shop(Path(folder), asked.orders, asked.seed, MONDAY.date())
        seconds = measure(Path(folder), bar)
    print("| | CPU seconds | baselines |\n|---|---|---|")
    for name, taken in seconds.items():
        print(f"| {name} | {taken:.2f} | {taken / baseline:,.0f} |")
    if seconds["importing"] >= LIMIT_S:
        sys.exit(f"importing took {LIMIT_S} s or more")


if __name__ == "__main__":
    main()
