"""A route stays whole, however many of its steps change machines at once."""

import pytest

from tests.support.job_shop import step
from tests.support.scenario import Scenario, route

LATHES = "lathe-1", "lathe-2"
MACHINES = [*LATHES, "mill"]
PRODUCTS = {"axle": route(step("rough", *LATHES), step("slot", "mill"), step("finish", *LATHES))}


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, MACHINES, PRODUCTS) as shop:
        shop.order("A", "axle", to="lathe-1")
        shop.ask("_plant", "move", job_id="A", step="finish", to="lathe-1")  # if it was not there
        yield shop


def test_both_visits_to_a_lathe_move_together(shop):
    shop.send("lathe-1", "move", all=True, to="lathe-2")
    shop.work("A", "lathe-2", "mill", "lathe-2")
    assert shop.history("A") == [
        ("rough", "lathe-2", "completed"),
        ("slot", "mill", "completed"),
        ("finish", "lathe-2", "completed"),
    ]


def test_both_visits_move_there_and_back(shop):
    shop.send("lathe-1", "move", all=True, to="lathe-2")
    shop.send("lathe-2", "move", all=True, to="lathe-1")
    shop.work("A", "lathe-1", "mill", "lathe-1")
    assert shop.signals[-2:] == [("mill", "A", "slot"), ("lathe-1", "A", "finish")]


def test_a_running_visit_stays_and_the_later_one_moves(shop):
    shop.await_signal("lathe-1", "A")
    shop.send("lathe-1", "started", "A")
    shop.send("lathe-1", "move", all=True, to="lathe-2")
    shop.wait(600)
    shop.send("lathe-1", "completed", "A")
    shop.work("A", "mill", "lathe-2")


def test_a_step_moves_after_the_machine_of_an_earlier_one_was_removed(tmp_path):
    rest = step("slot", "mill"), step("finish", *LATHES)
    with Scenario(tmp_path, ["saw", *MACHINES], {"pin": route(step("cut", "saw"), *rest)}) as shop:
        shop.order("P", "pin", to="lathe-1")
        shop.work("P", "saw")
        for _ in range(2):  # the first start still has the saw to clear away
            shop.restart(MACHINES, {"pin": route(*rest)})
        shop.send("_plant", "move", "P", step="finish", to="lathe-2")
        shop.work("P", "mill", "lathe-2")
