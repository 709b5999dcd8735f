"""Nothing starts before its material is there, and a planner may amend an order."""

import pytest

from tests.support.job_shop import COSTS, MONDAY
from tests.support.lathe import HOUR
from tests.support.scenario import Floor, Scenario, fixed, moment, route

MACHINES = ["saw", "mill"]
PRODUCTS = {
    "gear": route(fixed("saw", "saw"), fixed("mill", "mill")),
    "pin": COSTS | {"processing": {"distribution": "constant", "value": "1h"}, "machines": "saw"},
}


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, MACHINES, PRODUCTS) as shop:
        yield shop


@pytest.mark.parametrize(("product", "to", "hours"), [("gear", "_plant", 2), ("pin", "saw", 1)])
def test_the_quote_and_the_floor_wait_for_the_material(shop, product, to, hours):
    floor, ready = Floor(shop), MONDAY + 30 * HOUR
    due = moment(shop.order("J", product, to, ready_at=ready).due_at)
    shop.order("other", "pin", "saw")
    assert moment(shop.record("J").ready_at) == ready
    floor.finish_all()
    assert floor.order_on("saw") == ["other", "J"]
    assert floor.start_of("J") == pytest.approx(ready, abs=1)
    assert due == pytest.approx(ready + hours * HOUR, abs=1)


def test_a_bare_day_means_its_beginning(shop):
    shop.order("J", "gear", ready_at="2026-03-04")
    assert moment(shop.record("J").ready_at) == MONDAY + 40 * HOUR


def test_a_slip_keeps_the_promise_and_names_the_jobs_in_danger(shop):
    floor = Floor(shop)
    quoted = shop.order("J", "gear", ready_at=MONDAY + 5 * HOUR)
    shop.order("safe", "gear", wanted_at=MONDAY + 90 * HOUR)
    note = shop.send("_plant", "amend", "J", ready_at=MONDAY + 9 * HOUR, reason="late steel").note
    assert "it lowers the chances of 1 job: J from 100% to 0%" in note
    record = shop.record("J")
    assert (record.due_at, record.on_time_now) == (quoted.due_at, 0)
    assert moment(record.expected_at) == pytest.approx(MONDAY + 11 * HOUR, abs=1)
    assert [alert.job_id for alert in shop.alerts("at_risk")] == ["J"]
    assert floor.finish_all().start_of("J") == pytest.approx(MONDAY + 9 * HOUR, abs=1)


def test_material_that_comes_early_lets_a_late_job_start(shop):
    shop.order("J", "gear", ready_at=MONDAY + 50 * HOUR, wanted_at=MONDAY + 2 * HOUR, firm=True)
    assert shop.signals == []
    assert (
        "raises the chances"
        in shop.send("_plant", "amend", "J", ready_at=MONDAY, reason="here").note
    )
    assert shop.signals == [("saw", "J", "saw")]


def test_a_slip_withdraws_a_signal_that_has_not_been_acted_on(shop):
    shop.order("first", "pin", "saw")
    shop.work("first", "saw")
    shop.order("J", "pin", "saw")
    shop.send("saw", "amend", "J", ready_at=shop.now + HOUR, reason="wrong bar")
    told = shop.machines["saw"].next()
    assert (told.state, moment(told.start_at)) == ("waiting", shop.now + HOUR)


def test_a_job_that_becomes_a_rush_goes_first_on_a_plain_machine(shop):
    floor = Floor(shop)
    shop.send("saw", "batch", batch_id="B", product="pin", jobs=3)
    note = shop.send("saw", "amend", "B-3", rush=True, customer="Acme", reason="asked").note
    assert "B-2 from 100% to 0%" in note
    assert not shop.machines["saw"].links
    assert floor.finish_all().order_on("saw") == ["B-1", "B-3", "B-2"]
    assert shop.record("B-3").customer == "Acme"


def test_an_amendment_that_cannot_hold_or_says_nothing_new_changes_nothing(shop):
    shop.order("J", "gear", quantity=10)
    shop.send("saw", "progress", "J", quantity=6)
    assert "fewer than the 6" in shop.refused("_plant", "amend", "J", quantity=5, reason="less")
    assert "nothing to change" in shop.refused("_plant", "amend", "J", reason="none")
    assert (
        shop.ask("_plant", "amend", job_id="J", quantity=10, reason="same").reply.status
        == "duplicate"
    )
    shop.send("_plant", "amend", "J", quantity=7, reason="less")
    assert (shop.record("J").quantity, shop.machines["saw"].next().quantity) == (7, 7)
