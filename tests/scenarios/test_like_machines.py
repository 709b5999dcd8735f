"""An operation has a machine only once one is named or signalled, or reports it."""

import pytest
from sqlalchemy import text

from tests.support.job_shop import step
from tests.support.lathe import HOUR, moment
from tests.support.scenario import Floor, Scenario, route, timed

TWINS = ["mill-1", "mill-2"]
PRODUCTS = {
    "plain": timed(60, machines=TWINS),
    "routed": route(step("mill", *TWINS, minutes=60), step("pack", "bench", minutes=5)),
}


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, [*TWINS, "bench"], PRODUCTS) as shop:
        yield shop


def stored_machine(shop, job_id):
    query = text("SELECT machine FROM operations WHERE job_id = :id AND step_no = 1")
    with shop.database.read() as connection:
        return connection.execute(query, {"id": job_id}).scalar_one()


@pytest.mark.parametrize("product", PRODUCTS)
def test_when_one_is_down_for_a_day_the_other_takes_its_jobs(shop, product):
    jobs = [shop.order(f"J{k}", product, wanted_at=shop.now + (6 + 2 * k) * HOUR) for k in range(4)]
    assert {stored_machine(shop, job.job_id) for job in jobs} == {None}
    down = jobs[0].steps[0].machine if jobs[0].steps else jobs[0].machine
    [other] = set(TWINS) - {down}
    shop.send(down, "down", until=shop.now + 24 * HOUR)
    assert shop.machines[other].next().job_id == "J0"
    floor = Floor(shop).finish_all()
    assert floor.order_on(other) == ["J0", "J1", "J2", "J3"]
    assert all(floor.end_of(job.job_id) <= moment(job.due_at) for job in jobs)
    assert stored_machine(shop, "J0") == other
    assert not shop.alerts("moves_would_help")
    last = "bench" if jobs[0].steps else other
    assert f"{other} became likelier than {down}" in shop.get(f"/job?machine={last}&job=J0").text


@pytest.mark.parametrize("product", PRODUCTS)
def test_a_job_that_was_sent_to_one_by_name_waits_for_it(shop, product):
    shop.order("J", product, to="mill-1", wanted_at=shop.now + 6 * HOUR)
    assert stored_machine(shop, "J") == "mill-1"
    shop.send("mill-1", "down", until=shop.now + 24 * HOUR)
    assert "to mill-2" in shop.alerts("moves_would_help")[0].message
    assert Floor(shop).finish_all().order_on("mill-1") == ["J"]


@pytest.mark.parametrize("product", PRODUCTS)
@pytest.mark.parametrize("report", ["started", "completed"])
def test_a_report_from_the_other_is_believed_and_withdraws_the_signal(shop, product, report):
    shop.order("J", product)
    shop.wait(HOUR, until=lambda: shop.signals)
    [(told, *_)] = shop.signals
    [other] = set(TWINS) - {told}
    shop.send(other, report, "J")
    assert (shop.machines[told].state, stored_machine(shop, "J")) == ("idle", other)
    assert shop.ask(other, report, job_id="J").reply.status == "duplicate"


def test_a_part_goes_to_the_one_that_has_nothing_else_to_do(shop):
    shop.send("mill-1", "down", until=shop.now + 1)
    shop.send("mill-2", "down", until=shop.now + 1)
    shop.order("named", "plain", to="mill-1", quantity=3)
    shop.order("free", "plain")
    floor = Floor(shop).finish_all()
    assert (floor.order_on("mill-1"), floor.order_on("mill-2")) == (["named"], ["free"])


def test_a_machine_that_is_added_to_a_product_serves_its_open_jobs(shop):
    shop.order("J", "routed", wanted_at=shop.now + 6 * HOUR)
    for name in TWINS:
        shop.send(name, "down", until=shop.now + 24 * HOUR)
    wider = route(step("mill", *TWINS, "mill-3", minutes=60), step("pack", "bench", minutes=5))
    shop.restart([*TWINS, "mill-3", "bench"], {"routed": wider})
    assert Floor(shop).finish_all().order_on("mill-3") == ["J"]
