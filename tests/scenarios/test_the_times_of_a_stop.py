"""A stop's expected end, and a `down` or an `up` that is dated ahead."""

import pytest

from tests.support.lathe import HOUR, MINUTE, Shop

DAY = 24 * HOUR


@pytest.fixture
def shop(tmp_path):
    with Shop(tmp_path) as shop:
        shop.quote(1)
        yield shop


def test_an_expected_end_is_planned_with_can_be_changed_and_ends_no_stop(shop):
    began = shop.now
    for hours in (1, 3):
        shop.send("down", until=began + hours * HOUR, estimate=True)
        assert shop.forecast()["B-1"].end == pytest.approx(began + hours * HOUR, abs=15 * MINUTE)
    shop.send("down", reason="as the controller has it")
    assert shop.machine.down_until == began + 3 * HOUR

    shop.wait(4 * HOUR)
    assert (shop.machine.state, shop.machine.down_until) == ("down", None)
    assert shop.alerts == [("stop_overdue", None)]
    late = shop.send("down", at=began, until=began + HOUR, estimate=True)
    assert "has passed; send a later expected end" in late.reply.error
    shop.send("up")
    assert shop.machine.stops == [[began, shop.now]]


def test_a_stop_that_is_still_to_come_is_refused(shop):
    by_mqtt = shop.send("down", at=shop.now + 8 * DAY, until=shop.now + 9 * DAY)
    by_http = shop.ask("lathe", "down", at=shop.now + HOUR)
    for answer in (by_mqtt, by_http):
        assert "is still to come; send `hours`" in answer.reply.error
    assert not shop.machine.is_down

    shop.send("down")
    assert "send `down` with `until`" in shop.send("up", at=shop.now + 8 * DAY).reply.error
    assert shop.machine.is_down


@pytest.mark.parametrize(("ahead", "alerts"), [(9 * HOUR, ["clock_ahead"]), (20 * 365 * DAY, [])])
def test_a_controller_in_the_wrong_zone_or_year_still_stops_its_machine(shop, ahead, alerts):
    for kind in ("down", "up"):
        shop.send(kind, at=shop.now + ahead)
        assert shop.machine.is_down == (kind == "down")
        shop.wait(MINUTE)
    assert [kind for kind, _ in shop.alerts] == alerts


def test_so_does_one_whose_other_reports_show_that_its_clock_is_days_fast(shop):
    assert shop.send("started", job_id="B-1", at=shop.now + 3 * DAY).reply.status == "ok"
    shop.wait(MINUTE)
    shop.send("down", at=shop.now + 3 * DAY)
    assert shop.machine.down_since == shop.now
