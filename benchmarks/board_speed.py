"""The board's speed: `python -m benchmarks.board_speed`.

It first takes the CPU time of every page and of a what-if, as `benchmarks.page_speed` describes.
Then it keeps ten pages open on a running agent, which has 50 machines with 2,000 open jobs.

Four more machines have a long history, and finish a job each half second. Their start signals are
timed with the pages closed and open, in turns. The planner's pages are asked for every 3 s, far
more often than they refresh themselves, and each second one of the 50 machines reports something.

It fails if an answer takes 0.5 s, or if the pages delay the signals by more than the margins below.
"""

import argparse
import itertools
import multiprocessing
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from statistics import median

import httpx
import psutil

from benchmarks import page_speed
from benchmarks.big_history import fill
from benchmarks.driver import Driver, p99
from benchmarks.shops import SIZES, write_shop
from tests.support.quick import QUICK, seconds

TIMED = ["m0", "m1", "m2", "m3"]
JOB_S, PAST_EVENTS = 0.5, 40_000
LIMIT_S = 0.5
MARGINS_S = {median: 0.002, p99: 0.05}  # for what differs from turn to turn anyway
PAGES = {  # what each asks for, and how often
    "plant": {"/live/plant": 0.8},
    "a machine": {
        "/live/machines/lathe-1": 0.8,
        "/live/machines/lathe-1/timeline": 5,
        "/live/machines/lathe-1/worklist": 5,
    },
    "needs me": {"/attention": 3},
    "quote": {"/quote": 3},
    "orders": {"/orders?q=shaft": 3},
    "an order": {"/order?id=SO-4101": 3},
    "week": {"/live/week": 3},
    "load": {"/load": 3},
    "trust": {"/trust?weeks=5000": 3},
    "history": {"/history": 3},
}


def keep_open(address, lasting):
    """Each path's answer times. It runs in another process, so as not to delay the listener."""
    paths = [(path, every) for asks in PAGES.values() for path, every in asks.items()]
    began = time.monotonic()

    def poll(place):
        (path, every), taken = paths[place], []
        due = began + every * place / len(paths)  # pages are not opened in step
        while due < began + lasting:
            time.sleep(max(due - time.monotonic(), 0))
            asked = time.monotonic()
            client.get(path).raise_for_status()
            taken.append(time.monotonic() - asked)
            due = max(due + every, time.monotonic())
        return path, taken

    with (
        httpx.Client(base_url=address, trust_env=False, timeout=60) as client,
        ThreadPoolExecutor(len(paths)) as threads,
    ):
        return dict(threads.map(poll, range(len(paths))))


class Floor:
    """Completes each timed job as soon as it is started, so that the next waits for its time."""

    def __init__(self, driver, others):
        self.driver, self.others = driver, itertools.cycle(others)
        self.batches = itertools.count()

    def delays(self, lasting):
        batch, jobs, found = f"T{next(self.batches)}", round(lasting / JOB_S), []
        for machine in TIMED:
            self.driver.send(machine, "batch", batch_id=batch, product="tick", jobs=jobs)
            time.sleep(JOB_S / len(TIMED) / 10)  # not `idle`, which would swallow a first signal
        for at, machine, _, body in self.driver.hear(10 * lasting):
            if machine not in TIMED:
                continue
            self.driver.send(machine, "completed", job_id=body["job_id"])
            found.append(at - seconds(body["start_at"]) if body["job_id"] != f"{batch}-1" else None)
            if len(found) % round(len(TIMED) / JOB_S) == 0:
                self.report()
            if len(found) == jobs * len(TIMED):
                return [delay for delay in found if delay is not None]
        raise TimeoutError("the timed machines did not get all their signals")

    def report(self):
        """A short stop, which puts that machine's forecast out of date."""
        self.driver.send(next(self.others), "down", until=time.time() + 0.5)


def measure(folder, turns, lasting):
    fill(folder / "duetime.db", PAST_EVENTS, len(TIMED))
    tick = QUICK | {"processing": {"distribution": "constant", "value": JOB_S}, "machines": TIMED}
    tables = {"machines": {name: {} for name in TIMED}, "products": {"tick": tick}}
    delays, cpu, answers = defaultdict(list), defaultdict(float), defaultdict(list)
    with (
        write_shop(folder, SIZES["crowded"], tables=tables) as agent,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as browsers,
        Driver(agent.start().settings.mqtt, "duetime", ["start"]) as driver,
    ):
        floor = Floor(driver, [name for name in agent.settings.machines if name not in TIMED][3:])
        process = psutil.Process(agent.process.pid)
        machines = httpx.get(f"{agent.http}/api/machines", trust_env=False, timeout=60).json()
        queued = [machine["jobs_queued"] for machine in machines]
        print(f"{sum(map(bool, queued))} machines with {sum(queued):,} open jobs")
        browsers.submit(keep_open, agent.http, 0).result()
        floor.delays(lasting)  # while the agent takes stock of its machines
        for pages in ["closed", "open"] * turns:
            began = sum(process.cpu_times()[:2])
            opened = browsers.submit(keep_open, agent.http, lasting * (pages == "open"))
            delays[pages] += floor.delays(lasting)
            cpu[pages] += (sum(process.cpu_times()[:2]) - began) / (turns * lasting)
            for path, taken in opened.result().items():
                answers[path] += taken
            driver.idle(2 * (pages == "open"))  # for forecasts that they left under way
        agent.stop()
    return answers, delays, cpu


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=8, help="of each turn's halves")
    asked = parser.parse_args()
    faults = page_speed.measure(asked.turns)
    with tempfile.TemporaryDirectory() as folder:
        answers, delays, cpu = measure(Path(folder), asked.turns, asked.seconds)

    print("\n| Page | Answers | First, ms | Median | Slowest |\n|---|---|---|---|---|")
    for path, taken in answers.items():
        figures = " | ".join(f"{1000 * it:.0f}" for it in (taken[0], median(taken), max(taken)))
        print(f"| {path} | {len(taken)} | {figures} |")
    print(
        "\n| Pages | Signals | Median delay, ms | 99 in 100 | Agent's CPU |\n|---|---|---|---|---|"
    )
    for pages, own in delays.items():
        figures = " | ".join(f"{1000 * figure(own):.1f}" for figure in MARGINS_S)
        print(f"| {pages} | {len(own)} | {figures} | {cpu[pages]:.0%} |")
    faults += [f"{path} took {max(it):.2f} s" for path, it in answers.items() if max(it) >= LIMIT_S]
    faults += [
        f"the {figure.__name__} of the signals' delay rose by over {1000 * margin:g} ms"
        for figure, margin in MARGINS_S.items()
        if figure(delays["open"]) > figure(delays["closed"]) + margin
    ]
    sys.exit("; ".join(faults) or None)


if __name__ == "__main__":
    main()
