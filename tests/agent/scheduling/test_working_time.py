"""Calendars and learning, as the decisions use them."""

import pytest

from agent.scheduling.events import Clock, Refit
from solver import Processing
from tests.support.lathe import HOUR, MINUTE, moment

WEEKDAYS = {"timezone": "UTC", "hours": {"mon-fri": ["08:00-16:00"]}}
SIX_HOURS = {"distribution": "gamma", "mean": "6h", "sd": "30min"}


def lasting(text):
    return {"distribution": "constant", "value": text}


def test_a_job_quoted_on_saturday_starts_on_monday_and_is_due_on_friday(new_shop):
    shop = new_shop(now="2023-07-01T12:00Z", calendar=WEEKDAYS, processing=lasting("40h"))
    assert shop.quote(1).jobs[0].due_at == "2023-07-07T16:00:00.000Z"
    shop.wait_until("2023-07-03T09:00Z")
    assert shop.starts == [(pytest.approx(moment("2023-07-03T08:00Z"), abs=0.002), "B-1")]


def test_a_start_that_was_missed_waits_for_the_next_shift(new_shop):
    shop = new_shop(now="2026-03-06T15:00Z", calendar=WEEKDAYS)
    shop.quote(2)
    shop.run("B-1", MINUTE)
    shop.now = moment("2026-03-06T20:00Z")  # the agent was down
    shop.happen(Clock())
    assert (len(shop.starts), shop.job("B-2").start_at) == (1, moment("2026-03-09T08:00Z"))


def test_new_hours_move_starts_and_no_dates(new_shop):
    shop = new_shop(now="2026-03-07T09:00Z", calendar=WEEKDAYS)
    shop.quote(2)
    due = shop.job("B-1").due_at
    shop.restart(calendar=WEEKDAYS | {"closed": ["2026-03-09"]})
    assert (shop.job("B-1").due_at, shop.job("B-1").start_at) == (due, moment("2026-03-10T08:00Z"))


@pytest.mark.parametrize(
    ("unattended", "completed", "hours"),
    [(False, "2026-03-09T09:00Z", 2), (True, "2026-03-06T18:00Z", 3)],
)
def test_closed_hours_are_not_learned_unless_the_machine_runs_on(
    new_shop, unattended, completed, hours
):
    shop = new_shop(now="2026-03-06T15:00Z", calendar=WEEKDAYS, machine={"unattended": unattended})
    shop.quote(1)
    shop.run("B-1", moment(completed) - shop.now)
    assert shop.durations() == [hours * HOUR]


def nine_jobs_then_a_long_one(shop):
    shop.quote(10)
    for number in range(1, 10):
        shop.run(f"B-{number}", 6 * HOUR)
    shop.send("started", job_id="B-10")
    shop.wait(14 * HOUR)
    return shop.now - 10 * HOUR, shop.now - 2 * HOUR


@pytest.mark.parametrize("as_one_message", [False, True])
def test_a_stop_sent_twice_is_subtracted_once(new_shop, as_one_message):
    shop = new_shop(processing=SIX_HOURS)
    stopped, resumed = nine_jobs_then_a_long_one(shop)
    for _ in range(2):
        if as_one_message:
            shop.send("down", at=stopped, until=resumed)
        else:
            shop.send("down", at=stopped)
            shop.send("up", at=resumed)
    shop.send("completed", job_id="B-10")
    assert shop.durations() == [6 * HOUR] * 10
    assert not shop.machine.is_down


def test_an_unexplained_long_job_is_flagged_and_kept_until_a_planner_excludes_it(new_shop):
    shop = new_shop(processing=SIX_HOURS)
    nine_jobs_then_a_long_one(shop)
    shop.send("completed", job_id="B-10")
    assert (shop.job("B-10").sample, shop.durations()[-1]) == ("suspect", 14 * HOUR)
    assert shop.alerts[-1] == ("suspect_sample", "B-10")

    statuses = [shop.send("exclude", job_id="B-10", reason="power").reply.status for _ in range(2)]
    assert (statuses, shop.durations()) == (["ok", "duplicate"], [6 * HOUR] * 9)


def test_a_completion_at_the_instant_of_its_start_advances_and_teaches_no_zero(shop):
    shop.quote(2)
    shop.run("B-1", 0)
    assert (list(shop.machine.queue), shop.durations()) == (["B-2"], [])
    assert "no duration" in shop.send("exclude", job_id="B-1", reason="x").reply.error


def test_a_learned_model_moves_the_starts_and_outlives_a_restart(shop):
    shop.quote(3)
    before = shop.job("B-3")
    slower = Processing.from_dict({"distribution": "gamma", "mean": 900, "sd": 180})
    shop.happen(Refit("shaft", slower, 9))
    shop.restart()
    after = shop.job("B-3")
    assert (after.due_at, after.model_version) == (before.due_at, 2)
    assert after.start_at < before.start_at - 4 * MINUTE
    assert shop.machine.models["shaft"].processing == slower


def test_a_job_that_has_not_begun_by_closing_time_waits_for_a_new_signal(new_shop):
    shop = new_shop(now="2026-03-05T15:20Z", calendar=WEEKDAYS)
    shop.quote(2)
    shop.run("B-1", 39 * MINUTE)
    shop.wait_until("2026-03-05T20:00Z")
    assert shop.machine.next().state == "waiting"
    shop.wait_until("2026-03-06T08:01Z")
    assert [job for _, job in shop.starts] == ["B-1", "B-2", "B-2"]


def test_lateness_counts_working_time_only(new_shop):
    hours = {"timezone": "UTC", "hours": {"mon-fri": ["08:00-16:00"]}}
    shop = new_shop(calendar=hours, now="2026-03-06T15:00Z")
    shop.quote(1)
    shop.wait_until("2026-03-09T08:30Z")
    shop.send("completed", job_id="B-1")
    job = shop.job("B-1")
    on_friday = moment("2026-03-06T16:00Z") - job.due_at
    assert job.lateness_s == pytest.approx(on_friday + 30 * MINUTE)
