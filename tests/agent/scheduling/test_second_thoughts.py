"""Holding, resuming and reopening."""

import pytest

from agent.audit.explain import explain
from storage.integrity.verify import verify
from tests.support.lathe import HOUR, MINUTE, Shop


@pytest.fixture(autouse=True)
def the_record_stays_whole(shop):
    yield
    assert shop.stored() == shop.machine
    assert list(shop.stored().queue) == list(shop.machine.queue)
    with shop.database.read() as connection:
        assert verify(connection).problem is None


def signals(shop):
    return [job for _, job in shop.starts]


def test_others_go_past_a_held_job_which_then_goes_back_to_its_place(shop):
    due = shop.quote(3).jobs[0].due_at
    assert shop.send("hold", job_id="B-1", reason="no bar").reply.note == "held B-1 (no bar)"
    assert shop.machine.next().job_id == "B-2"
    assert shop.send("hold", job_id="B-1").reply.status == "duplicate"
    shop.restart()
    shop.wait_until(shop.machine.next().start_at)
    shop.send("resume", job_id="B-1")
    assert list(shop.machine.queue) == ["B-2", "B-1", "B-3"]  # B-2 has had its signal
    shop.send("completed", job_id="B-2")
    assert (signals(shop), shop.machine.next().due_at) == (["B-1", "B-2", "B-1"], due)
    assert shop.send("resume", job_id="B-1").reply.status == "duplicate"


def test_a_held_job_is_out_of_the_plan_of_those_ahead(shop):
    shop.quote(4)
    before = shop.job("B-2").start_at
    shop.send("hold", job_id="B-3")
    assert shop.job("B-2").start_at > before + 30
    shop.send("resume")
    assert shop.job("B-2").start_at == pytest.approx(before, abs=1)


def test_a_hold_ends_by_itself_and_warns_of_the_date_that_it_costs(shop):
    shop.quote(1)
    shop.send("hold", batch_id="B", until=(until := shop.now + HOUR))
    assert (shop.machine.state, shop.alerts) == ("idle", [("at_risk", "B-1")])
    shop.restart()
    shop.wait(HOUR + 1)
    assert shop.starts[1:] == [(pytest.approx(until, abs=0.01), "B-1")]
    shop.send("completed", job_id="B-1")
    with shop.database.read() as connection:
        assert explain(connection, shop.settings, "B-1").delays.held_s == pytest.approx(HOUR)


def test_a_running_job_is_held_only_on_a_machine_that_is_down(shop):
    shop.quote(2)
    shop.send("started", job_id="B-1")
    assert "is running" in shop.send("hold", job_id="B-1").reply.error
    assert "B-1 is running, and goes on" in shop.send("hold", batch_id="B").reply.note
    shop.send("down")
    shop.send("hold", job_id="B-1")
    assert list(shop.machine.held) == ["B-1", "B-2"]


@pytest.mark.parametrize(
    ("kind", "fields", "state"),
    [
        ("started", {"job_id": "B-1"}, "running"),
        ("completed", {"job_id": "B-1"}, "completed"),
        ("cancel", {"batch_id": "B"}, "cancelled"),
    ],
)
def test_what_happens_to_a_held_job_ends_its_hold(shop, kind, fields, state):
    shop.quote(2)
    shop.send("hold", job_id="B-1")
    shop.send(kind, **fields)
    assert (shop.job("B-1").state, shop.job("B-1").held_at, shop.machine.held) == (state, None, {})


@pytest.mark.parametrize(
    ("kind", "fields", "words"),
    [
        ("hold", {}, "job_id: missing"),
        ("hold", {"job_id": "B-1", "until": "2020-01-01"}, "until: "),
        ("hold", {"job_id": "B-1", "flags": ["retained"]}, "retain"),
        ("resume", {"batch_id": "X"}, "not a batch"),
        ("reopen", {"job_id": "B-1"}, "reason: missing"),
        ("cancel", {"all": True}, "left the settings"),
    ],
)
def test_a_bad_message_is_refused_by_name(shop, kind, fields, words):
    shop.quote(1)
    assert words in shop.send(kind, **fields).reply.error


def test_a_mistaken_completion_is_undone_with_the_signal_that_it_caused(shop):
    shop.quote(3)
    shop.run("B-1", 30 * MINUTE)
    assert shop.machine.next().job_id == "B-2"
    shop.send("reopen", job_id="B-1", reason="wrong tap")
    assert (shop.machine.job_id, shop.job("B-2").state) == ("B-1", "waiting")
    assert (shop.job("B-1").completed_at, shop.durations()) == (None, [])
    assert shop.send("reopen", job_id="B-1", reason="wrong tap").reply.status == "duplicate"
    assert shop.run("B-1", 9 * MINUTE).reply.status == "ok"
    assert (shop.durations(), signals(shop)) == ([9 * MINUTE], ["B-1", "B-2", "B-1", "B-2"])


def test_a_reopened_job_unlearns_its_duration(tmp_path):
    (folder := tmp_path / "learning").mkdir()
    with Shop(folder, learning=True) as shop:
        shop.quote(1)
        shop.run("B-1", 18 * MINUTE)
        assert shop.machine.models["shaft"].processing.mean > 10.5 * MINUTE
        shop.send("reopen", job_id="B-1", reason="wrong job")
        model = shop.machine.models["shaft"]
    assert (model.samples, model.processing.mean) == (0, pytest.approx(10 * MINUTE, rel=0.01))


def test_a_mistaken_scrap_is_taken_off_the_record_once(shop):
    shop.quote(1)
    for number in (1, 2):
        shop.send("completed", job_id="B-1", scrapped=True, event_id=number)
    statuses = [shop.send("reopen", job_id="B-1", reason="good").reply.status for _ in range(2)]
    assert (statuses, shop.job("B-1").scraps) == (["ok", "duplicate"], 1)


def test_a_cancelled_job_is_back_in_its_place_and_a_cancelled_run_goes_on(shop):
    shop.quote(3)
    shop.send("started", job_id="B-1")
    for kind in ("cancel", "reopen"):
        for job_id in ("B-2", "B-1"):
            shop.send(kind, job_id=job_id, reason="wrong order")
    assert (list(shop.machine.queue), shop.machine.state) == (["B-1", "B-2", "B-3"], "running")
    shop.wait(9 * MINUTE)
    shop.send("completed", event_id=1)
    assert shop.durations() == [9 * MINUTE]


def test_a_mistaken_start_is_undone_and_the_job_gets_its_signal_on_time(shop):
    shop.restart(setup="5min")
    shop.quote(2, quantity=2)
    shop.send("cancel", job_id="B-1")
    planned = shop.job("B-2").start_at
    shop.send("started", job_id="B-2")
    shop.wait(6 * MINUTE)
    undo = {"job_id": "B-2", "reason": "wrong tap", "started": True}
    assert shop.send("reopen", **undo).reply.status == "ok"
    assert (shop.machine.state, shop.machine.next().setup) == ("waiting", True)
    assert shop.send("reopen", **undo).reply.status == "duplicate"
    shop.wait(until=lambda: shop.machine.state == "released")
    assert shop.starts[-1] == (pytest.approx(planned, abs=1), "B-2")

    shop.send("started", job_id="B-2")
    shop.send("reopen", **undo)
    assert (shop.machine.state, signals(shop)) == ("released", ["B-1", "B-2"])
    shop.send("progress", job_id="B-2", quantity=1)
    assert "has made pieces" in shop.send("reopen", **undo).reply.error


def test_a_stop_gets_its_reason_afterwards_but_is_not_begun_again_by_it(shop):
    shop.send("down", until=shop.now + HOUR)
    stop = {"at": shop.now, "until": shop.now + HOUR}
    shop.wait(MINUTE)
    shop.send("down", reason="belt", **stop)
    assert shop.send("down", reason="old", flags=["redelivered"], **stop).reply.status != "ok"
    machine = shop.machine
    assert (machine.down_since, machine.down_until, machine.down_reason) == (*stop.values(), "belt")
    shop.send("up")
    assert shop.send("down", reason="motor", **stop).reply.status == "duplicate"


@pytest.mark.parametrize(("minutes", "due"), [(0, True), (1, True), (12, False)])
def test_a_completion_tapped_before_the_set_up_could_end_leaves_it_due(shop, minutes, due):
    shop.restart(setup="5min")
    shop.quote(2, quantity=2)
    shop.wait(minutes * MINUTE)
    shop.send("completed", job_id="B-1")
    shop.send("reopen", job_id="B-1", reason="wrong tap")
    assert (shop.machine.next().job_id, shop.machine.next().setup) == ("B-1", due)
