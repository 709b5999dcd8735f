import subprocess
import sys

import pytest

from agent.controllers.sparkplug_payload import decode, value_of
from tests.support.basics import CHECKOUT
from tests.support.lathe import HOUR, MINUTE
from tests.support.sparkplug import JOB, PARTS, PARTS_SIGNAL, STATE, STATE_SIGNAL


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        *[("Int8", -128), ("Int16", -32767), ("Int32", -(2**31)), ("Int64", -(2**40))],
        *[("Int8", 127), ("UInt8", 255), ("UInt16", 65535), ("UInt32", 2**32 - 1)],
        *[("UInt64", 2**50), ("Int32", 0), ("Float", 2.5), ("Double", -0.1)],
        *[("Boolean", False), ("String", "Störung"), ("Text", ""), ("Int32", None)],
    ],
)
def test_every_scalar_type_reads_as_it_was_sent(tahu, kind, value):
    payload = tahu.encode({"metrics": [{"name": "m", "type": kind, "value": value}]})
    read = value_of(decode(payload).metrics[0], 0)
    assert (read, type(read)) == (value, type(value))


def test_data_is_read_by_the_aliases_of_the_birth(edge):
    shop, node = edge(STATE_SIGNAL | {"job_id": "Job"})
    node.birth()
    node.data((STATE, "ACTIVE"), (JOB, "B-2"))
    shop.now += 9 * MINUTE
    node.data((STATE, "READY"))
    assert (shop.completed, shop.commands, shop.signal_alerts) == (["B-2"], [], [])
    assert shop.durations() == [pytest.approx(9 * MINUTE + 0.1)]


def test_a_nodes_own_metrics_are_apart_from_its_devices(edge):
    shop, node = edge(PARTS_SIGNAL | {"sparkplug": "plant/edge"})
    parts = {"name": "Parts", "type": "UInt32"}
    node.send("NBIRTH", [parts | {"value": 4}], device=None)
    node.send("DBIRTH", [parts | {"value": 9}])
    node.send("NCMD", [parts | {"value": 7}], device=None)
    node.send("NDATA", [parts | {"value": 5}], device=None)
    assert shop.completed == ["B-1"]


def test_a_signed_counter_wraps_by_the_type_of_its_birth(edge):
    shop, node = edge(PARTS_SIGNAL)
    node.birth(parts=32766)
    for parts in (32767, -32768, -32767):
        node.data((PARTS, parts))
    assert len(shop.completed) == 3
    assert shop.machine.readings["plant/edge/lathe Parts counter"]["value"] == -32767


def test_a_birth_invents_no_start_or_completion(edge):
    shop, node = edge(STATE_SIGNAL, {**STATE_SIGNAL, "started": [], "down": []})
    node.birth("READY")
    node.birth("ACTIVE")
    assert (shop.machine.state, shop.signal_alerts) == ("released", [])
    node.birth("READY")
    assert (shop.completed, set(shop.signal_alerts)) == ([], {"missed_change"})


def test_a_run_whose_end_was_missed_does_not_lengthen_the_next(edge):
    shop, node = edge(STATE_SIGNAL)
    node.birth()
    node.data((STATE, "ACTIVE"))
    node.birth("READY")
    node.data((STATE, "ACTIVE"))
    node.data((STATE, "READY"))
    assert (shop.completed, shop.durations()) == (["B-1"], [])


def test_a_birth_says_whether_the_machine_is_down(edge):
    shop, node = edge(STATE_SIGNAL)
    node.birth("FAULT")
    assert shop.machine.is_down
    node.birth("READY")
    assert not shop.machine.is_down


def test_a_counter_that_rose_while_the_agent_was_away_counts_but_teaches_nothing(edge):
    shop, node = edge(PARTS_SIGNAL)
    node.birth(parts=20)
    shop.now += HOUR
    for _ in range(2):
        shop.restart()
        node.birth(parts=21)
    assert (shop.completed, shop.durations()) == (["B-1"], [])


def test_an_agent_without_aliases_asks_for_a_birth_as_soon_as_it_hears_anything(edge, tahu):
    shop, _ = edge(PARTS_SIGNAL)
    shop.hear("{}", "{}", topic="duetime/_sync/main", after=MINUTE)
    [(topic, payload)] = shop.commands
    [metric] = tahu.decode(payload)["metrics"]
    assert topic == "spBv1.0/plant/NCMD/edge"
    assert (metric["name"], metric["type"], metric["value"]) == (
        "Node Control/Rebirth",
        "Boolean",
        True,
    )


def test_the_sequence_runs_through_all_devices_and_wraps_without_a_gap(edge):
    shop, node = edge(PARTS_SIGNAL)
    node.birth()
    for _ in range(260):
        node.send("DDATA", [{"alias": 99, "type": "Int8", "value": 1}], device="mill")
    node.data((PARTS, 1))
    node.seq -= 1
    node.data((PARTS, 1))  # a second copy
    assert (shop.completed, shop.commands) == (["B-1"], [])


def test_a_gap_asks_for_a_birth_and_the_value_still_counts(edge):
    shop, node = edge(PARTS_SIGNAL)
    node.birth()
    node.seq += 1
    node.data((PARTS, 2))
    assert (len(shop.completed), len(shop.commands)) == (2, 1)


def test_a_node_with_endless_gaps_is_asked_three_times_a_minute(edge):
    shop, node = edge(PARTS_SIGNAL)
    for _ in range(10):
        node.birth()
        node.seq += 1
        node.data((PARTS, 0))
    assert len(shop.commands) == 3
    shop.now += MINUTE
    node.data((PARTS, 0))
    assert len(shop.commands) == 4


def test_an_unknown_alias_asks_for_a_birth_and_silence_is_alerted_once(edge):
    shop, node = edge(PARTS_SIGNAL)
    node.birth()
    unknown = [{"alias": 99, "type": "Int16", "value": 3}]
    for _ in range(5):
        node.send("DDATA", unknown)
    assert (len(shop.commands), shop.signal_alerts) == (1, [])
    for _ in range(3):
        shop.now += MINUTE
        node.send("DDATA", unknown)
    assert (len(shop.commands), shop.signal_alerts, shop.completed) == (4, ["no_birth"], [])


def test_a_death_is_alerted_once_and_ends_the_aliases(edge):
    shop, node = edge(STATE_SIGNAL, PARTS_SIGNAL)
    node.birth()
    node.send("DDEATH", [])
    node.death()
    node.death()
    node.data((PARTS, 1))
    assert (shop.signal_alerts, shop.completed) == (["controller_offline"], [])
    node.birth()
    node.death()
    assert shop.signal_alerts == ["controller_offline"] * 2


def test_the_late_will_of_an_earlier_connection_is_no_death(edge):
    shop, node = edge(PARTS_SIGNAL)
    node.session = 8
    node.birth()
    node.death(session=7)
    node.data((PARTS, 1))
    assert (shop.signal_alerts, shop.completed) == ([], ["B-1"])


def test_retained_messages_give_aliases_and_a_baseline_and_nothing_more(edge):
    shop, node = edge(PARTS_SIGNAL)
    live = node.publish
    node.publish = lambda topic, payload: shop.hear(payload, topic=topic, retained=True)
    node.birth(parts=5)
    node.data((PARTS, 6))
    node.death()
    assert (shop.signal_alerts, shop.completed) == ([], [])
    node.publish = live
    node.data((PARTS, 6))
    assert shop.completed == ["B-1"]


def test_null_and_bad_quality_values_are_passed_over(edge):
    shop, node = edge(PARTS_SIGNAL)
    node.birth(parts=3)
    node.data((PARTS, None))
    node.data((PARTS, 0), properties={"Quality": {"type": "Int32", "value": 500}})
    node.data((PARTS, 4), properties={"Quality": {"type": "Int32", "value": 192}})
    assert (shop.completed, shop.signal_alerts) == (["B-1"], [])


@pytest.mark.parametrize("state_at_birth", ["READY", "ACTIVE"])
def test_runs_kept_while_offline_count_once_at_their_own_times(edge, state_at_birth):
    shop, node = edge(STATE_SIGNAL)
    node.birth()
    began = shop.now + 1
    node.data((STATE, "ACTIVE", began))
    node.death()
    shop.now += HOUR
    node.birth(state_at_birth)
    kept = [(STATE, "READY", began + 500), (STATE, "ACTIVE", began + 600)]
    for _ in range(2):
        node.data((STATE, "READY", began + 1300), *kept, isHistorical=True)
    assert (shop.completed, shop.durations()) == (["B-1", "B-2"], pytest.approx([500, 700]))


def test_a_counters_history_adds_nothing_to_what_its_birth_showed(edge):
    shop, node = edge(PARTS_SIGNAL)
    node.birth(parts=10)
    shop.now += HOUR
    node.birth(parts=12)
    node.data((PARTS, 11, shop.now - 900), (PARTS, 12, shop.now - 300), isHistorical=True)
    node.data((PARTS, 13), isHistorical=True)  # with no time of its own
    assert (len(shop.completed), shop.signal_alerts) == (2, [])


def test_a_metric_missing_from_the_birth_is_alerted_once_with_the_nearest_name(edge):
    shop, node = edge(PARTS_SIGNAL | {"value": "parts"})
    node.birth()
    node.birth()
    assert shop.signal_alerts == ["unknown_metric"]
    assert 'did you mean "Parts"?' in shop.published[-1][1].message


def test_what_cannot_be_decoded_is_recorded_with_its_fix(edge, tahu):
    shop, _ = edge(PARTS_SIGNAL)
    packed = tahu.encode({"uuid": "SPBV1.0_COMPRESSED"})
    shop.hear({"Parts": 3}, packed, bytes(9 * 2**20), topic="spBv1.0/plant/DDATA/edge/lathe")
    for fix, error in zip(
        ["set `topic`", "compression off", "limit"], shop.rejections, strict=True
    ):
        assert fix in error


def test_protobuf_is_loaded_only_for_a_machine_that_needs_it():
    script = """
import sys
from agent.controllers.listener import Listener
from config import Settings
plain = {"machines": {"m": {"signals": [{"topic": "t", "counter": {}}]}}}
Listener(Settings.model_validate(plain), ["m"], print)
assert "google.protobuf" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=CHECKOUT, check=True)
