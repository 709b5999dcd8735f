import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.ingestion.signals.meaning import interpret
from agent.ingestion.signals.readings import Reading
from agent.scheduling.events import Event
from config import Signal
from tests.support.lathe import MINUTE


@pytest.mark.parametrize(
    ("bits", "values"),
    [
        (16, [32766, 32767, -32768, -32767]),
        (16, [32766, 32767, 0, 1]),
        (16, [65534, 65535, 0, 1]),
        (8, [254, 1]),
        (32, ["4294967294", "4294967295.0", 0, "+1"]),
        (64, [2**63 - 2, -(2**63) + 1]),
    ],
)
def test_a_counter_wraps_at_its_width_signed_or_not(wired, bits, values):
    shop = wired({"counter": {"bits": bits}})
    shop.hear(*values)
    assert (len(shop.completed), shop.signal_alerts) == (3, [])


def test_a_fall_is_an_alert_and_a_new_baseline(wired):
    shop = wired({"counter": {"bits": 16}})
    shop.hear(483, 310)
    assert (shop.completed, shop.signal_alerts) == ([], ["counter_fell"])
    shop.hear(311)
    assert (shop.completed, shop.signal_alerts) == (["B-1"], ["counter_fell"])


def test_a_rise_of_one_teaches_a_duration_and_a_rise_of_several_does_not(wired):
    shop = wired({"counter": {}})
    shop.hear(10)
    shop.hear(11, 14, after=12 * MINUTE)
    assert (len(shop.completed), shop.durations()) == (4, [12 * MINUTE])


def test_an_implausible_jump_alerts_instead_of_finishing_the_queue(wired):
    shop = wired({"counter": {"max_jump": 3}})
    shop.hear(10, 14)
    assert (shop.completed, shop.signal_alerts) == ([], ["counter_jumped"])
    shop.hear(17)
    assert len(shop.completed) == 3


def test_parts_beyond_the_queue_are_alerted_and_not_credited_to_later_jobs(wired):
    shop = wired({"counter": {}}, jobs=2)
    shop.hear(0, 5)
    shop.quote(1, "C")
    shop.hear(5)
    assert (len(shop.completed), shop.signal_alerts) == (2, ["no_job"])
    assert shop.job("C-1").state != "completed"


def test_a_rise_while_the_agent_was_away_counts_once(wired):
    shop = wired({"counter": {}})
    shop.hear(40, retained=True)
    for _ in range(2):
        shop.restart()
        shop.hear(42, retained=True)
    assert shop.completed == []
    shop.hear(43, 43)
    assert len(shop.completed) == 3


def test_a_counter_completes_the_job_that_its_message_names(wired):
    shop = wired({"value": "n", "job_id": "job", "counter": {}})
    shop.hear({"n": 0}, {"n": 0, "job": "B-3"}, {"n": 1, "job": "B-3"})
    assert shop.completed == ["B-3"]


def test_a_state_may_start_the_jobs_that_a_counter_completes(wired):
    shop = wired({"value": "run", "started": [True]}, {"value": "n", "counter": {}})
    shop.hear({"run": False, "n": 5}, {"run": True, "n": 5}, {"run": False, "n": 6}, after=500)
    assert (shop.completed, shop.durations()) == (["B-1"], [500])


@pytest.mark.parametrize("value", ["UNAVAILABLE", "2.5", "1,000", "true", "NaN"])
def test_what_is_no_count_leaves_the_baseline_alone(wired, value):
    shop = wired({"counter": {}})
    shop.hear(3, value, 4)
    assert (shop.completed, len(shop.rejections)) == (["B-1"], 1)


@settings(max_examples=100)
@given(
    bits=st.sampled_from([8, 16, 32, 64]),
    signed=st.booleans(),
    short_of_wrap=st.integers(0, 200),
    rises=st.lists(st.integers(0, 50), max_size=20),
)
def test_every_part_made_is_counted_exactly_once(bits, signed, short_of_wrap, rises):
    signals = [Signal(topic="t", counter={"bits": bits})]
    lowest = -(2 ** (bits - 1)) * signed
    made, counted, last = 2**bits - short_of_wrap, 0, None
    for rise in [0, *rises]:
        made += rise
        reading = Reading(0, lowest + made % 2**bits)
        if meaning := interpret(signals, reading, Event("lathe", "signal", reading, 0), last):
            counted, last = counted + meaning.completed, meaning.memory
    assert counted == sum(rises)
