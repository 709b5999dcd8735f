"""A rush takes a machine from a job that has had its signal, if that is known not to have begun."""

import pytest

from tests.support.job_shop import step
from tests.support.lathe import HOUR
from tests.support.scenario import Scenario, route, timed

PLAIN = {"long": timed(22 * 60, machines=["mill"]), "short": timed(66, machines=["mill"])}
ROUTED = {
    name: route(step("mill", "mill", minutes=minutes), step("pack", "bench", minutes=1))
    for name, minutes in {"long": 22 * 60, "short": 66}.items()
}


@pytest.fixture(params=[PLAIN, ROUTED], ids=["plain", "routed"])
def shop(request, tmp_path):
    with Scenario(tmp_path, ["mill", "bench"], request.param) as shop:
        shop.order("W", "short")
        yield shop


def test_a_signal_that_has_not_been_acted_on_is_withdrawn(shop):
    shop.work("W", "mill", minutes=66)  # so the machine is known to report its starts
    shop.order("L", "long")
    shop.await_signal("mill", "L")
    assert shop.order("R", "short", rush=True).due_in_s < 2 * HOUR
    assert shop.machines["mill"].next().job_id == "R"
    shop.work("R", "mill", minutes=66)
    shop.await_signal("mill", "L", within=1)


def test_a_job_that_has_begun_keeps_the_machine(shop):
    shop.work("W", "mill", minutes=66)
    shop.order("L", "long")
    shop.await_signal("mill", "L")
    shop.send("mill", "started", "L")
    assert shop.order("R", "short", rush=True).due_in_s > 22 * HOUR
    assert shop.machines["mill"].next().job_id == "L"


def test_so_does_one_on_a_machine_that_reports_no_starts(shop):
    shop.await_signal("mill", "W")
    shop.wait(HOUR)
    shop.send("mill", "completed", "W")
    shop.order("L", "long")
    shop.await_signal("mill", "L")
    assert shop.order("R", "short", rush=True).due_in_s > 22 * HOUR
    assert shop.machines["mill"].next().job_id == "L"
