"""The records of a shift in which the clock was stepped."""

import pytest

from agent.audit.explain import explain
from agent.audit.history import Filters, event_records, job_records, summary
from storage.queries import order
from tests.support.lathe import HOUR, MINUTE, SHAFT, Shop

DAY = 24 * HOUR


@pytest.fixture(params=[0, 5000], ids=["by machine", "by id"])
def shop(tmp_path, monkeypatch, request):
    monkeypatch.setattr(order, "_SHORT", request.param)
    with Shop(tmp_path, products={"gear": SHAFT}) as shop:
        yield shop


def states(shop, **filters):
    with shop.database.read() as connection:
        found = {job.job_id: job.state for job in job_records(connection, Filters(**filters))}
        assert summary(connection, Filters(**filters)).jobs == len(found)
    return found


def kinds(shop, **filters):
    with shop.database.read() as connection:
        return [event.kind for event in event_records(connection, Filters(**filters))]


@pytest.mark.parametrize("steps", [(-HOUR, 0), (HOUR, -2 * HOUR), (-400 * DAY, 800 * DAY)])
def test_a_jobs_story_is_whole_and_in_order(shop, steps):
    shop.quote(1)
    for step, kind in zip(steps, ["started", "completed"], strict=True):
        shop.clock.step(step)
        shop.send(kind, job_id="B-1")
    for subject in ({"job": "B-1"}, {"batch": "B"}):
        told = [kind for kind in kinds(shop, **subject) if kind != "clock"]
        assert told == ["batch", "started", "completed"]
    with shop.database.read() as connection:
        assert explain(connection, shop.settings, "B-1").job.state == "completed"


def test_as_of_is_the_log_up_to_when_the_clock_last_showed_that_time(shop):
    shop.quote(2)
    shop.clock.step(-HOUR)
    shop.send("started", job_id="B-1")
    running = shop.now + MINUTE
    shop.wait(10 * MINUTE)
    shop.send("completed", job_id="B-1")
    for subject in ({}, {"machine": "lathe"}, {"batch": "B"}):
        assert states(shop, as_of=running - 2 * MINUTE, **subject) == {}
        assert states(shop, as_of=running, **subject) == {"B-1": "running", "B-2": "waiting"}
        assert states(shop, as_of=shop.now, **subject) == states(shop)
        assert kinds(shop, as_of=running, **subject) == kinds(shop, **subject)[:-1]


def test_a_product_picks_its_jobs_and_their_events(shop):
    shop.quote(1)
    shop.send("batch", batch_id="G", product="gear", jobs=1)
    shop.send("cancel", job_id="G-1")
    assert states(shop, product="gear") == {"G-1": "cancelled"}
    assert kinds(shop, product="gear") == ["batch", "cancel"]
    assert kinds(shop, product="gear", job="B-1") == []
