"""The agent's clock jumps, while the sender has no clock, jumps with it, or stays right."""

import pytest

from storage.queries import lessons
from tests.support.lathe import HOUR, MINUTE


@pytest.fixture(params=[-HOUR, -2 * MINUTE, HOUR])
def step(request):
    return request.param


@pytest.fixture(params=["none", "same", "own"])
def send(request, shop):
    began = shop.now

    def send(kind, **fields):
        shop.wait(20)
        at = {"none": None, "same": shop.now, "own": began + shop.clock.steady()}[request.param]
        return shop.send(kind, at=at, **fields).reply.status

    return send


def test_a_start_and_a_scrap_follow_a_scrap(shop, send, step):
    shop.quote(1)
    for _ in range(2):
        assert send("started", job_id="B-1") == "ok"
        assert send("completed", job_id="B-1", scrapped=True) == "ok"
        shop.clock.step(step)
    assert shop.job("B-1").scraps == 2


def test_stops_begin_and_end_in_the_order_of_their_reports(shop, send, step):
    send("down")
    shop.wait(abs(step) + MINUTE)
    send("up")
    for kind in ("down", "up", "down", "up"):
        shop.clock.step(step)
        assert (send(kind), shop.machine.is_down) == ("ok", kind == "down")


def test_a_later_start_takes_the_machine(shop, send, step):
    shop.quote(2)
    send("started", job_id="B-1")
    shop.clock.step(step)
    send("started", job_id="B-2")
    assert (shop.machine.job_id, shop.machine.state) == ("B-2", "running")


def test_a_start_and_a_scrap_follow_a_scrap_though_only_the_senders_clock_went_back(shop):
    shop.quote(1)
    for behind in (0, HOUR):
        began, ended = shop.now - behind, shop.now - behind + 10 * MINUTE
        reports = ("started", {"at": began}), ("completed", {"at": ended, "scrapped": True})
        shop.wait(10 * MINUTE)
        for status in ("ok", "duplicate"):
            sent = [shop.send(kind, job_id="B-1", **more).reply.status for kind, more in reports]
            assert sent == [status] * 2
    assert shop.job("B-1").scraps == 2


@pytest.mark.parametrize("behind", [20, HOUR])
def test_an_up_from_a_slower_clock_ends_the_stop_with_an_alert(shop, behind):
    shop.send("down")
    shop.wait(10)
    shop.send("up", at=(at := shop.now - behind))
    assert not shop.machine.is_down
    assert shop.alerts == [("clock_set_back", None)]
    shop.wait(MINUTE)
    shop.send("down")
    assert shop.send("up", at=at).reply.status == "duplicate"


def test_a_report_from_before_the_step_is_still_a_repeat(shop):
    shop.quote(1)
    reports = [("started", {}), ("down", {}), ("up", {}), ("completed", {"scrapped": True})]
    reports = [
        (kind, {"job_id": "B-1", "at": shop.now + n, **more})
        for n, (kind, more) in enumerate(reports)
    ]
    for status in ("ok", "duplicate"):
        assert {shop.send(kind, **fields).reply.status for kind, fields in reports} == {status}
        shop.clock.step(-HOUR)


def test_a_stop_from_before_the_step_shortens_no_later_job(shop):
    shop.send("down")
    shop.wait(5 * MINUTE)
    shop.send("up")
    shop.clock.step(-20 * MINUTE)
    shop.quote(1)
    shop.run("B-1", 20 * MINUTE)
    assert shop.durations() == [20 * MINUTE]


def test_learning_begins_afresh_at_an_edit_whatever_the_clock_says(shop, step):
    shop.quote(2)
    shop.run("B-1", 9 * MINUTE)
    shop.clock.step(step)
    shop.restart(processing={"distribution": "gamma", "mean": "20min", "sd": "3min"})
    shop.clock.step(step)
    shop.run("B-2", 21 * MINUTE)
    since = shop.machine.models["shaft"].since
    with shop.database.read() as connection:
        samples = lessons.samples(connection, "lathe", "shaft", since, 9)
    assert [sample.duration_s for sample in samples] == [21 * MINUTE]
