"""Believable shops for the board's benchmark and screenshots, worked up to the present.

`python -m benchmarks.shops ordinary FOLDER` writes the settings and the database, and
`duetime run --config FOLDER/duetime.toml` then serves them.
"""

import argparse
import math
import time
from itertools import count, cycle, islice
from pathlib import Path
from random import Random
from typing import NamedTuple

from agent.simulation.machine import Floor, SimulatedMachine
from agent.simulation.runner import Runner
from config import operation_key
from tests.support.agent import AgentProcess

HOUR, DAY = 3600, 86400
KINDS = {
    "lathe": {"shaft": 2.5, "bush": 1.5, "spindle": 5},  # minutes a piece
    "mill": {"housing": 5, "bracket": 2, "manifold": 6},
    "grinder": {"roller": 3, "gauge-pin": 2},
}
ROUTES = {  # the kind of machine, or None for a supplier, and minutes a piece or a lot
    "gear": {"turn": ("lathe", 2), "hob": ("mill", 3), "grind": ("grinder", 1.5)},
    "pinion": {"turn": ("lathe", 2), "harden": (None, 1440), "grind": ("grinder", 1.5)},
}
CUSTOMERS = ["Nordpumpen", "Vega Drives", "Kestrel Aero", "Lübeck Hydraulik & Söhne", "Orbit Labs"]
FLOOR = {
    "handling": {"distribution": "exponential", "mean": 400},
    "stops": {"every": "60h", "lasting": "1h"},
}
COSTS = {"holding_cost": 1, "tardiness_cost": 8}
LOTS = [20, 40, 50, 80, 120]


class Size(NamedTuple):
    machines: int
    days: float  # of history
    queued: int  # jobs a machine, at the end
    lines: int  # in each of those last orders
    routed: int  # orders, besides


SIZES = {
    "empty": Size(5, 0, 0, 1, 0),
    "ordinary": Size(6, 42, 9, 1, 6),
    "crowded": Size(50, 0, 41, 14, 0),
}


def tables_of(size):
    """Handling, stops, scrap and a choice of machines are slow to work out for a crowded shop."""
    floor, scrap = (FLOOR, 0.03) if size.days else ({}, 0)
    kinds = islice(cycle(["lathe", "mill", "lathe", "mill", "grinder", "lathe"]), size.machines)
    numbers = {kind: count(1) for kind in KINDS}
    names = sorted(((kind, next(numbers[kind])) for kind in kinds), key=_by_kind)
    hours = {"two-shift": ["06:00-22:00"], "days": ["07:00-12:00", "12:30-17:30"]}

    def operation(kind, minutes, placed=True):
        time = {"processing": {"distribution": "gamma", "mean": 60 * minutes, "sd": 15 * minutes}}
        if kind is None:
            return time | {"outside": True}
        own = [f"{kind}-{n}" for its, n in names if its == kind]
        where = {"machines": own} if placed else {}
        return time | {"setup": "30min", "lot_spread": 0.2, "scrap": scrap} | where

    return {
        "calendars": {
            name: {"timezone": "Europe/Berlin", "hours": {"mon-fri": shifts}}
            for name, shifts in hours.items()
        },
        "machines": {
            f"{kind}-{n}": {
                "calendar": "days" if kind == "grinder" else "two-shift",
                "load": 0.7,
                **floor,
            }
            for kind, n in names
        },
        "products": {
            part: operation(kind, minutes, placed=size.days) | COSTS
            for kind, parts in KINDS.items()
            for part, minutes in parts.items()
        }
        | {
            part: {"route": [{"step": name} | operation(*it) for name, it in steps.items()]} | COSTS
            for part, steps in ROUTES.items()
        },
    }


def _by_kind(name):
    return list(KINDS).index(name[0]), name[1]


class Shop:
    """The orders and the floor. Its second machine stops more than anyone has allowed for."""

    def __init__(self, runner, seed):
        self.runner, self.dice, self.numbers = runner, Random(seed), count(4100)
        self.products = {}  # by job
        for place, name in enumerate(runner.settings.machines):
            SimulatedMachine(runner, name, self._floor(name, (9 if place == 1 else 60) * HOUR))

    def _floor(self, name, between_stops):
        dice = self.dice

        def cutting(start):
            operation = operation_key(self.products[start.job_id], start.step)
            piece = self.runner.settings.operations[operation].made_on(name).processing.build().mean
            return 1800 * start.setup + piece * start.quantity * dice.lognormvariate(-0.02, 0.2)

        return Floor(
            cutting,
            handling=lambda _: dice.expovariate(1 / 400),
            scraps=lambda _: dice.random() < 0.03,
            between_stops=lambda: dice.expovariate(1 / between_stops),
            stop=lambda: dice.expovariate(1 / HOUR),
        )

    def order(self, machine, lines=1):
        dice, number = self.dice, f"SO-{next(self.numbers)}"
        parts = list(KINDS[machine.partition("-")[0]])
        jobs = [
            {
                "job_id": f"{number}-{n}",
                "product": dice.choice(parts),
                "quantity": dice.choice(LOTS),
            }
            for n in range(1, lines + 1)
        ]
        self.products |= {job["job_id"]: job["product"] for job in jobs}
        terms = {"batch_id": number, "jobs": jobs, "customer": dice.choice(CUSTOMERS)}
        if lines == 1 and dice.random() < 0.4:
            wanted = self.runner.clock.now() + dice.uniform(2, 9) * DAY
            terms["wanted_at"] = time.strftime("%Y-%m-%d", time.gmtime(wanted))
        reply = self.runner.ask(machine, "batch", **terms).reply
        assert reply.status == "ok", reply.error

    def work(self, until):
        """Orders come at random, about two a day for each machine."""
        runner, names = self.runner, list(self.runner.settings.machines)
        while (left := until - runner.clock.now()) > 0.01:
            runner.wait(min(self.dice.expovariate(1.8 * len(names) / DAY), left))
            name = self.dice.choice(names)
            if len(runner.machines[name].queue) < 8:
                self.order(name)
            if self.dice.random() < 0.25:
                self._requote_a_late_job(name)

    def _requote_a_late_job(self, name):
        for job in list(self.runner.machines[name].queue.values())[1:2]:
            if job.start_at < self.runner.clock.now():
                self.runner.ask(name, "requote", job_id=job.job_id, reason="running late")

    def fill(self, size):
        for name in self.runner.settings.machines:
            while (room := size.queued - len(self.runner.machines[name].queue)) > 0:
                self.order(name, min(size.lines, room))

    def order_routes(self, orders):
        for part in islice(cycle(ROUTES), orders):
            terms = {
                "batch_id": f"SO-{next(self.numbers)}",
                "customer": self.dice.choice(CUSTOMERS),
            }
            self.products[f"{terms['batch_id']}-1"] = part
            reply = self.runner.ask(
                "_plant", "batch", product=part, jobs=1, quantity=50, **terms
            ).reply
            assert reply.status == "ok", reply.error

    def upset(self):
        """A stop, a held job, a part-done lot and an overdue order."""
        machines, now = self.runner.machines, self.runner.clock.now()
        first, second, third, *_ = machines
        self.runner.ask(second, "down", reason="Spindle bearing", until=math.ceil(now + 20 * HOUR))
        last = list(machines[third].queue)[-2]
        self.runner.ask(third, "hold", job_id=last, reason="Waiting for material")
        overdue = {"product": "shaft", "quantity": 60, "wanted_at": int(now + 60), "firm": True}
        self.products["SO-3977-1"] = overdue["product"]
        self.runner.ask(second, "batch", batch_id="SO-3977", jobs=1, **overdue)
        job = machines[first].current
        self.runner.ask(first, "progress", job_id=job.job_id, quantity=job.quantity // 3)


def write_shop(folder, size, *, seed=1, tables=None):
    """Returns the agent, not yet started. `tables` add to its settings."""
    agent, now = AgentProcess(folder, tables_of(size)), time.time()
    began = now - size.days * DAY - 2 * HOUR
    with Runner(agent.settings, agent.folder / "duetime.db", began, learning=False) as runner:
        if size.queued:
            shop = Shop(runner, seed)
            shop.work(now - 2 * HOUR)
            shop.fill(size)
            shop.order_routes(size.routed)
            runner.wait(now - runner.clock.now())
            shop.upset()
    agent.configure(tables or {})
    return agent


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", choices=SIZES)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    asked = parser.parse_args()
    if (asked.folder / "duetime.db").exists():
        parser.error(f"{asked.folder} has a database already; name another folder")
    agent = write_shop(asked.folder.resolve(), SIZES[asked.size], seed=asked.seed)
    print(f"duetime run --config {agent.config}    # serves {agent.http}")


if __name__ == "__main__":
    main()
