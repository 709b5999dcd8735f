"""An oven takes several lots of one family at once, and its time is for the load."""

import json
from collections import Counter

import pytest

from agent.messages.outgoing import Start
from tests.support.job_shop import MONDAY
from tests.support.lathe import HOUR
from tests.support.scenario import Floor, Scenario, fixed, moment, route

MACHINES = {"oven": {"holds": {"lots": 4, "pieces": 100}}, "grinder": {}}
PRODUCTS = {
    "gear": route(fixed("harden", "oven", minutes=480, family="steel")),
    "pin": route(
        fixed("harden", "oven", minutes=480, family="steel"), fixed("grind", "grinder", minutes=1)
    ),
    "cover": route(fixed("cure", "oven", minutes=120)),
}


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, MACHINES, PRODUCTS) as shop:
        yield shop


def order(shop, jobs, product="gear", to="oven", quantity=20):
    answer = shop.ask(to, "batch", batch_id="B", product=product, jobs=jobs, quantity=quantity)
    shop.settle()
    return sorted(round((moment(job.due_at) - MONDAY) / HOUR, 1) for job in answer.quote.jobs)


@pytest.mark.parametrize("to", ["oven", "_plant"])
def test_four_lots_are_one_load(shop, to):
    floor = Floor(shop)
    assert order(shop, 4, to=to) == [8] * 4
    [start] = (json.loads(it.model_dump_json()) for _, it in shop.published if type(it) is Start)
    assert sorted([start["job_id"], *start["with"]]) == ["B-1", "B-2", "B-3", "B-4"]
    assert sorted(shop.get("/api/machines/oven").json()["with"]) == sorted(start["with"])
    floor.finish_all()
    assert {(run.start, run.end) for run in floor.runs} == {(MONDAY, MONDAY + 8 * HOUR)}
    assert sum(shop.record(f"B-{k}").duration_s or 0 for k in range(1, 5)) == 8 * HOUR


@pytest.mark.parametrize(("jobs", "quantity", "loads"), [(5, 20, [4, 1]), (3, 40, [2, 1])])
def test_a_load_keeps_to_the_lots_and_the_pieces_that_fit(shop, jobs, quantity, loads):
    floor = Floor(shop)
    assert order(shop, jobs, quantity=quantity) == [8] * loads[0] + [16] * loads[1]
    assert list(Counter(run.start for run in floor.finish_all().runs).values()) == loads


def test_only_one_family_shares_a_load(shop):
    floor = Floor(shop)
    order(shop, [{"job_id": name, "product": name} for name in PRODUCTS], to="_plant")
    floor.finish_all()
    assert [floor.runs_of(name)[0].loaded_with for name in PRODUCTS] == [("pin",), ("gear",), ()]


def test_each_job_of_a_load_may_be_reported_with_its_own_count(shop):
    order(shop, 3, "pin")
    for name in ("B-2", "B-1"):
        shop.ask("oven", "started", job_id=name)
    shop.wait(8 * HOUR)
    shop.send("oven", "completed", "B-1")
    assert shop.ask("oven", "completed", job_id="B-2").reply.status == "duplicate"
    shop.send("oven", "completed", "B-2", quantity=18, scrap=2, short=True)
    shop.send("oven", "completed", "B-3", scrapped=True)
    assert [shop.history(f"B-{k}")[0][2] for k in (1, 2, 3)] == [
        "completed",
        "completed",
        "released",
    ]
    Floor(shop).finish_all()
    assert [(shop.record(f"B-{k}").made, shop.record(f"B-{k}").scrap) for k in (1, 2, 3)] == [
        (20, 0),
        (18, 2),
        (20, 20),
    ]


def test_a_lot_that_is_added_by_hand_joins_the_load(shop):
    order(shop, 2)
    shop.send("oven", "started", "B-1")
    shop.order("late", "gear", "oven")
    shop.send("oven", "started", "late")
    assert sorted(job.name for job in shop.machines["oven"].all_in_hand) == ["B-1", "B-2", "late"]


def test_a_cancelled_lot_leaves_the_rest_of_its_load_running(shop):
    order(shop, 3)
    shop.send("oven", "started", "B-1")
    shop.send("oven", "cancel", "B-1")
    told = shop.machines["oven"].next()
    assert (told.state, len(told.loaded_with)) == ("running", 1)
    shop.send("oven", "completed", event_id=1)
    assert shop.machines["oven"].state == "idle"


def test_a_lot_that_is_too_big_is_refused(shop):
    too_big = 'quantity: the 101 pieces of "J" do not fit oven, which holds 100'
    batch = {"batch_id": "B", "product": "pin", "jobs": ["J"], "quantity": 101}
    assert too_big in shop.refused("_plant", "batch", **batch)
    shop.order("J", "pin", quantity=100)
    for kind in ("amend", "requote"):
        assert too_big in shop.refused("_plant", kind, "J", quantity=101, reason="more")


def test_jobs_are_finished_though_the_oven_has_shrunk_in_the_settings(shop):
    order(shop, 6)
    shop.send("oven", "started", "B-1")
    shop.restart(MACHINES | {"oven": {"holds": {"lots": 2, "pieces": 10}}}, PRODUCTS)
    assert len(Floor(shop).finish_all().runs) == 6
