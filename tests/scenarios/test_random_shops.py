"""What holds in any shop, tried on seeded random ones."""

import os
import random

import pytest

from agent.audit.explain import explain
from agent.audit.history import job_records
from agent.runtime.attempts import FAULT
from agent.scheduling.executor import Executor
from agent.scheduling.forecast import forecast
from agent.scheduling.shop.groups import group_of
from config.topics import REPORTS
from storage.queries.filters import Filters
from tests.support.job_shop import COSTS
from tests.support.lathe import HOUR, MINUTE
from tests.support.scenario import Floor, Scenario

MACHINES = "saw", "lathe-1", "lathe-2", "mill"
SEEDS = int(os.environ.get("DUETIME_SEEDS", 3))
CALENDARS = {"days": {"timezone": "UTC", "hours": {"mon-fri": ["06:00-14:00"]}}}


def random_shop(dice, spread):
    def times(minutes):
        mean = round(minutes * MINUTE, 1)
        shape = {"distribution": "gamma", "mean": mean, "sd": spread * mean}
        return {"processing": shape if spread else {"distribution": "constant", "value": mean}}

    def step(number):
        if number and dice.random() < 0.15:
            return {"step": f"s{number}", "outside": True, **times(dice.uniform(200, 900))}
        machines = dice.choice([["saw"], ["mill"], ["lathe-1", "lathe-2"], ["lathe-2", "mill"]])
        setup = {"setup": round(dice.uniform(300, 1800), 1)} if dice.random() < 0.4 else {}
        return {"step": f"s{number}", "machines": machines, **times(dice.uniform(10, 90)), **setup}

    products = {
        f"p{k}": COSTS | {"route": [step(number) for number in range(dice.randint(1, 4))]}
        for k in range(5)
    }
    shifts = dice.choice([0, 0.5, 1])
    machines = {name: {"calendar": "days"} if dice.random() < shifts else {} for name in MACHINES}
    return machines, products


def with_limits(dice, machines, products):
    """The same shop with people, an oven, assemblies, waits and lots that move on in parts."""
    machines = machines | {"oven": {"holds": dice.choice([{"lots": 3}, {"pieces": 9}])}}
    for name in dice.sample(MACHINES, 2):
        machines[name] = machines[name] | {"attention": 0.5}
    for product in products.values():
        for step in product["route"]:
            if not step.get("outside") and dice.random() < 0.25:
                step |= {"machines": ["oven"], "family": "heat"}
                step.pop("setup", None)
            if dice.random() < 0.2:
                step["wait_after"] = round(dice.uniform(600, 9000), 1)
    products["p0"]["components"] = {"p1": 1, "p2": 1}
    products["p1"]["components"] = {"p3": 1}
    people = {
        "setter": {"machines": [*MACHINES[:3], "oven"]},
        "miller": {"machines": [*MACHINES[2:]], **dice.choice([{}, {"calendar": "days"}])},
    }
    return machines, products, people


def random_hours(dice, now, machines, people):
    since = round(now + dice.uniform(-2, 30) * HOUR)
    who = dice.choice([{"machines": dice.choice(machines)}, {"people": dice.choice(people)}])
    span = {"from": since, "until": since + dice.randint(1, 20) * HOUR, "open": dice.random() < 0.3}
    return {"hours_id": f"H{dice.randrange(4)}", "withdrawn": dice.random() < 0.2, **who, **span}


def random_limits(dice, now, products, earlier):
    own = dice.choice(list(products.values()))["route"]
    return dice.choice(
        [
            {},
            {"ready_at": round(now + dice.uniform(0, 20) * HOUR)},
            {"needs": dice.choice(earlier)} if earlier else {},
            {"route": own},
            {"route": own, "at_step": dice.choice(own)["step"]},
        ]
    )


def random_terms(dice, now):
    wanted_at = round(now + dice.uniform(1, 60) * HOUR)
    dates = [{}, {"wanted_at": wanted_at}, {"wanted_at": wanted_at, "firm": True}, {"rush": True}]
    return dice.choices(dates, [3, 3, 3, 1])[0]


@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_with_constant_times_the_floor_runs_as_forecast(tmp_path, seed, limited):
    dice = random.Random(seed)
    machines, products, people = *random_shop(dice, spread=0), {}
    if limited:
        machines, products, people = with_limits(dice, machines, products)
    with Scenario(tmp_path, machines, products, calendars=CALENDARS, people=people) as shop:
        for _ in range(3 * limited):
            shop.ask("_plant", "hours", **random_hours(dice, shop.now, [*machines], [*people]))
        names = [f"J{number}" for number in range(6 if limited else 10)]
        for number, name in enumerate(names):
            terms = random_terms(dice, shop.now)
            terms |= random_limits(dice, shop.now, products, names[:number]) if limited else {}
            shop.order(name, dice.choice(list(products)), **terms)
        cell, foreseen = shop.machines, {}
        for name, machine in cell.items():
            group = {each: cell[each] for each in group_of(cell, [name])}
            found = forecast(cell, group, shop.settings, shop.now, Executor(), shop.recent)
            for job_id, expected in found[name].items():
                job, bar = machine.row(job_id), expected.bar
                foreseen[job.name, job.step] = (
                    None if job.outside else bar.machine,
                    bar.start,
                    bar.end,
                )
        runs = Floor(shop).finish_all().runs
    assert len(runs) == len(foreseen)
    for run in runs:
        machine, *times = foreseen[run.job_id, run.step]
        assert (run.machine, [run.start, run.end]) == (machine, pytest.approx(times, abs=0.1)), run


def any_message(dice, shop, products, names):
    """Most are about a job and a machine that have little to do with each other."""
    job_id, machine = f"J{dice.randrange(12)}", dice.choice(names)
    if (current := shop.machines.get(machine)) and current.current and dice.random() < 0.5:
        job_id = current.current.name
    which = dice.choice([{"job_id": job_id}, {"job_id": job_id}, {"batch_id": f"B-{job_id}"}])
    step = dice.choice([{}, {}, {"step": f"s{dice.randrange(4)}"}])
    report = dice.choice([{"job_id": job_id, **step}, {"job_id": job_id}, {}])
    until = dice.choice([{}, {"until": shop.now + dice.uniform(0.1, 30) * HOUR}])
    order = {"batch_id": f"B-J{(new := dice.randrange(12))}", "jobs": [f"J{new}"], "quantity": 2}
    back = dice.choice([{}, {"from_step": f"s{dice.randrange(3)}"}])
    kind, fields = dice.choice(
        [
            *[
                (
                    "batch",
                    order | {"product": dice.choice(list(products))} | random_terms(dice, shop.now),
                )
            ]
            * 3,
            *[("started", report), ("completed", report)] * 2,
            ("completed", report | {"scrapped": True} | back),
            ("progress", report | {"quantity": 1}),
            ("down", until),
            ("up", {}),
            ("hold", which | until),
            ("aside", {"job_id": job_id, "reason": "no tool"}),
            ("resume", which),
            ("cancel", {"job_id": job_id}),
            (
                "reopen",
                {"job_id": job_id, "reason": "wrong", "started": dice.random() < 0.3, **step},
            ),
            ("requote", which | {"reason": "asked", "quantity": dice.choice([None, 3])}),
            ("move", dice.choice([which | step, {"all": True}]) | {"to": dice.choice(names)}),
            ("exclude", {"job_id": job_id, "reason": "odd"}),
        ]
    )
    return dice.choice([machine, machine, "_plant"]), kind, fields


def any_message_about_limits(dice, shop, products, names):
    """Most are about an open job, though few of them suit it."""
    rows = [(name, job) for name, it in shop.machines.items() for job in it.unfinished]
    busy = [(name, job) for name, job in rows if job.state != "waiting"]
    machine, job = dice.choice(dice.choice([rows, busy or rows]) or [(names[0], None)])
    which, size = {"job_id": job.name if job else "J0"}, job.quantity if job else 1
    new, ready = f"J{dice.randrange(12, 30)}", round(shop.now + dice.uniform(-5, 20) * HOUR)
    order = {"batch_id": f"B-{new}", "jobs": [new], "quantity": dice.randint(1, 6)}
    order |= {"product": dice.choice(list(products)), "made": dice.choice([0, 0, 1])}
    counts = {"quantity": dice.randint(0, size), "scrap": dice.choice([None, 1, 2])}
    ending = dice.choice([{}, {"short": True}, {"from_step": f"s{dice.randrange(2)}"}])
    change = dice.choice([{"quantity": dice.randint(1, 12)}, {"ready_at": ready}, {"rush": True}])
    pin = dice.choice([{"machine": dice.choice(names)}, {"next": True}, {"off": True}])
    split = {"quantity": dice.randint(1, size), "wanted_at": dice.choice([None, ready])}
    kind, fields = dice.choice(
        [
            *[("batch", order | random_limits(dice, shop.now, products, [*which.values()]))] * 2,
            *[("progress", which | counts), ("completed", which | counts | ending)] * 2,
            ("started", which | {"step": job and job.step}),
            ("amend", which | change | {"reason": "asked"}),
            ("hours", random_hours(dice, shop.now, names, ["setter", "miller"])),
            ("split", which | split),
            ("pin", which | pin),
            (dice.choice(["cancel", "hold", "resume"]), which),
            ("reopen", {"job_id": dice.choice(shop.signals or ["  "])[1], "reason": "wrong"}),
        ]
    )
    return dice.choice([machine, machine, "_plant"]), kind, fields


def renamed(settings, old, new):
    if isinstance(settings, dict):
        return {renamed(key, old, new): renamed(it, old, new) for key, it in settings.items()}
    if isinstance(settings, list):
        return [renamed(it, old, new) for it in settings]
    return new if settings == old else settings


@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_after_any_messages_kills_and_renames_every_job_is_finished(tmp_path, seed, limited):
    dice = random.Random(seed)
    machines, products, people = *random_shop(dice, spread=0.3), {}
    if limited:
        machines, products, people = with_limits(dice, machines, products)
        for step in (it for own in products.values() for it in own["route"] if "machines" in it):
            step |= dice.choice([{}, {"transfer": dice.randint(1, 2)}])
    with Scenario(tmp_path, machines, products, calendars=CALENDARS, people=people) as shop:
        gone = {}  # each old name's new one
        reports = []  # those that were applied, each as (machine, event_id)

        def send(address, kind, /, **fields):
            reply = shop.ask(address, kind, **fields).reply
            assert reply.error != FAULT, (address, kind, fields)
            return reply

        for number in range(120):
            draw = any_message_about_limits if limited and dice.random() < 0.6 else any_message
            address, kind, fields = draw(dice, shop, products, [*machines, *gone])
            reply = send(address, kind, event_id=f"message {number} of this seed", **fields)
            if reply.status == "ok" and kind in REPORTS:
                reports.append((reply.machine or address, reply.event_id))
            if reports and dice.random() < 0.2:  # many have been overtaken
                machine, event_id = dice.choice(reports[-3:])
                send(machine if machine in machines else "_plant", "undo", undoes=event_id)
            shop.wait(dice.choice([0, 0, 60, 1200, 9000]))
            if dice.random() < 0.02:
                old = dice.choice(list(machines))
                gone = {
                    k: f"m{number}" if it == old else it for k, it in (gone | {old: old}).items()
                }
                tables = machines, products, people
                machines, products, people = (renamed(it, old, gone[old]) for it in tables)
                shop.restart(machines, products, calendars=CALENDARS, people=people)
            elif dice.random() < 0.04:
                shop.kill()
                shop.clock.advance(dice.uniform(0, HOUR))
                shop.restart(machines, products, calendars=CALENDARS, people=people)
        for old, new in gone.items():
            send(old, "move", all=True, to=new)
        for name in machines:
            send(name, "up")
            send(name, "resume", all=True)
        Floor(shop).finish_all()
        with shop.database.read() as connection:
            for job in job_records(connection, Filters()):
                assert job.made + job.scrap + job.short + job.open == job.quantity + job.remade
                assert explain(connection, shop.settings, job.job_id, job.machine).sections
            states = connection.exec_driver_sql("SELECT DISTINCT state FROM operations").scalars()
            assert set(states) <= {"completed", "cancelled"}
