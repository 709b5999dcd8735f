"""An operator puts a step aside: others go past it, a planner is told, and either can end that."""

import pytest

from tests.support.lathe import MINUTE
from tests.support.scenario import Scenario, fixed, route, timed

PRODUCTS = {"shaft": timed(1), "gear": route(fixed("turn", "lathe"), fixed("mill", "mill"))}


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, ["lathe", "mill", "saw"], PRODUCTS) as shop:
        shop.order("G", "gear", quantity=6, rush=True)
        shop.order("S", "shaft", "lathe", wanted_at=shop.now + MINUTE, firm=True)
        yield shop


def test_a_running_lot_keeps_its_count_and_goes_on_when_it_is_started_again(shop):
    shop.send("lathe", "progress", "G", quantity=2)
    shop.send("lathe", "aside", "G", reason="no material")
    [alert] = shop.alerts("put_aside")
    assert "G is put aside on lathe, with 2 of 6 made (no material)" in alert.message
    assert shop.ask("lathe", "aside", job_id="G", reason="no material").reply.status == "duplicate"
    shop.work("S", "lathe")

    shop.send("lathe", "started", "G")
    job = shop.machines["lathe"].current
    assert (job.made, job.held_reason, job.put_aside) == (2, None, None)
    shop.send("lathe", "completed", "G")
    shop.await_signal("mill", "G")


def test_a_planner_resumes_it_or_makes_the_hold_her_own(shop):
    shop.send("_plant", "aside", "G", reason="no tool")
    shop.send("_plant", "hold", "G")
    assert shop.machines["lathe"].held["G"].put_aside is None
    assert "on hold already" in shop.ask("lathe", "aside", job_id="G", reason="other").reply.note
    shop.send("_plant", "resume", "G")
    assert not any(machine.held for machine in shop.machines.values())


def test_a_later_step_that_is_put_aside_does_not_hold_up_the_one_before(shop):
    shop.send("mill", "aside", "G", reason="no fixture")
    shop.send("lathe", "completed", "G", scrapped=True)
    assert not shop.machines["lathe"].held


def test_a_machine_cannot_put_the_work_of_another_aside(shop):
    assert "no such step" in shop.refused("lathe", "aside", "G", step="mill", reason="no tool")
    assert "not a job of saw" in shop.refused("saw", "aside", "G", reason="no tool")
    assert "reason: missing" in shop.refused("lathe", "aside", "G")
