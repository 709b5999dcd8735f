"""The work reports of a shop whose true routes are known."""

from collections import defaultdict
from datetime import UTC, datetime

import numpy as np

HEAD = "Order,Part,Step,Machine,Start,End,Kind,Good qty\n"
SPREAD = 0.2
# For each step: the minutes a piece on each machine, and those of its set-up.
ROUTES = {
    "gear": {
        "turn": ({"lathe-4": 10, "lathe-5": 15}, 40),
        "hob": ({"hobber": 6}, 60),
        "finish": ({"lathe-4": 3, "lathe-5": 3}, 0),
        "check": ({"gauge": 1}, 0),
    },
    "shaft": {
        "saw": ({"saw": 2}, 0),
        "first check": ({"gauge": 0.5}, 0),
        "mill": ({"mill-1": 8, "mill-2": 8, "mill-3": 8}, 30),
        "grind": ({"grinder": 4}, 0),
        "check": ({"gauge": 2}, 0),
    },
}


def reports(seed, orders=120):
    """Lots are passed on in parts. One in ten has pieces reworked, and one in ten is deburred."""
    rng, free, rows = np.random.default_rng(seed), defaultdict(float), []

    def work(order, step, machine, ready, minutes, kind, pieces):
        start = max(ready, free[machine]) + rng.uniform(1, 20)
        free[machine] = start + minutes
        times = (datetime.fromtimestamp(1.7e9 + 60 * t, UTC) for t in (start, start + minutes))
        stamps = ",".join(f"{moment:%Y-%m-%d %H:%M:%S}" for moment in times)
        rows.append((start, f"{order},{step},{machine},{stamps},{kind},{pieces}\n"))
        return free[machine]

    for number in range(orders):
        part = list(ROUTES)[number % 2]
        order, quantity = f"{number:04},{part}", int(rng.integers(6, 80))
        shares = np.diff(np.linspace(0, quantity, rng.integers(2, 5)).astype(int))
        ready = [900.0 * number] * len(shares)
        for step, (paces, setup) in ROUTES[part].items():
            machine, factor = rng.choice(list(paces)), rng.gamma(SPREAD**-2, SPREAD**2)
            if setup:
                work(order, step, machine, ready[0], rng.gamma(16, setup / 16), "S", 0)
            for n, pieces in enumerate(shares):
                minutes = factor * pieces * paces[machine]
                ready[n] = work(order, step, machine, ready[n], minutes, "R", pieces)
        if rng.random() < 0.1:
            step, (paces, _) = list(ROUTES[part].items())[-2]
            ready[-1] = work(order, step, next(iter(paces)), ready[-1], 30, "R", 2)
        if rng.random() < 0.1:
            work(order, "deburr", "bench", ready[-1], quantity, "R", quantity)
    return HEAD + "".join(row for _, row in sorted(rows))
