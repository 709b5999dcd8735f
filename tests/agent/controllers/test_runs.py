"""Runs that are paused, aborted, or broken off by a value in no list."""

import pytest

from tests.support.lathe import HOUR, MINUTE

CYCLE = {"started": ["ACTIVE"], "completed": ["READY"]}
RUN = CYCLE | {"paused": ["HOLD", "DOOR"], "aborted": ["ALARM"]}


def play(shop, *steps):
    """Each step is a value, and the minutes for which it holds."""
    for value, minutes in steps:
        shop.hear(value)
        shop.now += minutes * MINUTE


@pytest.mark.parametrize(
    "steps",
    [
        [("ACTIVE", 4), ("HOLD", 60), ("ACTIVE", 5)],
        [("ACTIVE", 9), ("HOLD", 60)],
        [("ACTIVE", 1), ("HOLD", 5), ("DOOR", 5), ("ACTIVE", 8), ("hold", 2)],
        [("READY", 1), ("HOLD", 30), ("READY", 1), ("ACTIVE", 9)],
    ],
)
def test_a_paused_run_completes_and_its_pause_is_no_cutting_time(wired, steps):
    shop = wired(RUN)
    play(shop, *steps)
    shop.restart()
    shop.hear("READY")
    assert (shop.completed, shop.durations(), shop.signal_alerts) == (["B-1"], [9 * MINUTE], [])


def test_a_pause_keeps_the_id_of_the_job_that_ran(wired):
    shop = wired(RUN | {"value": "s", "job_id": "j"})
    shop.hear({"s": "ACTIVE", "j": "B-3"}, {"s": "HOLD"}, {"s": "READY", "j": "B-4"})
    assert shop.completed == ["B-3"]


def test_a_counter_may_complete_a_run_that_another_tag_has_paused(wired):
    shop = wired({"value": "s", "started": [1], "paused": [2]}, {"value": "n", "counter": {}})
    play(shop, ({"s": 1, "n": 0}, 9), ({"s": 2, "n": 0}, 30), ({"s": 2, "n": 1}, 0))
    assert shop.durations() == [9 * MINUTE]


def test_a_run_whose_pauses_are_not_all_known_teaches_nothing(wired):
    shop = wired(RUN)
    play(shop, ("ACTIVE", 9), ("HOLD", 60))
    shop.send("completed", job_id="B-1")
    play(shop, *[("ACTIVE", 0.1), ("HOLD", 0.1)] * 52, ("READY", 0))
    assert (shop.completed, shop.durations()) == (["B-1", "B-2"], [])


def test_an_aborted_run_is_signalled_again_and_only_the_good_run_teaches(wired):
    shop = wired(RUN)
    play(shop, ("ACTIVE", 3), ("HOLD", 1), ("ALARM", 50), ("READY", 1))
    assert (shop.completed, [job for _, job in shop.starts]) == ([], ["B-1", "B-1"])
    play(shop, ("ACTIVE", 9), ("READY", 0))
    assert (shop.completed, shop.durations(), shop.signal_alerts) == (["B-1"], [9 * MINUTE], [])
    assert shop.job("B-1").scraps == 0


def test_an_alarm_between_runs_aborts_nothing(wired):
    shop = wired(RUN)
    shop.hear("READY", "ALARM", "READY")
    assert (len(shop.starts), shop.completed) == (1, [])


def test_an_abort_that_is_also_a_stop_holds_the_new_signal_until_it_ends(wired):
    shop = wired(RUN | {"down": ["ALARM"]})
    shop.hear("ACTIVE", "ALARM")
    shop.wait(HOUR)
    assert (shop.machine.state, len(shop.starts)) == ("down", 1)
    shop.hear("READY")
    assert (shop.completed, len(shop.starts)) == ([], 2)


def test_an_alarm_tag_aborts_the_run_of_a_state_tag(wired):
    shop = wired(CYCLE | {"value": "s"}, {"value": "alarm", "aborted": [True]})
    play(shop, ({"s": "ACTIVE", "alarm": 0}, 2), ({"alarm": 1}, 1), ({"s": "READY", "alarm": 0}, 1))
    assert shop.completed == []
    play(shop, ({"s": "ACTIVE"}, 9), ({"s": "READY"}, 0))
    assert (shop.completed, shop.durations()) == (["B-1"], [9 * MINUTE])


def test_among_events_a_completion_needs_no_start_but_never_follows_an_abort(wired):
    shop = wired(RUN | {"events": True})
    shop.hear("READY", "READY", "ACTIVE", "ALARM", "READY")
    assert shop.completed == ["B-1", "B-2"]


def test_a_value_in_no_list_is_named_with_the_keys_to_add_it_to(wired):
    shop = wired(RUN)
    shop.hear("WARM_UP", "ACTIVE", "FEED_HOLD")
    assert all(word in shop.last_alert for word in ('"FEED_HOLD"', "`paused`", "`aborted`"))
    shop.hear("STOPPED", "FEED_HOLD", "READY", "WARM_UP")
    assert (shop.completed, shop.signal_alerts) == ([], ["unlisted_value"] * 2)


def test_a_tag_that_never_shows_its_start_is_alerted_once(wired):
    shop = wired(CYCLE)
    shop.hear(*["READY", "RUNNING"] * 8)
    assert shop.signal_alerts == ["unlisted_value"]
    assert '"READY", "RUNNING", but never "ACTIVE"' in shop.last_alert


def test_an_unlisted_value_after_a_pause_may_be_its_end(wired):
    shop = wired({"started": ["started"], "paused": ["paused"], "completed": ["done"]})
    shop.hear("started", "paused", "resumed")
    assert "add it to `started` if it ends the pause" in shop.last_alert
