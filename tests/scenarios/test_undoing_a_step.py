"""A step that is opened again gets its signal, unless its job is on hold."""

import pytest

from tests.support.job_shop import step
from tests.support.lathe import HOUR, MINUTE
from tests.support.scenario import Scenario, route

MACHINES = ["saw", "lathe", "grinder"]
PRODUCTS = {"pin": route(step("saw", "saw"), step("turn", "lathe"), step("grind", "grinder"))}


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, MACHINES, PRODUCTS) as shop:
        shop.order("P", "pin")
        yield shop


def stays_held(shop, *signals):
    """These are all the signals that the job gets until it is resumed."""
    shop.wait(8 * HOUR)
    assert [machine for machine, *_ in shop.signals] == list(signals)
    shop.send("_plant", "resume", "P")


@pytest.mark.parametrize("back_to", ["lathe", "saw"])
def test_steps_that_a_wrong_start_skipped_are_signalled_once_reopened(shop, back_to):
    shop.await_signal("saw", "P")
    shop.send("grinder", "started", "P")
    shop.send("grinder", "reopen", "P", started=True, reason="wrong card")
    shop.send("lathe", "reopen", "P", reason="not turned yet")
    if back_to == "saw":
        shop.send("saw", "reopen", "P", reason="not sawn yet")
    shop.work("P", *MACHINES[MACHINES.index(back_to) :])
    assert [state for *_, state in shop.history("P")] == ["completed"] * 3


def test_a_held_job_stays_held_when_a_step_is_reopened(shop):
    shop.work("P", "saw")
    shop.send("_plant", "hold", "P")
    signalled = [machine for machine, *_ in shop.signals]
    reply = shop.send("saw", "reopen", "P", reason="wrong card")
    stays_held(shop, *signalled)
    assert "on hold" in reply.note
    shop.work("P", *MACHINES)


def test_a_reopened_step_waits_until_the_end_of_a_timed_hold(shop):
    shop.work("P", "saw")
    until = shop.now + 3 * HOUR
    shop.send("_plant", "hold", "P", until=until)
    shop.send("saw", "reopen", "P", reason="wrong card")
    shop.await_signal("saw", "P")
    assert shop.now == pytest.approx(until, abs=1)


@pytest.mark.parametrize(
    ("kind", "fields", "still_to_do"),
    [
        ("completed", {"scrapped": True}, MACHINES[1:]),
        ("completed", {"scrapped": True, "from_step": "saw"}, MACHINES),
        ("reopen", {"started": True, "reason": "wrong card"}, MACHINES[1:]),
    ],
    ids=["scrapped", "sent back", "never begun"],
)
def test_a_step_that_ran_on_through_a_hold_is_held_once_it_stops(shop, kind, fields, still_to_do):
    shop.work("P", "saw")
    shop.await_signal("lathe", "P")
    shop.send("lathe", "started", "P")
    shop.send("_plant", "hold", "P")
    shop.wait(5 * MINUTE)
    shop.send("lathe", kind, "P", **fields)
    stays_held(shop, "saw", "lathe")
    shop.work("P", *still_to_do)
