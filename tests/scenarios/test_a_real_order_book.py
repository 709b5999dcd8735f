"""A machine shop's own orders, many of them half done, all with firm dates that are tight."""

import heapq
import math
import random

from agent.importing.work_reports import ReportOptions, read_work_reports
from tests.support.job_shop import COSTS
from tests.support.lathe import HOUR
from tests.support.scenario import MONDAY, Floor, Scenario

ORDERS, HALF_DONE, WEEK = 150, 46, 7 * 24 * HOUR


def order_book(file, now):
    """By name, each order's steps as (machine, mean, true time), those done, and its date."""
    reported = read_work_reports(file, ReportOptions(setup="Report Type=S")).orders
    numbers, dice, book = {}, random.Random(1), {}
    for order in [it for it in reported if len(it.steps) > 1][:ORDERS]:
        steps = [
            (
                f"m{numbers.setdefault(it.machine, len(numbers))}",
                mean,
                mean * dice.gammavariate(11, 1 / 11),
            )
            for it in order.steps[:6]
            for mean in [max(it.seconds, 600)]
        ]
        done = len(steps) // 2 if len(book) < HALF_DONE else 0
        left = sum(mean for _, mean, _ in steps[done:])
        book[f"W{len(book)}"] = steps, done, round(now + left + dice.uniform(0, WEEK))
    return book


def on_time_by_earliest_date(book, now):
    """An event simulation that shares no code with the agent. No machine waits."""
    at = {name: done for name, (_, done, _) in book.items()}
    ready, running, events, ends = set(book), set(), [], {}
    while ready or events:
        for name in sorted(ready, key=lambda name: book[name][2]):
            machine, _, time = book[name][0][at[name]]
            if machine not in running:
                ready.remove(name)
                running.add(machine)
                heapq.heappush(events, (now + time, name, machine))
        now, name, machine = heapq.heappop(events)
        running.remove(machine)
        at[name] += 1
        ends[name] = now
        ready.update([name] * (at[name] < len(book[name][0])))
    return sum(ends[name] <= due for name, (*_, due) in book.items())


def test_at_least_as_many_are_on_time_as_by_earliest_date_first(tmp_path, shared):
    book = order_book(shared / "data" / "production_4tu.csv", MONDAY)
    products = {
        name: COSTS
        | {
            "route": [
                {
                    "step": f"s{k}",
                    "machines": [machine],
                    "processing": {"distribution": "gamma", "mean": mean, "sd": 0.3 * mean},
                }
                for k, (machine, mean, _) in enumerate(steps)
            ]
        }
        for name, (steps, *_) in book.items()
    }
    machines = sorted({machine for steps, *_ in book.values() for machine, *_ in steps})
    with Scenario(tmp_path, machines, products) as shop:
        for machine in machines:  # nothing is signalled until the whole book is in
            shop.send(machine, "down", until=shop.now + 1)
        jobs = [{"job_id": it, "product": it, "wanted_at": due} for it, (*_, due) in book.items()]
        shop.send("_plant", "batch", batch_id="book", jobs=jobs, firm=True)
        for name, (_, done, _) in book.items():
            for k in range(done):
                shop.send("_plant", "completed", name, step=f"s{k}")
        floor = Floor(shop, lambda _, name, step, __: book[name][0][int(step[1:])][2])
        floor.finish_all(within=math.inf)
    on_time = sum(floor.end_of(name) <= due for name, (*_, due) in book.items())
    rival = on_time_by_earliest_date(book, MONDAY)
    assert len(book) == ORDERS
    assert on_time >= rival > 0, (on_time, rival)
