"""Audit queries and exports on a million events, beside the same on a small history."""

import argparse
import random
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

from sqlalchemy import func, select

from agent.audit.explain import explain
from agent.audit.history import Filters, event_records, job_records
from agent.cli.common import print_table
from benchmarks.big_history import fill
from config import Settings
from storage import Database
from storage.tables import jobs

SMALL, BIG, MACHINES, ASKED = 10_000, 1_000_000, 100, 30
LIMIT_MS, MEMORY_RATIO = 100, 1.5
COMMANDS = ["history --csv", "history --events --json", "verify"]


def query_times(url):
    """By query, the milliseconds it took for each of a few jobs picked at random."""
    times, chance, settings = {}, random.Random(1), Settings()
    with Database(url).open() as database, database.read() as connection:
        last = connection.scalar(select(func.max(jobs.c.id)))
        for _ in range(ASKED + 1):
            [job] = job_records(connection, Filters(), after=chance.randrange(last), limit=1)
            for name, (ask, *arguments) in _queries(job, settings).items():
                began = time.perf_counter()
                assert list(ask(connection, *arguments))
                times.setdefault(name, []).append((time.perf_counter() - began) * 1000)
    return {name: each[1:] for name, each in times.items()}  # the first compiles the statement


def _queries(job, settings):
    then = datetime.fromisoformat(job.started_at).timestamp()
    queries = {"explain": (explain, settings, job.job_id)}
    for name, subject in {"job": job.job_id, "batch": job.batch_id}.items():
        queries |= {
            name: (job_records, Filters(**{name: subject})),
            f"{name} on a machine": (job_records, Filters(job.machine, **{name: subject})),
            f"{name} as of": (job_records, Filters(as_of=then, **{name: subject})),
            f"{name} events": (event_records, Filters(**{name: subject})),
        }
    return queries


def run_command(command, url, folder):
    """Its peak memory in MB, and its processor seconds."""
    (folder / "duetime.toml").write_text(f'[storage]\nurl = "{url}"\n')
    arguments = [sys.executable, "-m", "agent", *command.split(), "--config"]
    # Started from a small process: a child's peak begins at its parent's size.
    output = subprocess.check_output(
        [sys.executable, "-c", _MEASURE, *arguments, folder / "duetime.toml"]
    )
    peak, seconds = map(float, output.split())
    return peak / (1e6 if sys.platform == "darwin" else 1e3), seconds


_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_maxrss, used.ru_utime + used.ru_stime)
"""


def compare_queries(small, big):
    before, after = query_times(small), query_times(big)
    rows = []
    for name, times in after.items():
        base, median = statistics.median(before[name]), statistics.median(times)
        rows.append([name, *(f"{x:.1f}" for x in (base, median, median / base, max(times)))])
    print_table(["Query", "Small, ms", "Big, ms", "Ratio", "Slowest, ms"], rows)
    return all(statistics.median(times) < LIMIT_MS for times in after.values())


def compare_memory(small, big, folder):
    rows, flat = [], True
    for command in COMMANDS:
        (base, _), (peak, seconds) = (run_command(command, url, folder) for url in (small, big))
        rows.append([command, f"{base:.0f}", f"{peak:.0f}", f"{peak / base:.2f}", f"{seconds:.0f}"])
        flat &= peak / base < MEMORY_RATIO
    print_table(["Command", "Small, MB", "Big, MB", "Ratio", "Big, CPU s"], rows)
    return flat


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--big", metavar="URL", help="a history made by big_history beforehand")
    big = parser.parse_args().big
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        fill(folder / "small.db", SMALL, MACHINES)
        small = f"sqlite:///{folder / 'small.db'}"
        if big is None:
            fill(folder / "big.db", BIG, MACHINES)
            big = f"sqlite:///{folder / 'big.db'}"
        fast = compare_queries(small, big)
        print()
        flat = compare_memory(small, big, folder)
    if not (fast and flat):
        sys.exit(f"missed: queries under {LIMIT_MS} ms, memory within {MEMORY_RATIO} times")


if __name__ == "__main__":
    main()
