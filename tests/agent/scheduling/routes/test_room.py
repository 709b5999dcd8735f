"""Promised steps that are being held back start sooner, to make room for a new job."""

import pytest

from tests.support.job_shop import PRODUCTS, JobShop
from tests.support.lathe import HOUR, MINUTE, forecast_of

DAY = 24 * HOUR
SET_UP = PRODUCTS["shaft"] | {"setup": "30min", "machines": ["grinder"]}


@pytest.fixture
def shop(tmp_path):
    """The second bracket is planned with no set-up, since it follows the first."""
    with JobShop(tmp_path, products={"bracket": SET_UP, "plate": SET_UP}) as shop:
        for job_id, product, days in [("G", "gear", 60), ("A", "bracket", 2), ("B", "bracket", 30)]:
            shop.order(job_id, product, wanted_at=shop.now + days * DAY)
        yield shop


@pytest.mark.parametrize("terms", [{}, {"firm": True}, {"rush": True}])
def test_a_gap_is_used_though_the_next_job_then_needs_a_set_up(shop, terms):
    before = forecast_of(shop)["B"]
    quote = shop.order("P", "plate", wanted_at=shop.now + 9 * DAY, **terms)
    after = forecast_of(shop)["B"]
    assert (quote.jobs[0].due_in_s, quote.affects) == (9 * DAY, [])
    assert before.start - after.start == pytest.approx(30 * MINUTE, abs=MINUTE)
    assert after.chance == pytest.approx(before.chance, abs=0.02)
