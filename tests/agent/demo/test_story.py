"""The demo remarks on overtaking and on taking over only when the agent's record shows them."""

import pytest

from agent.demo.story import Story
from tests.support.job_shop import step
from tests.support.lathe import HOUR
from tests.support.scenario import Scenario, route

TWINS = ["mill-1", "mill-2"]
PRODUCTS = {
    "gear": route(step("saw", "saw"), step("mill", *TWINS)),
    "pin": route(step("mill", *TWINS)),
}


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, ["saw", *TWINS], PRODUCTS) as shop:
        yield shop


def story_of_the_next_start(shop, capsys):
    story, before = Story(), len(shop.signals)
    story.begin(lambda: shop.machines)
    for quote in shop.quotes:
        story.quoted("An order", quote)
    shop.wait(24 * HOUR, until=lambda: shop.signals[before:])
    machine = shop.signals[before][0]
    job = shop.machines[machine].in_hand
    story.tell(machine, "started", {"job_id": job.name, "step": job.step})
    return capsys.readouterr().out


@pytest.mark.parametrize("rush", [True, False])
def test_only_a_job_that_passes_an_earlier_one_is_said_to_overtake(shop, capsys, rush):
    shop.send("saw", "down", until=shop.now + HOUR)
    shop.order("first", "gear")
    shop.wait(60)
    shop.order("second", "gear", rush=rush)
    assert ("second overtakes first" in story_of_the_next_start(shop, capsys)) == rush


@pytest.mark.parametrize("stops_the_quoted", [True, False])
def test_only_a_job_whose_quoted_machine_is_down_is_taken_over(shop, capsys, stops_the_quoted):
    quoted = shop.order("J", "pin", wanted_at=shop.now + 6 * HOUR).machine
    [twin] = set(TWINS) - {quoted}
    shop.send(quoted if stops_the_quoted else twin, "down", until=shop.now + 24 * HOUR)
    assert ("takes over J" in story_of_the_next_start(shop, capsys)) == stops_the_quoted
