"""What holds in any shop, tried on seeded random ones."""

import random

import pytest

from agent.runtime.attempts import FAULT
from agent.scheduling.executor import Executor
from agent.scheduling.forecast import forecast
from agent.scheduling.shop.groups import group_of
from tests.support.job_shop import COSTS
from tests.support.lathe import HOUR, MINUTE
from tests.support.scenario import Floor, Scenario

MACHINES = "saw", "lathe-1", "lathe-2", "mill"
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


def random_terms(dice, now):
    wanted_at = round(now + dice.uniform(1, 60) * HOUR)
    dates = [{}, {"wanted_at": wanted_at}, {"wanted_at": wanted_at, "firm": True}, {"rush": True}]
    return dice.choices(dates, [3, 3, 3, 1])[0]


@pytest.mark.parametrize("seed", range(12))
def test_with_constant_times_the_floor_runs_as_forecast(tmp_path, seed):
    dice = random.Random(seed)
    machines, products = random_shop(dice, spread=0)
    with Scenario(tmp_path, machines, products, calendars=CALENDARS) as shop:
        for number in range(10):
            shop.order(f"J{number}", dice.choice(list(products)), **random_terms(dice, shop.now))
        cell, foreseen = shop.machines, {}
        for name, machine in cell.items():
            group = {each: cell[each] for each in group_of(cell, [name])}
            found = forecast(cell, group, shop.settings, shop.now, Executor(), shop.recent)
            for job_id, (*_, bar) in ((k, it[:5]) for k, it in found[name].items()):
                job = machine.row(job_id)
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


def renamed(settings, old, new):
    if isinstance(settings, dict):
        return {renamed(key, old, new): renamed(it, old, new) for key, it in settings.items()}
    if isinstance(settings, list):
        return [renamed(it, old, new) for it in settings]
    return new if settings == old else settings


@pytest.mark.parametrize("seed", range(8))
def test_after_any_messages_kills_and_renames_every_job_is_finished(tmp_path, seed):
    dice = random.Random(seed)
    machines, products = random_shop(dice, spread=0.3)
    with Scenario(tmp_path, machines, products, calendars=CALENDARS) as shop:
        gone = {}  # each old name's new one

        def send(address, kind, /, **fields):
            reply = shop.ask(address, kind, **fields).reply
            assert reply.error != FAULT, (address, kind, fields)

        for number in range(120):
            address, kind, fields = any_message(dice, shop, products, [*machines, *gone])
            send(address, kind, **fields)
            shop.wait(dice.choice([0, 0, 60, 1200, 9000]))
            if dice.random() < 0.02:
                old = dice.choice(list(machines))
                gone = {
                    k: f"m{number}" if it == old else it for k, it in (gone | {old: old}).items()
                }
                machines, products = (renamed(it, old, gone[old]) for it in (machines, products))
                shop.restart(machines, products, calendars=CALENDARS)
            elif dice.random() < 0.04:
                shop.kill()
                shop.clock.advance(dice.uniform(0, HOUR))
                shop.restart(machines, products, calendars=CALENDARS)
        for old, new in gone.items():
            send(old, "move", all=True, to=new)
        for name in machines:
            send(name, "up")
            send(name, "resume", all=True)
        Floor(shop).finish_all()
        with shop.database.read() as connection:
            states = connection.exec_driver_sql("SELECT DISTINCT state FROM operations").scalars()
            assert set(states) <= {"completed", "cancelled"}
