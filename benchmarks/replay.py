"""Are promises kept on a real machine shop's orders?

Run with `python -m benchmarks.replay FILE`, on the log of Dafna Levy (2014), Production Analysis
with Process Mining Technology, 4TU.ResearchData,
doi:10.4121/uuid:68726926-5ac5-4fab-b873-ee76ea412399.

Each order comes to the agent when its first report began, and has its own real steps, machines and
times. So each is a product of its own. Its settings are fitted, as `duetime fit --routes` would,
to the steps that had ended in the log by then: the part's on that machine, or with too few of
those, any part's. The agent's check of its promises goes by what it has seen in the replay.

Taken from the whole log: the week (round the clock, from Sunday to Friday 13:00), and how many
orders each resource works on at once. One that takes several is played as so many stations.
"""

import math
import sys
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from agent.cli.fit.settings import lot_keys, time_table
from agent.cli.simulate.figures import share_within
from agent.importing.work_reports import (
    ReportedOrder,
    ReportedStep,
    ReportOptions,
    read_work_reports,
)
from agent.importing.work_reports.times import Lot, fit_step, habits_by_machine, is_timed
from agent.simulation import intervals
from agent.simulation.playing import play
from agent.simulation.script import Arrival, Draw, Script, Task
from agent.simulation.truth import Plant, StepTimes, Times
from benchmarks.lots import DATA
from benchmarks.streams import HOUR
from config import Settings
from solver.estimate.lot_learning import Habits

WEEK = {"timezone": "UTC", "hours": {"sun-thu": ["00:00-24:00"], "fri": ["00:00-13:00"]}}
UNKNOWN = {"distribution": "gamma", "mean": "10min", "sd": "3min", "mean_error": 1}  # a piece
COSTS = {"holding_cost": 1, "tardiness_cost": 5}
ENOUGH, LATEST = 3, 100  # lots
AT_ONCE = 0.9  # of a resource's busy time, its stations are enough
SHORTEST_S = 1.0
OPENING_S = 14 * 86400  # the log begins with orders that were under way, and with no history

Past = Sequence[tuple[ReportedOrder, ReportedStep]]


def stations_of(orders: Sequence[ReportedOrder]) -> dict[str, list[str]]:
    changes: dict[str, list[tuple[float, int]]] = {}
    for step in (step for order in orders for step in order.steps):
        own = changes.setdefault(step.machine, [(step.start, 0)])
        own += (edge for at, a, b in step.spans if at == step.machine for edge in ((a, 1), (b, -1)))
    stations = {}
    for number, (name, edges) in enumerate(sorted(changes.items())):
        moments, steps = np.transpose(sorted(edges))
        busy = np.bincount(steps.cumsum()[:-1].astype(int), np.diff(moments))[1:].cumsum()
        count = 1 + int((busy < AT_ONCE * busy[-1:]).sum())
        stations[name] = [f"r{number}-{k + 1}" for k in range(count)]
    return stations


def times_for(part: str, step: ReportedStep, past: Past, habits: Habits | None) -> dict[str, Any]:
    """From its name and its machine alone."""
    here = [(order, it) for order, it in past if it.machine == step.machine]
    alike = [(order, it) for order, it in here if (it.name, it.rework) == (step.name, step.rework)]
    same = [(order, it) for order, it in alike if order.part == part]
    if not (lots := next((it for it in (same, alike, here) if len(it) >= ENOUGH), here)):
        return {"processing": UNKNOWN}
    found = fit_step([Lot.of(it, order) for order, it in lots[-LATEST:]], habits).lots
    setup = f"setup = {time_table(found.setup)}" if found.setup else ""
    return tomllib.loads(lot_keys(found) + setup)


def settings_for(orders: Sequence[ReportedOrder], stations: dict[str, list[str]]) -> Settings:
    products = {}
    for number, order in enumerate(orders):
        known = [
            ReportedOrder(it.order, it.part, it.quantity, steps)
            for it in orders[:number]
            if (steps := tuple(s for s in it.steps if s.end <= order.start and is_timed(s)))
        ]
        past = sorted(((it, s) for it in known for s in it.steps), key=lambda each: each[1].end)
        habits = habits_by_machine(known)
        route = [
            {"step": k, "machines": stations[step.machine]}
            | times_for(order.part, step, past, habits.get(step.machine))
            for k, step in enumerate(order.steps, 1)
        ]
        products[f"p{number}"] = {"route": route, **COSTS}
    machines = {name: {"calendar": "week"} for names in stations.values() for name in names}
    return Settings.model_validate(
        {"calendars": {"week": WEEK}, "machines": machines, "products": products}
    )


def script_of(orders: Sequence[ReportedOrder]) -> Script:
    stations = stations_of(orders)

    def task(number: int, step: ReportedStep) -> Task:
        seconds = [max(step.seconds, SHORTEST_S)]
        draw = Draw(StepTimes(Times(np.array(seconds))), handling=[0.0], cutting=seconds)
        return Task(str(number), "", dict.fromkeys(stations[step.machine], draw))

    return Script(
        Plant(settings_for(orders, stations), routes={}),  # the log gives the times, not a draw
        [
            Arrival(order.start, f"p{n}", range(n, n + 1), math.ceil(order.quantity))
            for n, order in enumerate(orders)
        ],
        [[task(*it) for it in enumerate(order.steps, 1)] for order in orders],
        begins=orders[0].start,
    )


def main(file: Path) -> None:
    orders = read_work_reports(file, ReportOptions(setup="Report Type=S")).orders
    script = script_of(orders)
    outcome = play(script.plant.settings, script)
    week = script.plant.calendar(next(iter(script.plant.settings.machines)))
    really = np.array([week.between(order.start, order.end) for order in orders])
    later = np.array([order.start > script.begins + OPENING_S for order in orders])
    print("| orders | number | promised | achieved | median quote | really took |")
    print("|---" * 6 + "|")
    for name, jobs in {"all": later | True, "first two weeks": ~later, "later": later}.items():
        cells = [
            f"{name} | {jobs.sum()} | {outcome.promised[jobs].mean():.1%}",
            share_within(*intervals.mean([outcome.on_time[jobs]])),
            *(f"{np.median(times[jobs]) / HOUR:.0f} h" for times in (outcome.quote, really)),
        ]
        print("| " + " | ".join(cells) + " |")
    shared = {name: len(own) for name, own in stations_of(orders).items() if own[1:]}
    print(f"\nTimes are working hours. Played as several stations: {shared}")


if __name__ == "__main__":
    if (log := Path(sys.argv[1]) if sys.argv[1:] else DATA / "production_4tu.csv").exists():
        main(log)
    elif sys.argv[1:]:
        sys.exit(f"{log} does not exist")
    else:
        print("Not measured. Give the log's file: python -m benchmarks.replay FILE")
