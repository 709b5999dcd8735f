"""The bytes that a job adds to the record, behind a short queue and a long one.

Run with `python -m benchmarks.stored_bytes`. Models are learned and chances reviewed all along. For
each ten jobs that are finished, ten more are ordered.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from sqlalchemy import func, select

from agent.simulation.machine import Floor, SimulatedMachine
from agent.simulation.runner import Runner
from benchmarks.streams import HOUR, MACHINE, MINUTE, PRODUCT, settings_with
from storage.tables import events

BATCH = 10
MOST_RATIO = 1.5


def bytes_a_job(queued: int, jobs: int) -> float:
    rng = np.random.default_rng(0)
    floor = Floor(
        cutting=lambda _: rng.gamma(100 / 9, 60),
        handling=lambda _: rng.exponential(MINUTE),
        between_stops=lambda: rng.exponential(9 * HOUR),
        stop=lambda: rng.exponential(HOUR),
    )
    with (
        TemporaryDirectory() as folder,
        Runner(settings_with(), Path(folder, "shop.db"), 1.9e9, reviews=HOUR) as runner,
    ):
        SimulatedMachine(runner, MACHINE, floor)
        runner.ask(MACHINE, "batch", batch_id="first", product=PRODUCT, jobs=queued)
        before = _logged(runner)
        for number in range(jobs // BATCH):
            runner.ask(MACHINE, "batch", batch_id=str(number), product=PRODUCT, jobs=BATCH)
            runner.wait(until=lambda: len(runner.machines[MACHINE].queue) <= queued)
        return (_logged(runner) - before) / jobs


def _logged(runner: Runner) -> int:
    """Only the log grows with a replan: the other tables are written over."""
    texts = events.c["changes", "inputs", "summary", "payload", "hash"]
    size = sum(func.coalesce(func.length(column), 0) for column in texts)
    with runner.database.read() as connection:
        return int(connection.scalar(select(func.sum(size))) or 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=300, help="completed in each run (%(default)s)")
    jobs = parser.parse_args().jobs
    short, long = (bytes_a_job(queued, jobs) for queued in (100, 1000))
    print(f"100 queued: {short:,.0f} bytes a job. 1,000 queued: {long:,.0f}: {long / short:.2f} ×")
    raise SystemExit(long / short > MOST_RATIO)


if __name__ == "__main__":
    main()
