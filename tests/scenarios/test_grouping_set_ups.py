"""Lots of one family run together where that saves a changeover."""

import pytest

from tests.support.job_shop import step
from tests.support.lathe import HOUR, moment
from tests.support.scenario import Floor, Scenario, route, timed

COLOURS = "red", "blue"
PLAIN = {it: timed(30, machines=["press"], setup="2h") for it in COLOURS}
ROUTED = {
    it: route(step("print", "press", minutes=30, setup="2h"), step("pack", "bench", minutes=5))
    for it in COLOURS
}


@pytest.mark.parametrize("products", [PLAIN, ROUTED], ids=["plain", "routed"])
@pytest.mark.parametrize("firm", [True, False], ids=["firm", "wanted"])
def test_six_lots_of_two_colours_by_turns_take_two_changeovers(tmp_path, products, firm):
    with Scenario(tmp_path, ["press", "bench"], products) as shop:
        due = shop.now + 10 * HOUR
        jobs = [shop.order(f"L{k}", COLOURS[k % 2], wanted_at=due, firm=firm) for k in range(6)]
        assert [moment(job.due_at) for job in jobs] == [due] * 6
        assert min(it.chance for it in shop.forecast().values()) > 0.6
        floor = Floor(shop).finish_all()
    assert sum(run.set_up for run in floor.runs) == 2
    assert max(run.end for run in floor.runs) <= due
