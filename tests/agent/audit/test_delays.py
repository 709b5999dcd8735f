import re

import pytest

from agent.audit.explain import explain
from agent.audit.history import Filters, job_records, summary
from tests.support.lathe import HOUR, MINUTE, Shop

CAUSES = ("waiting_s", "stops_s", "start_delay_s", "scrap_s", "overrun_s")


@pytest.fixture
def shop(tmp_path, monkeypatch):
    with Shop(tmp_path) as shop:
        monkeypatch.setattr("agent.clock.now", shop.clock.now)
        monkeypatch.setattr("agent.audit.history.now", shop.clock.now)
        yield shop


def story(shop, job_id):
    with shop.database.read() as connection:
        told = explain(connection, shop.settings, job_id)
    return told.delays, "\n".join(line for part in told.sections for line in part.lines)


def play(shop, job_id, *reports):
    for pause, kind, *scrapped in reports:
        shop.wait(pause * MINUTE)
        shop.send(kind, job_id=job_id, scrapped=bool(scrapped))


def causes(delays):
    return pytest.approx([getattr(delays, name) for name in CAUSES], abs=0.01)


def test_each_hour_of_lateness_is_put_down_to_its_cause(shop):
    shop.quote(2)
    play(shop, "B-1", (0, "started"), (5, "down"), (120, "up"), (20, "completed"))
    first, words = story(shop, "B-1")
    assert causes(first) == [0, 2 * HOUR, 0, 0, 15 * MINUTE]
    assert "2.00 h (2h 00min): reported stops" in words

    planned = shop.job("B-2").due_at - shop.job("B-2").planned_lead_s
    stopped = shop.now - 20 * MINUTE - planned
    play(shop, "B-2", (2, "started"), (7, "completed", "scrap"), (1, "started"), (9, "completed"))
    second, words = story(shop, "B-2")
    assert (second.start_delay_s, second.scrap_s, second.overrun_s) == (3 * MINUTE, 7 * MINUTE, 0)
    assert second.late_s == shop.job("B-2").lateness_s
    assert second.waiting_s == pytest.approx(20 * MINUTE)
    assert second.stops_s == pytest.approx(stopped, abs=0.01)
    assert not re.search(r"\s-\d", words)


def test_a_job_on_time_has_no_delays(shop):
    shop.quote(1)
    shop.run("B-1", 5 * MINUTE)
    assert story(shop, "B-1")[0] is None


def test_an_open_job_past_its_date_is_late_everywhere_and_shows_no_stale_start(shop):
    shop.quote(2)
    shop.run("B-1", 5 * MINUTE)
    shop.send("down")
    before = shop.now
    shop.wait(3 * HOUR)
    delays, words = story(shop, "B-2")
    assert delays.stops_s > delays.late_s > 2 * HOUR
    assert "starts as soon as the machine can take it" in words
    with shop.database.read() as connection:
        assert [job.overdue for job in job_records(connection, Filters())] == [False, True]
        now, then = (summary(connection, Filters(as_of=time)) for time in (None, before))
    assert (now.completed, now.overdue, now.late, now.achieved_on_time) == (1, 1, 1, 0.5)
    assert (then.overdue, then.late, then.achieved_on_time) == (0, 0, 1)
