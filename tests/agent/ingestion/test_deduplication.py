"""Senders that number their events afresh, and those that only repeat themselves."""

import uuid

import pytest

from tests.support.lathe import HOUR, MINUTE

DAY = 24 * HOUR


def complete(shop, ids, *, stamped=False, pause=10 * MINUTE, **fields):
    """Report a completion with each id, each a job's time after its signal."""
    statuses = []
    for event_id in ids:
        if pause:
            shop.wait(max(shop.machine.current.start_at - shop.now, 0) + pause)
        at = shop.now if stamped else None
        statuses.append(shop.send("completed", event_id=event_id, at=at, **fields).reply.status)
    return statuses


def doubts(shop):
    return [kind for kind, _ in shop.alerts].count("event_id_reused")


@pytest.mark.parametrize("stamped", [False, True])
@pytest.mark.parametrize(
    "ids",
    [
        [1, 1, 1],
        [1, 2, 3, 1, 2, 3, 4, 1, 2],
        [0, 1, 0, 1, 0],
        ["0001", "0002", "0001", "0002"],
        ["evt-1", "evt-2", "evt-1", "evt-2"],
        [-32768, -32767, 32767, -32768, -32767],
    ],
)
def test_a_counter_that_begins_again_is_believed_and_each_resend_counts_once(shop, ids, stamped):
    shop.quote(len(ids) + 1)
    for event_id in ids:
        assert complete(shop, [event_id], stamped=stamped) == ["ok"]
        at = shop.now if stamped else None
        shop.wait(3)
        assert shop.send("completed", event_id=event_id, at=at).reply.status == "duplicate"
    assert len(shop.machine.queue) == 1
    assert not (stamped and doubts(shop))


def test_a_guess_is_alerted_once_a_round_and_a_long_round_needs_none(shop):
    shop.quote(16)
    complete(shop, [1, 2, 1, 2, 3, 4, 5, 6, 7, 8, 9])
    assert doubts(shop) == 1
    assert complete(shop, [1, 2, 3]) == ["ok"] * 3
    assert doubts(shop) == 1


def test_a_backlog_that_spans_a_reboot_is_applied_whole(shop):
    shop.quote(7)
    assert complete(shop, [1, 2, 3, 1, 2, 3], pause=0) == ["ok"] * 6


def test_one_counter_may_serve_every_kind_of_event(shop):
    shop.quote(5)
    for _ in range(2):
        kinds = [("started", {}), ("down", {}), ("up", {}), ("completed", {"scrapped": True})]
        for number, (kind, more) in enumerate([*kinds, ("started", {}), ("completed", {})], 1):
            shop.wait(4 * MINUTE)
            assert shop.send(kind, event_id=number, **more).reply.status == "ok"
            assert shop.machine.is_down == (kind == "down")
            assert shop.send(kind, event_id=number, **more).reply.status == "duplicate"
    assert [(shop.job(f"B-{n}").state, shop.job(f"B-{n}").scraps) for n in (1, 2)] == [
        ("completed", 1)
    ] * 2


@pytest.mark.parametrize("down_id", [None, 1, 2])
def test_a_machine_comes_up_with_an_id_that_it_has_used(shop, down_id):
    for _ in range(2):
        shop.send("down", event_id=down_id, at=shop.now)
        shop.wait(HOUR)
        shop.send("up", event_id=1)
        assert not shop.machine.is_down
        shop.wait(HOUR)


def test_any_number_is_new_after_400_days(shop):
    shop.quote(3)
    complete(shop, [4711])
    assert complete(shop, [4711], pause=400 * DAY) == ["ok"]


@pytest.mark.parametrize("flags", [["redelivered"], []])
@pytest.mark.parametrize("ids", [[1, 2, 3], [7, 8, 9], ["a", "b", "c"]])
def test_the_last_several_events_again_in_order_count_once(shop, ids, flags):
    shop.quote(6)
    complete(shop, ids)
    shop.restart()
    assert complete(shop, ids, pause=0, flags=flags) == ["duplicate"] * 3
    assert len(shop.machine.queue) == 3


def test_a_redelivery_that_spans_a_reboot_counts_once(shop):
    shop.quote(8)
    complete(shop, [1, 2, 3, 1, 2])
    shop.restart()
    assert complete(shop, [3, 1, 2], pause=0, flags=["redelivered"]) == ["duplicate"] * 3


def test_a_redelivery_that_was_never_decided_is_applied(shop):
    shop.quote(6)
    complete(shop, [1, 2, 3, 1])
    assert complete(shop, [2], flags=["redelivered"]) == ["ok"]


def test_a_repeat_with_its_time_is_known_however_late(shop):
    shop.quote(4)
    shop.send("completed", event_id=1, at=(first := shop.now))
    complete(shop, [2, 1], stamped=True)
    shop.wait(400 * DAY)
    assert shop.send("completed", event_id=1, at=first).reply.status == "duplicate"
    assert doubts(shop) == 0


def test_a_resend_that_is_stamped_anew_counts_once(shop):
    shop.quote(3)
    complete(shop, [5], stamped=True)
    shop.wait(2)
    assert complete(shop, [5], stamped=True, pause=0) == ["duplicate"]
    assert doubts(shop) == 1


def test_ids_that_arrive_out_of_order_are_no_new_round(shop):
    shop.quote(4)
    assert complete(shop, [6, 5, 6]) == ["ok", "ok", "duplicate"]


def test_a_counter_that_begins_elsewhere_is_doubted_aloud_and_then_believed(shop):
    shop.quote(7)
    complete(shop, [100, 101, 102])
    assert complete(shop, [100, 101, 102]) == ["duplicate", "ok", "ok"]
    assert doubts(shop) == 2


def test_an_id_that_is_made_up_for_one_event_never_counts_twice(shop):
    shop.quote(3)
    assert complete(shop, [str(uuid.UUID(int=1))] * 2, stamped=True) == ["ok", "duplicate"]


def test_a_redelivered_requote_with_no_event_id_promises_once(shop):
    shop.quote(2)
    statuses = []
    for reason in ("late bar", "late bar", "late tool"):
        shop.wait(5 * MINUTE)
        answer = shop.send("requote", job_id="B-2", reason=reason, flags=["redelivered"])
        statuses.append(answer.reply.status)
    assert statuses == ["ok", "duplicate", "ok"]


@pytest.mark.parametrize("fate", ["completed", "cancelled"])
def test_a_batch_that_is_over_is_said_to_be_a_repeat_and_still_gets_its_quote(shop, fate):
    first = shop.quote(1)
    assert shop.quote(1) == first
    shop.send({"cancelled": "cancel"}.get(fate, fate), job_id="B-1")
    again = shop.send("batch", batch_id="B", product="shaft", jobs=1)
    assert (again.reply.status, again.reply.error) == ("duplicate", None)
    assert again.quote == first
    for words in ("is a repeat", f"1 {fate}", "nothing was queued", "new batch_id"):
        assert words in again.reply.note


@pytest.mark.parametrize(
    ("length", "jobs", "fits"),
    [(127, 1, False), (126, 9, True), (126, 10, False), (128, ["a"], True)],
)
def test_a_batch_is_refused_if_its_jobs_could_not_be_reported(shop, length, jobs, fits):
    answer = shop.send("batch", batch_id="x" * length, product="shaft", jobs=jobs)
    if fits:
        assert shop.send("completed", job_id=answer.quote.jobs[-1].job_id).reply.status == "ok"
    else:
        assert answer.reply.error.startswith("batch_id: ")
