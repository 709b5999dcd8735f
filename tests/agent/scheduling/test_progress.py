import pytest

from agent.scheduling.events import Clock, SignalLost
from storage.integrity.verify import verify
from tests.support.lathe import MINUTE, moment


def test_after_a_quick_job_the_next_waits_for_its_lead_time(shop):
    second = shop.quote(3).jobs[1]
    shop.run("B-1", 5 * MINUTE)
    start_at = moment(second.due_at) - second.planned_lead_s
    assert (shop.machine.state, shop.job("B-2").start_at) == (
        "waiting",
        pytest.approx(start_at, abs=1e-3),
    )

    shop.now = shop.job("B-2").start_at - 0.001
    assert shop.happen(Clock()) is None
    shop.wait(MINUTE)
    assert shop.starts[1:] == [(pytest.approx(start_at, abs=2e-3), "B-2")]


def test_after_a_slow_job_the_next_starts_at_once(shop):
    shop.quote(3)
    shop.run("B-1", 15 * MINUTE)
    assert shop.starts[-1] == (shop.now, "B-2")
    assert shop.job("B-2").start_at == shop.now
    assert shop.job("B-1").lateness_s == pytest.approx(shop.now - shop.job("B-1").due_at)


def test_completions_in_order_need_no_solve(shop):
    shop.quote(4)
    for number in (1, 2, 3, 4):
        shop.run(f"B-{number}", 9 * MINUTE)
    assert (shop.pool.solves, shop.machine.state) == (1, "idle")


def test_without_a_reported_start_a_job_runs_from_its_signal(shop):
    shop.quote(1)
    shop.wait(9 * MINUTE)
    shop.send("completed", job_id="B-1")
    assert shop.durations() == [9 * MINUTE]


def test_a_job_started_early_gets_no_signal(shop):
    shop.quote(2)
    shop.run("B-1", MINUTE)
    assert shop.send("started", job_id="B-2").reply.status == "ok"
    shop.wait(12 * MINUTE)
    assert (shop.machine.state, len(shop.starts)) == ("running", 1)


def test_a_job_started_out_of_order_goes_first_and_the_rest_is_replanned(shop):
    lead = shop.quote(3).jobs[1].planned_lead_s
    shop.send("started", job_id="B-3")
    assert list(shop.machine.queue) == ["B-3", "B-1", "B-2"]
    assert shop.job("B-2").planned_lead_s < lead  # nothing is behind it any more
    shop.wait(10 * MINUTE)
    shop.send("completed", job_id="B-3")
    assert shop.starts[-1] == (shop.now, "B-1")


def test_a_start_after_its_completion_only_fills_in_the_record(shop):
    shop.quote(2)
    began = shop.now + MINUTE
    shop.wait(5 * MINUTE)
    shop.send("completed", job_id="B-1")
    revision = shop.machine.revision
    assert shop.send("started", job_id="B-1", at=began).reply.status == "ok"
    job = shop.job("B-1")
    assert (job.state, job.started_at, job.duration_s) == ("completed", began, 4 * MINUTE)
    assert shop.machine.revision == revision


def test_a_late_start_does_not_displace_the_job_that_began_after_it(shop):
    shop.quote(2)
    began = shop.now
    shop.wait(10 * MINUTE)
    shop.send("started", job_id="B-2")
    shop.send("started", job_id="B-1", at=began)
    shop.send("completed", job_id="B-1", at=began + 9 * MINUTE)
    assert (shop.machine.job_id, shop.machine.state) == ("B-2", "running")
    assert shop.durations() == [9 * MINUTE]


@pytest.mark.parametrize("fields", [{"job_id": "B-1"}, {"event_id": 7}])
@pytest.mark.parametrize("kind", ["started", "completed"])
def test_a_report_sent_twice_counts_once(shop, kind, fields):
    shop.quote(3)
    assert shop.send(kind, **fields).reply.status == "ok"
    once = shop.machine
    shop.restart()
    assert shop.send(kind, **fields).reply.status == "duplicate"
    assert shop.machine == once


def test_one_event_id_may_serve_a_start_and_its_completion_and_later_another_job(shop):
    shop.quote(3)
    sent = [("started", None), ("completed", None), ("completed", "B-2")]
    assert [shop.send(kind, event_id=1, job_id=job).reply.status for kind, job in sent] == [
        "ok"
    ] * 3
    assert list(shop.machine.queue) == ["B-3"]


def test_a_completion_with_no_job_queued_is_recorded_alerted_and_not_saved_for_later(shop):
    shop.send("completed", event_id="e")
    shop.quote(1)
    assert shop.send("completed", event_id="e").reply.status == "duplicate"
    assert (shop.alerts, list(shop.machine.queue)) == ([("no_job", None)], ["B-1"])


def test_an_unknown_job_is_rejected_with_the_current_one_named(shop):
    shop.quote(1)
    error = shop.send("completed", job_id="X").reply.error
    assert error == 'job_id: "X" is not a job of lathe; the current job is "B-1"'


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("completed", {"event_id": 1}),
        ("completed", {"job_id": "B-1", "scrapped": True}),
        ("down", {}),
    ],
)
def test_a_retained_message_that_could_be_old_changes_nothing(shop, kind, fields):
    shop.quote(2)
    before = shop.machine
    assert "retain" in shop.send(kind, flags=["retained"], **fields).reply.error
    assert shop.machine == before


@pytest.mark.parametrize("at", ["1970-01-01T10:27:14", "2099-01-01T00:00:00Z"])
def test_a_clock_that_is_not_set_counts_from_receipt_and_teaches_nothing(shop, at):
    shop.quote(2)
    shop.wait(9 * MINUTE)
    assert shop.send("completed", job_id="B-1", at=at).reply.status == "ok"
    job = shop.job("B-1")
    assert (job.completed_at, job.sample, shop.durations()) == (shop.now, "untimed", [])


def test_a_backlog_releases_no_job_that_it_goes_on_to_finish(shop):
    shop.quote(3)
    shop.now += 60 * MINUTE
    shop.post("lathe", "completed", job_id="B-1")
    shop.post("lathe", "cancel", job_id="B-2")
    shop.settle()
    assert [job for _, job in shop.starts] == ["B-1", "B-3"]


def test_a_signal_that_may_be_lost_is_repeated_only_for_an_unfinished_job(shop):
    shop.quote(2)
    shop.wait(1)
    shop.happen(SignalLost("B-1"))
    shop.post("lathe", "completed", job_id="B-1")
    shop.happen(SignalLost("B-1"))
    assert [job for _, job in shop.starts] == ["B-1", "B-1"]


def test_a_missing_start_teaches_nothing_until_it_comes(shop):
    shop.quote(2)
    shop.run("B-1", 30 * MINUTE)
    shop.wait(12 * MINUTE)
    shop.send("completed", job_id="B-2")
    assert shop.durations() == [30 * MINUTE]
    shop.send("started", job_id="B-2", at=shop.now - 9 * MINUTE)
    assert shop.durations() == [30 * MINUTE, 9 * MINUTE]


def test_a_job_that_was_put_aside_can_be_started_again(shop):
    shop.quote(2)
    shop.send("started", job_id="B-1")
    shop.run("B-2", 10 * MINUTE)
    assert shop.send("started", job_id="B-1").reply.status == "ok"
    assert shop.machine.state == "running"


@pytest.mark.parametrize("at", ["9999-12-31T23:59:59Z", 1e30, "-0", -5])
def test_an_absurd_time_leaves_the_record_verifiable(shop, at):
    shop.send("up", at=at)
    with shop.database.read() as connection:
        assert verify(connection).problem is None


def test_a_job_that_was_passed_over_is_signalled_again_and_timed_from_then(shop):
    shop.quote(2)
    shop.wait(10 * MINUTE)
    shop.send("completed", job_id="B-2")
    assert shop.starts[1:] == [(shop.now, "B-1")]
    shop.wait(9 * MINUTE)
    shop.send("completed", job_id="B-1")
    assert shop.durations() == [9 * MINUTE]


def test_a_start_that_was_a_duplicate_stays_one_when_the_next_job_is_current(shop):
    shop.quote(2)
    shop.send("started", job_id="B-1")
    shop.send("started", event_id=1)
    shop.send("completed", job_id="B-1")
    assert shop.send("started", event_id=1).reply.status == "duplicate"


def test_a_job_with_two_signals_and_no_reported_start_teaches_nothing(shop):
    shop.quote(1)
    shop.wait(8 * MINUTE)
    shop.happen(SignalLost("B-1"))
    shop.wait(2 * MINUTE)
    shop.send("completed", job_id="B-1")
    assert shop.durations() == []
