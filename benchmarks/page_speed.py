"""The CPU time of every page and of a what-if: `python -m benchmarks.page_speed`.

The shop is that of `benchmarks.order_book`. Each page is opened from the latest forecast, and again
after some events. The work behind the pages, on new forecasts and advice, is not
counted for them; all of a what-if's is. The baseline is one forecast of the same shop.

It fails if a page takes half a second, or a what-if a second. Two things are allowed a second
more: a new order, which is quoted as for real, and the first page, which reads the whole book.
"""

import argparse
import asyncio
import sys
import tempfile
import threading
import time
from concurrent.futures import Future
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from statistics import median

import httpx

from agent.scheduling.executor import Executor
from agent.scheduling.forecast import forecast_all
from agent.simulation.runner import Runner
from agent.web.app import create_app
from benchmarks.order_book import write_book
from benchmarks.shops import DAY, HOUR

PAGE_S, WHAT_IF_S = 0.5, 1.0
STOPS = 2  # that are reported before a page is opened again
SLOWER = "a new order", "after a start"
PAGES = [
    *("/attention", "/quote", "/orders", "/orders?q=shaft", "/order?id=SO-5100", "/what-if"),
    *("/live/week", "/live/week?days=28", "/load", "/load?machine=mill-1&week=1", "/hours"),
    *("/upload", "/data", "/trust", "/history", "/job?job=SO-5100-1", "/live/plant"),
    *("/live/machines/lathe-1", "/live/machines/lathe-1/timeline"),
    *(
        "/live/machines/lathe-1/worklist",
        "/live/person?name=sawyer",
        "/live/person/round?name=sawyer",
    ),
]


class Served:
    """The board, on the agent's real cells and a fake clock."""

    def __init__(self, agent):
        self.runner = Runner(
            agent.settings, agent.folder / "duetime.db", time.time(), learning=False
        )
        self.runner.settle()
        self.runner.health = dict
        self.app = create_app(self.runner, self.runner.clock)
        self.loop, transport = asyncio.new_event_loop(), httpx.ASGITransport(self.app)
        self.client = httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1")

    def cpu(self, method, path, **how):
        """That of the threads which serve the request."""
        before = _serving_cpu()
        self.loop.run_until_complete(self.client.request(method, path, **how)).raise_for_status()
        return sum(cpu - before.get(thread, 0) for thread, cpu in _serving_cpu().items())

    def baseline(self):
        runner, taken = self.runner, []
        for _ in range(2):
            began = time.thread_time()
            how = runner.settings, runner.clock.now(), Executor(), runner.recent
            forecast_all(runner.machines, *how)
            taken.append(time.thread_time() - began)
        return median(taken)


def _serving_cpu():
    threads = (it for it in threading.enumerate() if it.name.startswith(("Main", "AnyIO")))
    return {it: time.clock_gettime(time.pthread_getcpuclockid(it.ident)) for it in threads}


def pages(agent, turns):
    board = Served(agent)
    runner, baseline = board.runner, board.baseline()
    first = board.cpu("GET", "/what-if")  # it reads all the machines
    board.app.state.forecasts.of_plant(runner.settings, patience=600)
    submit = runner.pool.submit
    # From here on no forecast or advice is ever finished, so the pages keep to the one they have.
    behind = ("forecasts", "advice")
    runner.pool.submit = lambda *work: (
        Future() if threading.current_thread().name in behind else submit(*work)
    )
    found, names = {"the first page after a start": (first, first)}, cycle(runner.machines)
    for path in PAGES:
        board.cpu("GET", path)  # its templates are compiled only once
        at_rest, after_events = [], []
        for _ in range(turns):
            for taken in (at_rest, after_events):
                time.sleep(2 * ("week" in path or "timeline" in path))  # those are kept that long
                runner.clock.advance(3)
                for name in islice(names, STOPS if taken is after_events else 0):
                    now = runner.clock.now()
                    runner.ask(name, "down", at=now - 2, until=now - 1)
                taken.append(board.cpu("GET", path))
        found[path] = median(at_rest), median(after_events)
    return baseline, found


def what_ifs(agent, turns):
    board = Served(agent)
    now = board.runner.clock.now()
    span = {"from": now + 2 * DAY, "until": now + 2 * DAY + 12 * HOUR}
    overtime = {"kind": "hours", "machines": ["mill-1"], "people": ["miller"], "open": True, **span}
    stop = {"kind": "down", "machine": "lathe-1", "until": now + 4 * DAY}
    rush = {"kind": "amend", "batch_id": "SO-5030", "rush": True}
    split = {"kind": "split", "job_id": "SO-5031-1", "quantity": 10}
    order = {"kind": "batch", "product": "gear", "quantity": 40}
    cases = {
        "overtime": [overtime],
        "a stop": [stop],
        "overtime, a stop, a rush and a split": [overtime, stop, rush, split],
        "a new order": [order],
        "those four and a new order": [overtime, stop, rush, split, order],
    }
    ask = partial(board.cpu, "POST", "/api/what-if")
    ask(json={"changes": [order]})
    return board.baseline(), {
        name: (median(ask(json={"changes": changes}) for _ in range(turns)),)
        for name, changes in cases.items()
    }


def report(heading, baseline, found, limit):
    """Returns the faults."""
    print(f"\nOne forecast: {1000 * baseline:.0f} ms\n\n| {' | '.join(heading)} | Forecasts |")
    print("|---" * (len(heading) + 1) + "|")
    for name, taken in found.items():
        figures = " | ".join(f"{1000 * it:.0f}" for it in taken)
        print(f"| {name} | {figures} | {max(taken) / baseline:.2f} |")
    return [
        f"{name} took {max(it):.2f} s"
        for name, it in found.items()
        if max(it) >= limit + name.endswith(SLOWER)
    ]


def measure(turns):
    """Returns the faults."""
    with tempfile.TemporaryDirectory() as folder:
        found = what_ifs(write_book(Path(folder) / "200", 200), turns)
        faults = report(["What if, 200 orders", "CPU, ms"], *found, WHAT_IF_S)
        found = pages(write_book(Path(folder) / "2000", 2000), turns)
        return faults + report(["Page, 2,000 orders", "CPU, ms", "After events"], *found, PAGE_S)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=3)
    sys.exit("; ".join(measure(parser.parse_args().turns)) or None)


if __name__ == "__main__":
    main()
