"""No machine waits beside work that is about to be late, whatever was planned before."""

import pytest

from tests.support.job_shop import step
from tests.support.lathe import HOUR, MINUTE, moment
from tests.support.scenario import Floor, Scenario, route

PRODUCTS = {
    "carton": route(step("cut", "cutter", minutes=20 * 60), step("glue", "gluer", minutes=120)),
    "plated": route(step("plate", minutes=20 * 60), step("glue", "gluer", minutes=120)),
}


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, ["cutter", "gluer"], PRODUCTS) as shop:
        yield shop


def test_steps_that_are_reported_done_long_before_their_time_let_the_next_start(shop):
    for name, hours in {"A": 4, "B": 5, "C": 7}.items():
        shop.order(name, "carton", wanted_at=shop.now + hours * HOUR, firm=True)
    began = shop.now
    for name in "ABC":
        shop.send("cutter", "completed", name)
    floor = Floor(shop).finish_all()
    assert floor.order_on("gluer") == ["A", "B", "C"]
    assert [
        floor.end_of(name) - began <= hours * HOUR
        for name, hours in zip("ABC", (4, 5, 7), strict=True)
    ] == [True] * 3


@pytest.mark.parametrize(("product", "address"), [("carton", "cutter"), ("plated", "_plant")])
def test_a_step_that_ends_early_is_followed_in_time_for_the_promise(shop, product, address):
    job = shop.order("A", product, wanted_at=shop.now + 8 * HOUR, firm=True)
    assert job.on_time_probability < 0.05
    shop.send(address, "started", "A")
    shop.wait(HOUR)
    shop.send(address, "completed", "A")
    assert shop.forecast()["A"].chance > 0.75
    end = Floor(shop).finish_all().end_of("A")
    assert 10 * MINUTE < moment(job.due_at) - end < 2 * HOUR


def test_a_late_order_overtakes_one_that_was_promised_before_it(shop):
    for name, hours in {"first": 40, "roomy": 200, "tight": 50}.items():
        shop.order(name, "carton", wanted_at=shop.now + hours * HOUR, firm=True)
    assert Floor(shop).finish_all().order_on("cutter") == ["first", "tight", "roomy"]
    story = shop.get("/job?machine=gluer&job=tight").text
    assert "tight (cut) is the only work here whose time has come" in story
