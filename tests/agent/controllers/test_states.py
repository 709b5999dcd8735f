import pytest
from sqlalchemy import select

from storage.tables import events
from tests.support.lathe import HOUR, MINUTE
from tests.support.nist import RUNS, executions

CYCLE = {"started": ["ACTIVE"], "completed": ["READY"]}
TIMED = CYCLE | {"value": "state", "time": "at"}
NAMED = CYCLE | {"value": "state", "job_id": "job"}


def test_a_run_starts_and_completes_the_current_job_and_teaches_its_duration(wired):
    shop = wired(CYCLE)
    shop.hear("READY", "ACTIVE")
    assert (shop.machine.state, shop.completed) == ("running", [])
    shop.hear("READY", after=9 * MINUTE)
    assert (shop.completed, shop.durations()) == (["B-1"], [9 * MINUTE])


def test_only_a_change_counts_and_only_a_change_is_stored(wired):
    shop = wired(CYCLE)
    shop.hear("ACTIVE", "ACTIVE", "READY", "READY", "ready", after=MINUTE)
    with shop.database.read() as connection:
        stored = connection.scalars(select(events.c.payload).where(events.c.source == "signal"))
        assert (shop.completed, list(stored)) == (["B-1"], [b"ACTIVE", b"READY"])


@pytest.mark.parametrize(
    ("off", "on"), [("false", "true"), ("0", "1"), ("0.0", "1.0"), ('"FALSE"', b"True\r\n\0")]
)
def test_a_done_bit_completes_a_job_on_each_rise_however_it_is_spelt(wired, off, on):
    shop = wired({"completed": [True]})
    shop.hear(off, on, on, off, on)
    assert shop.completed == ["B-1", "B-2"]


@pytest.mark.parametrize(
    ("path", "wrap"),
    [
        ("cnc.execution", lambda value: {"cnc": {"execution": value}}),
        ("Line.1.State", lambda value: {"Line.1.State": value}),
        ("values.1.v", lambda value: {"values": [{"v": 0}, {"v": value + "   "}]}),
    ],
)
def test_a_value_is_found_by_its_path_and_other_messages_are_passed_over(wired, path, wrap):
    shop = wired(CYCLE | {"value": path})
    shop.hear(wrap("ACTIVE"), {"spindle": 1200}, b"", wrap("READY"))
    assert (shop.completed, shop.rejections) == (["B-1"], [])


def test_ready_after_being_switched_on_completes_nothing_and_spoils_the_duration(wired):
    shop = wired(CYCLE)
    shop.hear("READY", "ACTIVE", "UNAVAILABLE", "READY", after=MINUTE)
    assert shop.completed == []
    shop.hear("ACTIVE", "READY", after=10 * MINUTE)
    assert (shop.completed, shop.durations()) == (["B-1"], [])


def test_the_first_value_follows_no_state_not_even_one_called_none(wired):
    shop = wired({"started": ["None"], "completed": ["READY"]})
    shop.hear("READY")
    assert shop.completed == []


def test_a_stop_lasts_while_its_state_does_and_is_left_out_of_the_duration(wired):
    shop = wired(CYCLE | {"down": ["FAULT"]})
    shop.hear("ACTIVE")
    shop.hear("FAULT", after=4 * MINUTE)
    assert (shop.machine.state, shop.machine.down_reason) == ("down", "FAULT")
    shop.hear("ACTIVE", after=HOUR)
    shop.hear("READY", after=5 * MINUTE)
    assert shop.durations() == [9 * MINUTE]


def test_where_up_is_given_only_it_ends_the_stop(wired):
    shop = wired({"down": ["FAULT"], "up": ["AUTO"]})
    shop.hear("FAULT", "MANUAL")
    assert shop.machine.is_down
    shop.hear("AUTO")
    assert not shop.machine.is_down


def test_an_unrelated_change_does_not_end_a_stop_that_a_person_reported(wired):
    shop = wired(CYCLE | {"down": ["FAULT"]})
    shop.send("down", reason="maintenance")
    shop.hear("UNAVAILABLE", "READY")
    assert shop.machine.is_down


def test_a_job_id_comes_from_a_field_and_the_job_that_ran_is_the_one_completed(wired):
    shop = wired(NAMED)
    shop.hear({"state": "ACTIVE", "job": "B-3"}, {"state": "READY", "job": "B-4"}, after=MINUTE)
    assert shop.completed == ["B-3"]


def test_the_same_state_counts_again_for_another_job_but_not_for_none(wired):
    shop = wired({"value": "state", "job_id": "job", "completed": ["DONE"]})
    shop.hear(*({"state": "DONE", "job": job} for job in ("B-1", "B-1", "B-2", "  ", None, "B-1")))
    assert shop.completed == ["B-1", "B-2"]


def test_an_unknown_job_is_alerted_and_completes_no_other(wired):
    shop = wired(NAMED)
    shop.hear({"state": "ACTIVE", "job": "X"}, {"state": "READY", "job": "X"})
    assert (shop.completed, set(shop.alerts)) == ([], {("unknown_job", "X")})


def test_a_completion_with_no_job_queued_is_recorded_and_alerted(wired):
    shop = wired({"completed": ["DONE"]}, jobs=0)
    shop.hear("DONE")
    assert shop.signal_alerts == ["no_job"]
    shop.restart()
    shop.quote(1)
    shop.hear("DONE")
    assert shop.job("B-1").state == "released"


def test_a_retained_done_advances_no_job_though_the_agent_restarts_twice(wired):
    shop = wired({"completed": ["done"]})
    for _ in range(3):
        shop.hear("done", retained=True)
        shop.restart()
    shop.hear("done")
    assert shop.completed == []
    shop.hear("busy", "done")
    assert shop.completed == ["B-1"]


def test_a_stale_retained_value_does_not_replace_the_last_one(wired):
    shop = wired(CYCLE)
    shop.hear("ACTIVE", "READY")
    shop.hear("ACTIVE", retained=True)
    shop.hear("READY")
    assert shop.completed == ["B-1"]


def test_a_retained_fault_stops_the_machine_once_it_is_heard_live(wired):
    shop = wired({"down": ["FAULT"]})
    shop.hear("FAULT", retained=True)
    assert not shop.machine.is_down
    shop.hear("FAULT")
    assert shop.machine.is_down


def test_a_run_spans_a_restart_even_with_signals_added_before_its_own(wired):
    shop = wired(CYCLE)
    shop.hear("ACTIVE")
    shop.signals.insert(0, {"topic": "plant/alarm", "down": [True]})
    shop.restart()
    shop.hear("READY")
    shop.restart()
    shop.hear("READY", redelivered=True)
    assert shop.completed == ["B-1"]


def test_durations_come_from_the_controllers_times_and_a_replay_invents_nothing(wired):
    shop = wired(TIMED)
    states = ["ACTIVE", "READY"] * 2
    day = [{"state": state, "at": shop.now + 500 * n} for n, state in enumerate(states)]
    shop.now += HOUR
    shop.hear(*day)
    for redelivered in (True, False, False):
        shop.now += HOUR
        shop.hear(*day, redelivered=redelivered)
    assert (shop.completed, shop.durations()) == (["B-1", "B-2"], [500, 500])


def test_a_run_is_broken_off_even_by_a_state_from_a_slower_clock(wired):
    shop = wired(TIMED)
    for state, at in (("ACTIVE", 0), ("UNAVAILABLE", -13), ("READY", 100)):
        shop.hear({"state": state, "at": shop.now + at})
    assert shop.completed == []


def test_a_replay_in_the_middle_of_a_run_does_not_lose_it(wired):
    shop = wired(TIMED)
    states = ["UNAVAILABLE", "READY", "ACTIVE", "READY"]
    day = [{"state": state, "at": shop.now + n} for n, state in enumerate(states)]
    shop.hear(*day[:3], *day)
    assert shop.completed == ["B-1"]


def test_a_clock_that_is_set_back_is_believed_once_it_has_run_on_for_a_minute(wired):
    shop = wired(TIMED)
    shop.hear({"state": "READY", "at": shop.now + HOUR})
    for state in ("ACTIVE", "READY", "ACTIVE", "READY"):
        shop.now += 40
        shop.hear({"state": state, "at": shop.now})
    assert (shop.completed, shop.signal_alerts) == (["B-1"], ["clock_set_back"])


def test_no_run_is_lost_when_both_clocks_are_set_back(wired):
    shop = wired(TIMED)
    shop.hear({"state": "READY", "at": shop.now})
    shop.clock.step(-HOUR)
    for state in ("ACTIVE", "READY"):
        shop.now += 600
        shop.hear({"state": state, "at": shop.now})
    assert (shop.completed, shop.signal_alerts) == (["B-1"], [])


def test_a_clock_that_was_never_set_holds_up_nothing(wired):
    shop = wired(TIMED)
    shop.hear({"state": "ACTIVE", "at": shop.now}, {"state": "READY", "at": "1970-01-01T10:27:14"})
    assert shop.completed == ["B-1"]


@pytest.mark.parametrize("other", ["plant/lathe", "plant/+", "plant/#", "+/lathe"])
@pytest.mark.parametrize(
    ("signal", "values"), [(CYCLE, ["ACTIVE", "READY"]), ({"counter": {}}, ["7", "8"])]
)
def test_overlapping_filters_double_nothing(wired, other, signal, values):
    shop = wired(signal | {"topic": "plant/+"}, signal | {"topic": other})
    for value in values:
        shop.hear(value, value)  # a broker may send a copy for each subscription
    assert shop.completed == ["B-1"]


def test_two_signals_of_one_value_each_keep_their_meaning(wired):
    shop = wired(
        {"completed": ["LEFT"]}, {"completed": ["RIGHT"]}, {"topic": "+/lathe", "down": [9]}
    )
    shop.hear("LEFT", "RIGHT", "9")
    assert (shop.completed, shop.machine.is_down) == (["B-1", "B-2"], True)


def test_an_unreadable_value_is_recorded_each_time_and_alerted_once_an_hour(wired):
    shop = wired(TIMED)
    shop.hear("not json", {"state": {"a": 1}}, {"state": "ACTIVE", "at": "noon"}, after=25 * MINUTE)
    assert [error.split(":")[0] for error in shop.rejections] == ["payload", "state", "at"]
    assert shop.signal_alerts == ["unreadable_signal"]
    shop.hear("not json", after=25 * MINUTE)
    assert shop.signal_alerts == ["unreadable_signal"] * 2


def test_a_real_lathes_day_completes_its_runs_and_teaches_their_durations(wired, shared):
    quick = {"distribution": "gamma", "mean": 55, "sd": 10}
    shop = wired(TIMED, jobs=RUNS + 3, now="2018-11-05T10:00Z", processing=quick)
    shop.now += 14 * HOUR
    shop.hear(*({"state": state, "at": at} for at, state in executions(shared)))
    assert shop.completed == shop.jobs[:RUNS]
    assert shop.job("B-1").duration_s == pytest.approx(53.757)
    assert [shop.job(job).sample for job in shop.completed].count("untimed") == 2
