"""A machine gets a new name in the settings, and `move` with `all` carries its work over."""

import time

import pytest

from tests.support.job_shop import step
from tests.support.lathe import HOUR, MINUTE
from tests.support.scenario import Scenario, route


def works(lathe):
    steps = step("turn", lathe), step("harden", minutes=240), step("grind", "grinder")
    return [lathe, "grinder"], {"pinion": route(*steps)}


def rename(shop):
    shop.restart(*works("okuma"))
    shop.send("lathe", "move", all=True, to="okuma")


def send_out(shop):
    shop.wait(24 * HOUR, until=lambda: shop.alerts("send_out"))
    assert [it.job_id for it in shop.alerts("send_out")] == ["P"]
    shop.send("_plant", "started", "P")


def take_back_and_grind(shop):
    shop.wait(4 * HOUR)
    shop.send("_plant", "completed", "P")
    shop.work("P", "grinder")
    assert [state for *_, state in shop.history("P")] == ["completed"] * 3


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, *works("lathe")) as shop:
        shop.order("P", "pinion")
        yield shop


def test_a_part_that_is_still_to_be_turned_reaches_its_supplier(shop):
    rename(shop)
    shop.wait(10 * MINUTE)
    shop.send("okuma", "completed", "P")
    send_out(shop)
    take_back_and_grind(shop)


def test_a_step_under_way_goes_on_with_no_second_signal(shop):
    shop.await_signal("lathe", "P")
    shop.send("lathe", "started", "P")
    rename(shop)
    shop.wait(10 * MINUTE)
    shop.send("okuma", "completed", "P")
    send_out(shop)
    take_back_and_grind(shop)
    assert shop.signals == [("lathe", "P", "turn"), ("grinder", "P", "grind")]


@pytest.mark.parametrize("restarts", [0, 1])
def test_a_part_that_is_at_its_supplier_comes_back(shop, restarts):
    shop.work("P", "lathe")
    send_out(shop)
    rename(shop)
    for _ in range(restarts):  # after which the agent no longer keeps the old name in memory
        shop.restart(*works("okuma"))
    take_back_and_grind(shop)


def test_a_wrong_return_from_the_supplier_can_be_undone(shop):
    shop.work("P", "lathe")
    send_out(shop)
    rename(shop)
    shop.send("_plant", "completed", "P")
    shop.send("_plant", "reopen", "P", reason="another lot came back")
    take_back_and_grind(shop)


@pytest.mark.parametrize("left", [["okuma", "grinder"], ["grinder"]], ids=["renamed", "removed"])
def test_the_pages_open_after_a_machine_that_completed_a_step_has_gone(tmp_path, left):
    def products(lathe):
        return {"pin": route(step("turn", lathe), step("grind", "grinder"))}

    # The Week page goes by the real date.
    with Scenario(tmp_path, ["lathe", "grinder"], products("lathe"), now=time.time() // 1) as shop:
        shop.order("P", "pin")
        shop.work("P", "lathe")
        shop.await_signal("grinder", "P")
        shop.send("grinder", "started", "P")
        shop.restart(left, products(left[0]))
        week = shop.get("/live/week").json()
        assert [it["name"] for it in week["machines"]] == left
        assert [(it["machine"], it["step"]) for it in week["jobs"]] == [("grinder", "grind")]
        for page in ("/week", "/orders", "/order?id=B-P", "/job?job=P&machine=grinder", "/history"):
            shop.get(page)
