import pytest

from tests.support.lathe import HOUR, MINUTE


def test_down_holds_starts_and_up_resumes_them(shop):
    due = shop.quote(2).jobs[1].due_at
    shop.run("B-1", MINUTE)
    shop.send("down", reason="belt")
    shop.wait(HOUR)
    assert (shop.machine.state, len(shop.starts)) == ("down", 1)
    shop.send("up")
    assert shop.starts[-1] == (shop.now, "B-2")
    assert shop.machine.next().due_at == due


def test_a_stop_with_an_end_ends_by_itself_and_quotes_allow_for_it(shop):
    until = shop.now + HOUR
    shop.send("down", until=until)
    assert shop.quote(1).jobs[0].due_in_s > HOUR + 10 * MINUTE
    shop.wait(2 * HOUR)
    assert shop.starts == [(pytest.approx(until, abs=0.01), "B-1")]


def test_a_quote_during_an_open_stop_says_what_it_assumes(shop):
    shop.send("down")
    assert "machine is down" in shop.quote(1).warnings[-1]


def test_a_released_job_that_never_began_is_signalled_again_after_a_stop(shop):
    shop.quote(2)
    shop.run("B-1", 30 * MINUTE)
    shop.send("down")
    shop.wait(MINUTE)
    shop.send("up")
    assert [job for _, job in shop.starts] == ["B-1", "B-2", "B-2"]


def test_starting_a_job_ends_a_stop(shop):
    shop.quote(1)
    shop.send("down")
    shop.send("started", job_id="B-1")
    assert shop.machine.state == "running"


def test_an_up_that_overtakes_its_down_leaves_the_machine_up(shop):
    began = shop.now
    shop.wait(HOUR)
    shop.send("up", at=began + 20 * MINUTE)
    shop.send("down", at=began + 5 * MINUTE)
    assert not shop.machine.is_down
    assert shop.machine.stops == [[began + 5 * MINUTE, began + 20 * MINUTE]]


def test_stops_in_quick_succession_each_count(shop):
    states = []
    for kind in ("down", "up", "down", "up"):
        shop.send(kind)
        states.append(shop.machine.state)
    assert states == ["down", "idle", "down", "idle"]


def test_a_stop_cannot_end_before_it_begins(shop):
    assert shop.send("down", until=shop.now - HOUR).reply.error.startswith("until: ")


def test_cancelling_frees_time_and_keeps_the_other_dates(shop):
    shop.quote(4)
    before = shop.job("B-2")
    shop.send("cancel", job_id="B-3")
    after = shop.job("B-2")
    assert after.due_at == before.due_at
    assert after.start_at > before.start_at + 30
    assert shop.send("cancel", job_id="B-3").reply.status == "duplicate"
    assert "was cancelled" in shop.send("completed", job_id="B-3").reply.error


def test_cancelling_a_batch_leaves_its_completed_jobs_and_sends_no_signal(shop):
    shop.quote(3)
    shop.run("B-1", MINUTE)
    assert "is completed" in shop.send("cancel", job_id="B-1").reply.error
    shop.send("cancel", batch_id="B")
    shop.wait(HOUR)
    assert [shop.job(f"B-{n}").state for n in (1, 2, 3)] == ["completed", "cancelled", "cancelled"]
    assert len(shop.starts) == 1
    assert shop.send("cancel", batch_id="B").reply.status == "duplicate"
    assert shop.send("cancel", batch_id="X").reply.status == "rejected"


def test_a_scrapped_job_runs_again_for_the_same_date(shop):
    shop.quote(2)
    due = shop.job("B-1").due_at
    shop.wait(4 * MINUTE)
    shop.send("completed", job_id="B-1", scrapped=True)
    assert shop.starts[-1] == (shop.now, "B-1")
    shop.run("B-1", 9 * MINUTE)
    assert (shop.job("B-1").due_at, shop.job("B-1").scraps) == (due, 1)
    assert shop.durations() == [9 * MINUTE]


@pytest.mark.parametrize(
    ("fields", "flags", "pause"),
    [
        ({}, [], 2),
        ({}, ["redelivered"], 60),
        ({"event_id": 1}, [], 60),
        ({"at": 1772438400}, [], 60),
    ],
)
def test_a_scrap_sent_twice_counts_once(shop, fields, flags, pause):
    shop.quote(1)
    shop.send("completed", job_id="B-1", scrapped=True, **fields)
    shop.wait(pause)
    again = shop.send("completed", job_id="B-1", scrapped=True, flags=flags, **fields)
    assert (again.reply.status, shop.job("B-1").scraps) == ("duplicate", 1)


def test_a_job_can_be_scrapped_twice(shop):
    shop.quote(1)
    for _ in range(2):
        shop.wait(5 * MINUTE)
        shop.send("completed", job_id="B-1", scrapped=True)
    assert shop.job("B-1").scraps == 2


@pytest.mark.parametrize("lasted", [0, 10 * MINUTE])
def test_a_stop_that_was_ended_early_is_not_begun_again_by_its_repeat(shop, lasted):
    stop = {"at": shop.now, "until": shop.now + 8 * HOUR}
    shop.send("down", **stop)
    shop.wait(lasted)
    shop.send("up", at=shop.now)
    assert shop.send("down", **stop).reply.status == "duplicate"


def test_a_breakdown_during_a_planned_stop_outlasts_it(shop):
    shop.send("down", until=shop.now + HOUR)
    shop.quote(1)
    shop.wait(MINUTE)
    shop.send("down", reason="spindle")
    shop.wait(2 * HOUR)
    assert (shop.machine.state, shop.starts) == ("down", [])


def test_up_ends_a_stop_that_a_fast_clock_dated_ahead(shop):
    shop.send("down", at=shop.now + 4 * MINUTE)
    shop.wait(MINUTE)
    shop.send("up")
    assert shop.machine.state == "idle"


def test_the_end_of_a_cancelled_run_completes_no_other_job(shop):
    shop.quote(3)
    shop.send("started", event_id=1)
    shop.send("cancel", job_id="B-1")
    shop.restart()
    shop.send("completed", event_id=1)
    assert list(shop.machine.queue) == ["B-2", "B-3"]
    shop.send("completed", event_id=2)
    assert list(shop.machine.queue) == ["B-3"]


def test_a_cancel_whose_two_ids_disagree_is_rejected(shop):
    shop.quote(1)
    assert 'not of "C"' in shop.send("cancel", job_id="B-1", batch_id="C").reply.error


def test_a_job_scrapped_out_of_order_goes_back_to_its_place(shop):
    shop.quote(3)
    shop.send("started", job_id="B-3")
    shop.send("completed", job_id="B-3", scrapped=True)
    assert list(shop.machine.queue) == list(shop.stored().queue) == ["B-1", "B-2", "B-3"]


def test_a_retained_start_does_not_begin_the_second_run_of_a_scrapped_job(shop):
    shop.quote(1)
    shop.send("started", job_id="B-1")
    shop.send("completed", job_id="B-1", scrapped=True)
    assert shop.send("started", job_id="B-1", flags=["retained"]).reply.status == "duplicate"


def test_a_start_that_ends_a_stop_keeps_what_the_stop_cost_the_job(shop):
    shop.quote(3)
    shop.run("B-1", 30 * MINUTE)
    shop.send("down")
    shop.wait(5 * MINUTE)
    shop.send("started", job_id="B-2")
    assert (shop.machine, shop.pool.solves) == (shop.stored(), 1)
