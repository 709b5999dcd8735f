"""Promised steps that are being held back start sooner, to make room for a new job."""

import pytest

from tests.agent.importing.conftest import Planner
from tests.support.job_shop import PRODUCTS, JobShop
from tests.support.lathe import HOUR, MINUTE

DAY = 24 * HOUR
SET_UP = PRODUCTS["shaft"] | {"setup": "30min", "machines": ["grinder"]}


@pytest.fixture
def shop(tmp_path):
    """The second bracket is planned with no set-up, since it follows the first."""
    with JobShop(tmp_path, products={"bracket": SET_UP, "plate": SET_UP}) as shop:
        for job_id, product, days in [("G", "gear", 60), ("A", "bracket", 2), ("B", "bracket", 30)]:
            shop.order(job_id, product, wanted_at=shop.now + days * DAY)
        yield shop


def lead(shop):
    return shop.machines["grinder"].row("B").planned_lead_s


@pytest.mark.parametrize("terms", [{}, {"firm": True}, {"rush": True}])
def test_a_gap_is_used_though_the_next_job_then_needs_a_set_up(shop, terms):
    before = lead(shop)
    quote = shop.order("P", "plate", wanted_at=shop.now + 9 * DAY, **terms)
    assert (quote.jobs[0].due_in_s, quote.affects) == (9 * DAY, [])
    assert lead(shop) - before == pytest.approx(33 * MINUTE, abs=5 * MINUTE)


def test_an_imported_order_is_made_room_for_too(shop):
    before = lead(shop)
    [quote] = Planner(shop).enter("Order,Product,Wanted\nP,plate,2026-03-11\n").quotes
    assert quote.jobs[0].due_at == quote.jobs[0].wanted_at
    assert lead(shop) - before > 25 * MINUTE
