"""A planner may name a step's machine, or have it go next."""

import pytest

from tests.support.job_shop import COSTS, MONDAY
from tests.support.lathe import HOUR
from tests.support.scenario import Floor, Scenario, fixed, route

MACHINES = ["saw", "mill-1", "mill-2"]
PRODUCTS = {
    "gear": route(fixed("saw", "saw"), fixed("mill", "mill-1", "mill-2")),
    "plate": route(fixed("mill", "mill-1", "mill-2")),
    "pin": COSTS | {"processing": {"distribution": "constant", "value": "1h"}, "machines": "saw"},
}


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, MACHINES, PRODUCTS) as shop:
        yield shop


@pytest.mark.parametrize("product", ["gear", "plate"])
@pytest.mark.parametrize(("off", "machine"), [(False, "mill-2"), (True, "mill-1")])
def test_a_pinned_step_waits_for_its_machine_until_the_pin_is_off(shop, product, off, machine):
    shop.order("J", product, wanted_at=MONDAY + 5 * HOUR)
    shop.send("mill-2", "down", until=MONDAY + 9 * HOUR)
    assert "J from 100% to 0%" in shop.send("_plant", "pin", "J", machine="mill-2").note
    assert shop.ask("_plant", "pin", job_id="J", machine="mill-2").reply.status == "duplicate"
    if off:
        assert "J from 0% to 100%" in shop.send("_plant", "pin", "J", off=True).note
    assert Floor(shop).finish_all().runs[-1].machine == machine


@pytest.mark.parametrize(("product", "to"), [("gear", "_plant"), ("pin", "saw")])
def test_a_job_that_is_pinned_next_passes_the_others(shop, product, to):
    floor = Floor(shop)
    for name in "ABC":
        shop.order(name, product, to)
    shop.order("far", product, to, wanted_at=MONDAY + 90 * HOUR)
    assert "lowers the chances of 2 jobs" in shop.send(to, "pin", "far", next=True).note
    assert floor.finish_all().order_on("saw") == ["A", "far", "B", "C"]
    assert "is pinned to go next" in shop.explained("far")


def test_it_takes_the_machine_from_a_job_that_has_not_begun(shop):
    for name in "ABC":
        shop.order(name, "pin", "saw")
    shop.work("A", "saw", minutes=60)
    shop.send("saw", "pin", "C", next=True)
    assert [job for _, job, _ in shop.signals] == ["A", "B", "C"]


def test_a_pin_that_cannot_hold_changes_nothing(shop):
    shop.order("J", "gear")
    assert "saw cannot do mill on" in shop.refused("_plant", "pin", "J", step="mill", machine="saw")
    assert 'machine: "mill" is not in' in shop.refused("_plant", "pin", "J", machine="mill")
    shop.send("saw", "started", "J")
    assert "is running" in shop.refused("_plant", "pin", "J", step="saw", next=True)
