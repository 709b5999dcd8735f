"""A date that was shown is promised if its chance still holds, and no other date ever is."""

import pytest

from agent.messages.changes import Change
from agent.runtime.forecasts import ForecastCache
from tests.support.job_shop import step
from tests.support.lathe import HOUR, MINUTE
from tests.support.scenario import Scenario, moment, route, timed

PRODUCTS = {
    "shaft": timed(6, machines=["lathe"], lot_spread=0.2),
    "gear": route(
        step("turn", "lathe", minutes=6, lot_spread=0.2), step("mill", "mill", minutes=1)
    ),
}
EITHER_SOLVER = pytest.mark.parametrize("product", ["shaft", "gear"])


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, ["lathe", "mill"], PRODUCTS) as shop:
        yield shop


def offer(shop, kind, **fields):
    book = ForecastCache(shop.database, shop.pool, shop.clock).book(shop.settings)
    _, [answer] = book.after([Change(kind, fields)])
    return answer.quote.model_dump()


def dates(quote):
    return [job["due_at"] for job in quote["jobs"]]


@EITHER_SOLVER
def test_the_date_shown_is_promised_after_some_minutes_of_thought(shop, product):
    batch = {"batch_id": "A", "product": product, "quantity": 100, "jobs": 2}
    shown = offer(shop, "batch", **batch)
    shop.wait(5 * MINUTE)
    assert dates(offer(shop, "batch", **batch)) > dates(shown)
    for _ in range(2):  # the second is a retry
        quote = shop.ask("_plant", "batch", **batch, offered=shown).quote
        assert dates(quote.model_dump()) == dates(shown)
    job = shop.record("A-1")
    assert (job.due_at, job.first_due_at, job.wanted_at) == (*dates(shown)[:1] * 2, None)
    assert job.on_time_probability == pytest.approx(
        shown["jobs"][0]["on_time_probability"], abs=0.04
    )


@EITHER_SOLVER
def test_nothing_is_promised_once_another_order_has_taken_the_time(shop, product):
    batch = {"batch_id": "A", "product": product, "quantity": 100}
    shown = offer(shop, "batch", **batch)
    shop.order("large", product, quantity=2000)
    error = shop.refused("_plant", "batch", **batch, offered=shown)
    assert error.startswith('offered: "A-1" was offered for')
    again = offer(shop, "batch", **batch)
    assert dates(shop.ask("_plant", "batch", **batch, offered=again).quote.model_dump()) == dates(
        again
    )


@EITHER_SOLVER
def test_the_date_shown_is_promised_though_an_earlier_one_has_come_free(shop, product):
    shop.order("large", product, quantity=300)
    batch = {"batch_id": "A", "product": product, "quantity": 100}
    shown = offer(shop, "batch", **batch)
    shop.send("_plant", "cancel", "large")
    assert dates(shop.ask("_plant", "batch", **batch, offered=shown).quote.model_dump()) == dates(
        shown
    )


def test_a_rush_that_would_now_harm_someone_else_is_not_entered(shop):
    shop.order("running", "shaft", quantity=10)
    shop.send("lathe", "started", "running")
    batch = {"batch_id": "A", "product": "shaft", "quantity": 100, "rush": True}
    shown = offer(shop, "batch", **batch)
    shop.order("victim", "shaft", quantity=50)
    assert 'lower the chance of "victim"' in shop.refused("_plant", "batch", **batch, offered=shown)


@EITHER_SOLVER
def test_a_new_date_is_the_one_that_was_shown(shop, product):
    first = shop.order("A", product, quantity=100)
    requote = {"job_id": "A", "reason": "more", "quantity": 200}
    shown = offer(shop, "requote", **requote)
    shop.wait(5 * MINUTE)
    shop.send("_plant", "requote", **requote, offered=shown)
    job = shop.record("A")
    assert (job.due_at, job.first_due_at) == (*dates(shown), first.due_at)
    assert moment(job.due_at) > moment(first.due_at) + 5 * HOUR


def test_an_offer_for_other_jobs_is_refused(shop):
    batch = {"batch_id": "A", "product": "shaft", "quantity": 1}
    other = offer(shop, "batch", **batch | {"batch_id": "B"})
    assert '"B-1" is not a job of this' in shop.refused("_plant", "batch", **batch, offered=other)
    assert "offered: jobs: missing" in shop.refused("_plant", "batch", **batch, offered={"a": 1})


def test_a_job_of_seconds_is_not_refused_for_the_time_that_its_offer_took_to_read(tmp_path):
    with Scenario(tmp_path, ["lathe"], {"pin": timed(0.1, machines=["lathe"])}) as shop:
        batch = {"batch_id": "A", "product": "pin", "jobs": 1}
        shown = offer(shop, "batch", **batch)
        shop.wait(20)
        [job] = shop.ask("_plant", "batch", **batch, offered=shown).quote.jobs
        assert moment(job.due_at) - moment(*dates(shown)) == pytest.approx(20, abs=0.1)


def test_a_date_that_a_fresh_quote_would_not_choose_is_promised_if_it_can_be_kept(shop):
    shop.order("first", "gear", quantity=20)
    batch = {"batch_id": "A", "product": "gear", "quantity": 100}
    shown = offer(shop, "batch", **batch)
    wanted = moment(*dates(shown)) + 12 * HOUR
    shop.order("other", "gear", quantity=100, wanted_at=wanted)
    fresh = offer(shop, "batch", **batch)
    quote = shop.ask("_plant", "batch", **batch, offered=shown).quote
    assert dates(quote.model_dump()) == dates(shown) != dates(fresh)
    assert not any(job.firm for job in shop.machines["lathe"].unfinished)
