"""With `load = 1`, a free machine starts whatever is there to be started."""

import pytest

from tests.support.job_shop import step
from tests.support.lathe import HOUR, SHAFT
from tests.support.scenario import Scenario, route

MONTH = 30 * 24 * HOUR
PRODUCTS = {
    "shaft": SHAFT | {"machines": ["lathe"]},
    "pin": route(step("turn", "lathe"), step("grind", "grinder")),
    "bolt": route(step("cut", "saw"), step("turn", "lathe")),
}


def machines(**lathe):
    return {"saw": {}, "lathe": lathe, "grinder": {}}


def turns_without_a_pause(shop, job_ids):
    for job_id in job_ids:
        shop.await_signal("lathe", job_id, within=1)
        shop.work_on("lathe", job_id, minutes=4)  # much sooner than planned


@pytest.mark.parametrize("product", ["shaft", "pin"])
@pytest.mark.parametrize("dated", [False, True], ids=["no date", "wanted in a month"])
def test_each_job_starts_as_the_one_before_it_ends(tmp_path, product, dated):
    with Scenario(tmp_path, machines(load=1), PRODUCTS) as shop:
        for k, job_id in enumerate("AB"):
            wanted = {"wanted_at": shop.now + MONTH + k * 24 * HOUR} if dated else {}
            job = shop.order(job_id, product, **wanted)
            assert job.due_in_s - job.planned_lead_s < HOUR  # the quote plans no wait either
            assert not dated or job.due_in_s == pytest.approx(wanted["wanted_at"] - shop.now)
        turns_without_a_pause(shop, "AB")


@pytest.mark.parametrize("product", ["shaft", "pin"])
def test_jobs_that_were_already_waiting_start_once_the_load_is_set(tmp_path, product):
    with Scenario(tmp_path, machines(), PRODUCTS) as shop:
        shop.order("A", product, wanted_at=shop.now + MONTH)
        shop.order("B", product, wanted_at=shop.now + 2 * MONTH)
        shop.wait(HOUR)
        assert shop.signals == []
        shop.restart(machines(load=1), PRODUCTS)
        turns_without_a_pause(shop, "AB")


def test_a_part_that_comes_early_is_taken_at_once_and_other_machines_still_wait(tmp_path):
    with Scenario(tmp_path, machines(load=1), PRODUCTS) as shop:
        shop.order("B", "bolt", wanted_at=shop.now + MONTH)
        shop.wait(HOUR)
        assert shop.signals == []
        shop.work_on("saw", "B")
        turns_without_a_pause(shop, "B")


@pytest.mark.parametrize("product", ["shaft", "pin"])
def test_a_job_that_is_moved_there_starts_at_once(tmp_path, product):
    either = {
        "shaft": SHAFT,
        "pin": route(step("turn", "saw", "lathe"), step("grind", "grinder")),
    }
    with Scenario(tmp_path, machines(load=1), either) as shop:
        shop.order("A", product, to="saw", wanted_at=shop.now + MONTH)
        shop.send("saw", "move", "A", to="lathe")
        turns_without_a_pause(shop, "A")


def test_a_quiet_spell_does_not_bring_the_waits_back(tmp_path):
    with Scenario(tmp_path, machines(load=1), PRODUCTS, learning=True) as shop:
        for job_id in "ABCD":
            shop.order(job_id, "shaft", wanted_at=shop.now + MONTH)
            turns_without_a_pause(shop, job_id)
            shop.wait(24 * HOUR)
