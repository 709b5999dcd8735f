"""Promised against achieved, and where the hours went."""

from datetime import UTC

import numpy as np
import pytest

from agent.audit.track_record import Promise, Track, judge, over_time, time_use, track_of
from tests.support.lathe import HOUR, MINUTE, Shop

DAY = 24 * HOUR


@pytest.fixture
def lathe(tmp_path):
    with Shop(tmp_path, setup="20min") as shop:
        yield shop


def track(shop, most=100):
    with shop.database.read() as connection:
        return track_of(connection, "lathe", shop.settings.calendar_of("lathe"), 0, shop.now, most)


def test_each_minute_goes_to_what_the_machine_did_in_it(lathe):
    lathe.quote(1, "A")
    story = [(2, "started"), (25, "down"), (7, "up"), (5, "completed")]
    for minutes, kind in story:
        lathe.wait(minutes * MINUTE)
        lathe.send(kind, job_id="A-1")
    lathe.wait(HOUR)
    lathe.quote(1, "B")
    for minutes, kind, scrapped in [(0, "started", 0), (9, "completed", 1), (3, "started", 0)]:
        lathe.wait(minutes * MINUTE)
        lathe.send(kind, job_id="B-1", scrapped=bool(scrapped))
    lathe.wait(9 * MINUTE)
    lathe.send("completed", job_id="B-1")
    minutes = {use: seconds / MINUTE for use, (seconds, _) in time_use([track(lathe)]).items()}
    spent = {"cutting": 19, "set-up": 20, "handling": 5, "stops": 7, "scrap": 9, "waiting": 60}
    assert minutes == pytest.approx(spent, abs=0.1)


def test_a_requoted_job_keeps_its_new_promise_and_breaks_its_first(lathe):
    lathe.quote(3)
    lathe.send("cancel", job_id="B-3")
    lathe.wait(2 * DAY)
    lathe.send("requote", job_id="B-1", reason="no bar", wanted_at=lathe.now + DAY, firm=True)
    assert judge([track(lathe)])[:1] == (1,)  # only B-2 is decided: it is overdue
    lathe.send("completed", job_id="B-1")
    verdict = judge([track(lathe)])
    assert (verdict.jobs, verdict.achieved, verdict.first, verdict.requoted) == (2, 0.5, 0, 1)
    assert [it.verdict.achieved for it in over_time([track(lathe)], UTC, lathe.now)] == [0, 1]
    assert (track(lathe).cut, track(lathe, most=2).cut) == (False, True)


@pytest.mark.parametrize(("really", "least", "most"), [(0.85, 0, 0.05), (0.5, 0.9, 1)])
def test_luck_is_seldom_blamed_though_a_batch_is_late_as_one(really, least, most):
    dice = np.random.default_rng(1)

    def falls_short():
        batches = enumerate(dice.random(30) < really)
        jobs = [Promise(n * DAY, n * DAY + HOUR, 0.85, kept, kept, False) for n, kept in batches]
        return judge([Track(jobs * 5, {}, False)]).falls_short

    assert least <= np.mean([falls_short() for _ in range(200)]) <= most
