"""A report to the plant that comes again is not taken for the next step's."""

import pytest

from tests.support.job_shop import JobShop
from tests.support.lathe import MINUTE


@pytest.fixture
def shop(tmp_path):
    with JobShop(tmp_path) as shop:
        yield shop


@pytest.mark.parametrize("product", ["gear", "pinion", "spindle"])
@pytest.mark.parametrize("mark", ["event_id", "at", None])
def test_each_step_counts_once(shop, product, mark):
    shop.order("J", product)
    for done, name in enumerate(shop.steps("J"), 1):
        shop.signalled("J", name)
        shop.wait(10 * MINUTE)
        fields = {"event_id": {mark: done + 10}, "at": {mark: shop.now}, None: {}}[mark]
        assert shop.tell("_plant", "completed", "J", **fields).status == "ok"
        shop.wait(30 if mark else 2)
        assert shop.tell("_plant", "completed", "J", **fields).status == "duplicate"
        assert shop.states("J").count("completed") == done


def test_a_return_is_not_taken_for_a_repeat_of_the_machines_report(shop):
    shop.order("J", "pinion")
    shop.run("J", "turn")
    assert shop.tell("_plant", "completed", "J").status == "ok"
    assert shop.states("J")[:2] == ["completed", "completed"]


def test_a_scrap_that_sent_the_part_back_counts_once(shop):
    shop.order("J")
    shop.run("J", "turn", "mill")
    shop.signalled("J", "grind")
    scrap = {"scrapped": True, "from_step": "turn", "event_id": 12}
    assert shop.tell("_plant", "completed", "J", **scrap).status == "ok"
    shop.run("J", "turn")
    assert shop.tell("_plant", "completed", "J", **scrap).status == "duplicate"
    assert shop.states("J")[0] == "completed"


def test_an_order_that_comes_again_gets_its_quote_again(shop):
    first = shop.order("J")
    shop.run("J", "turn")
    assert shop.order("J") == first
    assert shop.tell("_plant", "cancel", "J").status == "ok"
    again = shop.ask("_plant", "batch", batch_id="B-J", product="gear", jobs=["J"])
    assert "(1 cancelled)" in again.reply.note
