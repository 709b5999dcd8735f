"""A job that is held until a given time still takes its machine after that."""

import pytest

from tests.support.job_shop import step
from tests.support.lathe import HOUR, moment
from tests.support.scenario import Floor, Scenario, route, timed

THURSDAY = moment("2026-03-05T00:00Z")
PRODUCTS = {
    "plain": timed(20 * 60, sd=0.1, machines=["mill"]),
    "routed": route(step("mill", "mill", minutes=20 * 60), step("pack", "bench", minutes=5)),
}


@pytest.fixture(params=PRODUCTS)
def product(request):
    return request.param


@pytest.fixture
def shop(tmp_path, product):
    with Scenario(tmp_path, ["mill", "bench"], PRODUCTS) as shop:
        shop.order("H", product, wanted_at=THURSDAY + 28 * HOUR)
        shop.send("_plant", "hold", "H", until=THURSDAY)
        yield shop


def test_another_job_is_not_promised_its_hours(shop, product):
    before = shop.forecast()["H"].chance
    assert before > 0.75
    shop.wait(THURSDAY - 2 * HOUR - shop.now)
    other = shop.order("N", product, wanted_at=THURSDAY + 26 * HOUR)
    assert moment(other.due_at) > THURSDAY + 38 * HOUR
    assert shop.forecast()["H"].chance > before - 0.06
    floor = Floor(shop).finish_all()
    assert floor.order_on("mill") == ["H", "N"]
    assert floor.runs[0].start >= THURSDAY


def test_it_can_be_requoted(shop):
    shop.send("_plant", "hold", "H", until=THURSDAY + 48 * HOUR)
    shop.send("_plant", "requote", "H", reason="the material is late")
    [job] = shop.quotes[-1].jobs
    assert 68 * HOUR < moment(job.due_at) - THURSDAY < 78 * HOUR
    assert shop.forecast()["H"].chance == pytest.approx(job.on_time_probability, abs=0.03)
    assert Floor(shop).finish_all().runs[0].start >= THURSDAY + 48 * HOUR


def test_a_hold_that_leaves_too_little_time_is_alerted(shop):
    assert not shop.alerts("at_risk")
    shop.send("_plant", "hold", "H", until=THURSDAY + 20 * HOUR)
    assert [alert.job_id for alert in shop.alerts("at_risk")] == ["H"]
