"""Gateways' messages: many tags, only those that changed, and several records of one."""

import json
from unicodedata import normalize

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from agent.controllers.document import Document, by_name
from agent.ingestion.signals.memory import key_of
from config import Signal
from config.paths import query
from tests.support.lathe import HOUR, MINUTE

CYCLE = {"started": ["ACTIVE"], "completed": ["READY"]}
GOOD = {"quality": {"value": "q", "good": [True]}}
PARTS = {"each": "$.values[?@.id=='Parts']", "value": "v", "counter": {}}
STATE = {"each": "$.values[?@.id=='State']", "value": "v", **CYCLE}
TWO_RUNS = ["ACTIVE", "READY"] * 2


def values(*records):
    """Each record is (id, v), perhaps with t and q after them."""
    return {"values": [dict(zip(("id", "v", "t", "q"), each, strict=False)) for each in records]}


@pytest.mark.parametrize(
    "signal",
    [
        PARTS,
        PARTS | {"value": "$.v"},
        PARTS | {"each": '$..[?(@.id == "Parts" && @.v >= 0)]'},
        PARTS | {"each": "$.values[?match(@.id, 'Par.*')]"},
        {"each": "$.values[?@.id=='Parts'].v", "counter": {}},
        {"value": "$.values[?@.id=='Parts'].v", "counter": {}},
        {"value": "values[?@.id=='Parts'].v", "counter": {}},
    ],
)
@pytest.mark.parametrize("wrap", [lambda it: it, lambda it: [it]])
def test_only_the_selected_tag_of_a_gateway_counts(wired, signal, wrap):
    shop = wired(signal)
    sent = [values(("Parts", 5)), values(("Temp", 8)), values(("Temp", 9), ("Parts", 6))]
    shop.hear(*map(wrap, sent))
    assert (shop.completed, shop.signal_alerts) == (["B-1"], [])


@pytest.mark.parametrize(
    "path", ["values.0.v", "values[0].v", "$.values[0].v", "$['values'][-1].v"]
)
def test_a_path_by_place_keeps_to_its_tag_and_says_to_use_each(wired, path):
    shop = wired({"value": path, "counter": {}})
    shop.hear(values(("Parts", 5)))
    shop.restart()
    shop.hear(values(("Temp", 8)), values(("Parts", 6)), values(("Temp", 9)))
    assert (shop.completed, shop.signal_alerts) == (["B-1"], ["ambiguous_path"])
    assert all(word in shop.last_alert for word in ('id "Parts"', 'id "Temp"', "`each`"))


def test_an_array_of_tags_is_not_read_as_one_tag(wired):
    shop = wired({"value": "value", "counter": {}})
    shop.hear([{"tagName": "Parts", "value": 5}, {"tagName": "Temp", "value": 8}])
    assert (shop.completed, shop.signal_alerts) == ([], ["ambiguous_path"])


def test_a_value_stored_without_its_tags_name_is_not_trusted_in_silence(wired):
    shop = wired({"value": "values.0.v", "counter": {}})
    shop.hear({"values": [{"v": 5}]}, values(("Temp", 8)))
    assert shop.signal_alerts == ["ambiguous_path"]


def test_an_id_that_is_the_jobs_or_the_events_holds_nothing_up(wired):
    for more, alerts in (({"job_id": "log.0.id"}, []), ({}, ["ambiguous_path"])):
        shop = wired({"value": "log.0.state", **CYCLE, **more})
        runs = zip(["B-1", "B-1", "B-2", "B-2"], TWO_RUNS, strict=True)
        shop.hear(*({"log": [{"id": job, "state": state}]} for job, state in runs))
        assert (shop.completed, shop.signal_alerts) == (["B-1", "B-2"], alerts)


@pytest.mark.parametrize(
    ("path", "wrap"),
    [
        ("a.b", lambda it: [{"a": {"b": it}}]),
        ("0.a", lambda it: [{"a": it}]),
        ("[0].a", lambda it: [{"a": it}]),
        ("my-line.rows[1][0]", lambda it: {"my-line": {"rows": [[], [it]]}}),
        ("DB1.State[2]", lambda it: {"DB1.State[2]": it}),
        ("State [raw]", lambda it: {"State [raw]": it}),
        ("$state", lambda it: {"$state": it}),
        ("$", json.dumps),
        (None, lambda it: [it]),
    ],
)
def test_a_value_is_read_however_its_path_is_spelt(wired, path, wrap):
    shop = wired({"value": path, **CYCLE})
    shop.hear(wrap("ACTIVE"), wrap("READY"))
    assert (shop.completed, shop.signal_alerts) == (["B-1"], [])


@pytest.mark.parametrize("bad", [False, "false", 0, None, "BAD", {"code": 8}])
def test_a_record_of_bad_quality_is_passed_over(wired, bad):
    shop = wired(PARTS | GOOD)
    shop.hear(*(values(("Parts", n, None, q)) for n, q in ((3, True), (0, bad), (3, "TRUE"))))
    assert (shop.completed, shop.signal_alerts) == ([], [])
    shop.hear(values(("Parts", 0, None, bad), ("Parts", 4, None, 1)))
    assert shop.completed == ["B-1"]


@pytest.mark.parametrize(("good", "completed"), [([0], ["B-1"]), ([192], [])])
def test_a_quality_that_is_left_out_is_zero(wired, good, completed):
    shop = wired(PARTS | {"quality": {"value": "q", "good": good}})
    shop.hear(values(("Parts", 1), ("Parts", 9, None, {"Code": 2**31}), ("Parts", 2, None, {})))
    assert shop.completed == completed


@pytest.mark.parametrize(
    "signal",
    [
        STATE | {"time": "t"},
        {"each": "$.values", "value": "v", "time": "t", **CYCLE},
        {"value": "$.values[*].v", "time": "$.values[*].t", **CYCLE},
    ],
)
def test_two_runs_in_one_message_are_read_in_the_order_of_their_times(wired, signal):
    shop = wired(signal)
    moments = [shop.now + seconds for seconds in (0, 500, 600, 1300)]
    shop.now += HOUR
    shop.hear(values(*reversed([*zip(["State"] * 4, TWO_RUNS, moments, strict=True)])))
    assert (shop.completed, shop.durations()) == (["B-1", "B-2"], [500, 700])


def test_the_records_of_several_signals_are_read_in_the_order_of_the_message(wired):
    shop = wired(PARTS | {"time": "t"}, STATE | {"completed": [], "time": "t"})
    shop.hear(values(("Parts", 0)))
    shop.hear(values(("State", "ACTIVE"), ("Parts", 1), ("State", "IDLE"), ("State", "ACTIVE")))
    assert (shop.job("B-1").start_reported, shop.job("B-2").state) == (True, "running")
    shop.now += HOUR
    began = shop.now - 900
    later = ("Parts", 3, began + 600), ("State", "ACTIVE", began), ("State", "IDLE", began - 5)
    shop.hear(values(*later, ("Parts", 2, began - 10)))
    assert shop.job("B-3").duration_s == 600


def test_a_time_or_job_id_may_stand_once_for_the_whole_message(wired):
    shop = wired(STATE | {"time": "$.at", "job_id": "$.job"})
    shop.now += HOUR
    for state, ago in (("ACTIVE", 700), ("READY", 100)):
        shop.hear(values(("State", state)) | {"at": shop.now - ago, "job": "B-2"})
    assert (shop.completed, shop.durations()) == (["B-2"], [600])


@pytest.mark.parametrize(("set_as", "sent_as"), [("NFC", "NFD"), ("NFD", "NFC")])
def test_an_accent_may_be_part_of_its_letter_or_follow_it(wired, set_as, sent_as):
    tag, key, state = (normalize(set_as, it) for it in ("Fräse", "état", "Terminé"))
    shop = wired({"each": f"$.values[?@.id=='{tag}']", "value": key, "completed": [state]})
    shop.hear(normalize(sent_as, '{"values": [{"id": "Fräse", "état": "Terminé"}]}'))
    assert shop.completed == ["B-1"]


def test_a_job_named_again_within_a_message_or_after_it_is_no_stranger(wired):
    shop = wired({"value": "state", "job_id": "job", "completed": ["DONE"]})
    for jobs in (["B-2", "B-1", "B-2"], ["B-1", "B-4", "B-2"]):
        shop.hear([{"state": "DONE", "job": job} for job in jobs])
    assert (shop.completed, shop.signal_alerts) == (["B-1", "B-2", "B-4"], [])


def test_signals_that_differ_only_in_each_keep_their_own_last_values(wired):
    shop = wired(PARTS, PARTS | {"each": "$.values[?@.id=='Left']"})
    shop.hear(values(("Parts", 5), ("Left", 20)))
    shop.signals.reverse()
    shop.restart()
    shop.hear(values(("Parts", 6), ("Left", 21)))
    assert (shop.completed, shop.signal_alerts) == (["B-1", "B-2"], [])


def test_the_new_keys_leave_a_stored_last_value_where_it_was():
    signal = Signal(
        topic="t", value="v", paused=["HOLD"], aborted=[9], events=True, **CYCLE, **GOOD
    )
    assert key_of([signal], 0) == "t v started completed"


@pytest.mark.parametrize("timed", [False, True])
def test_two_runs_that_the_broker_sends_again_count_once(wired, timed):
    shop = wired(STATE | {"time": "t"})
    message = values(*(("State", state, shop.now if timed else None) for state in TWO_RUNS))
    shop.hear(message)
    for _ in range(2):
        shop.restart()
        shop.hear(message, retained=True)
        shop.hear(message, redelivered=True)
    assert shop.completed == ["B-1", "B-2"]
    assert set(shop.signal_alerts) == (set() if timed else {"possible_repeat"})


def test_a_message_that_only_reads_like_an_earlier_one_counts(wired):
    shop = wired(STATE)
    run = values(("State", "ACTIVE"), ("State", "READY"))
    shop.hear(run, run, values(("State", "READY")))
    shop.hear(run, redelivered=True)  # sent before, but never decided
    assert (len(shop.completed), shop.signal_alerts) == (3, [])


@pytest.mark.parametrize("unset", [False, True])
def test_each_event_with_a_new_time_counts_once(wired, unset):
    shop = wired({"value": "e", "time": "t", "completed": ["DONE"], "events": True})
    presses = [{"e": "DONE", "t": (0 if unset else shop.now) + n} for n in (1, 2, 3)]
    for press in presses:
        shop.hear(press, press, after=MINUTE)
    shop.restart()
    shop.hear(presses[-1], redelivered=True)
    assert (len(shop.completed), shop.signal_alerts) == (3, [])
    shop.hear({"e": "DONE"})
    assert (len(shop.completed), shop.signal_alerts) == (3, ["unreadable_signal"])


def test_without_a_time_every_event_counts_but_not_its_redelivery(wired):
    shop = wired({"completed": ["DONE"], "events": True})
    shop.hear("DONE", retained=True)
    shop.hear("DONE", "DONE")
    shop.restart()
    shop.hear("DONE", redelivered=True)
    assert (len(shop.completed), shop.signal_alerts) == (2, ["possible_repeat"])


def test_the_latest_record_of_a_retained_message_is_the_baseline(wired):
    shop = wired(PARTS)
    shop.hear(values(("Parts", 5), ("Parts", 6), ("Parts", 7)), retained=True)
    shop.hear(values(("Parts", 8)))
    assert shop.completed == ["B-1"]


def test_one_unreadable_record_spoils_no_other(wired):
    shop = wired(PARTS)
    shop.hear(values(("Parts", 1), ("Parts", "x"), ("Parts", "y"), ("Parts", 2)))
    assert (shop.completed, len(shop.rejections)) == (["B-1"], 1)


def test_the_work_that_one_message_can_cause_is_bounded(wired):
    shop = wired(PARTS)
    shop.hear(values(*(("Parts", n) for n in range(1001))), {"values": [0] * 100_001})
    shop.hear([{}] * 10_001)
    assert [error.split(";")[0] for error in shop.rejections] == [
        "payload: it holds over 1,000 records for one signal",
        "payload: over 100,000 values are too many to search",
        "payload: an array has over 10,000 items",
    ]
    shop.hear(values(*(("Parts", -n) for n in range(1000))))
    assert shop.signal_alerts.count("counter_fell") == 3


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ({"each": "$.values[?@.id='x']"}, "is not a JSONPath"),
        ({"each": "values"}, "is not a JSONPath"),
        ({"value": "$.a["}, "is not a JSONPath"),
        ({"value": "values[0.v"}, "is not a JSONPath"),
        ({"time": "a[?@.b=1]"}, "is not a JSONPath"),
        ({"value": "v", "quality": {"value": "$..", "good": 1}}, "is not a JSONPath"),
        ({"value": "v", "quality": {"value": "q", "good": []}}, "nothing that is good"),
        ({"each": "$..a..b"}, "searches the message again"),
        ({"each": "$.a[?count($.a[*]) > 1]"}, "searches the message again"),
        ({"each": "$.a[?search(@.b, @.c)]"}, "pattern from the message"),
        ({"each": "$" + ".a" * 300}, "longer than 500"),
        ({"paused": ["READY"]}, "also means completed"),
        ({"paused": [1], "aborted": [1]}, "also means paused"),
        ({"topic": None, "sparkplug": "a/b", "value": "v", "each": "$"}, "beside sparkplug"),
        ({"started": [], "completed": [], "counter": {}, "events": True}, "beside counter"),
    ],
)
def test_settings_that_cannot_work_are_refused(keys, error):
    with pytest.raises(ValidationError, match=error):
        Signal(**{"topic": "t", **CYCLE, **keys})


names = st.sampled_from(["a", "b", "1", 1, True, None, ["a"]])
lists = st.lists(st.fixed_dictionaries({}, optional={"id": names}) | names, max_size=4)


@settings(max_examples=60)
@given(lists | st.dictionaries(st.sampled_from("xy"), st.fixed_dictionaries({"id": names})))
def test_picking_by_name_selects_what_the_library_does(records):
    message = Document(json.dumps({"v": records}).encode())
    for each in ("$.v[?@.id=='a']", "$.v[?@.id=='1']", "$..[?@.id=='b']"):
        assert by_name(each)
        expected = [(node.location, node.value) for node in query(each).find({"v": records})]
        assert message.select(message.root, each) == expected


@pytest.mark.parametrize(
    ("key", "good", "bad"),
    [
        ("q", True, False),
        ("q", 192, 24),
        ("Quality", "Good", "Bad_Comm"),
        ("StatusCode", 0, {"Code": 0x80310000}),
    ],
)
@pytest.mark.parametrize("signal", [PARTS, {"value": "values.0.v", "counter": {}}])
def test_a_count_that_is_plainly_bad_needs_no_quality_key(wired, signal, key, good, bad):
    shop = wired(signal)
    shop.hear(
        *(
            {"values": [{"id": "Parts", "v": v, key: q}]}
            for v, q in [(3, good), (0, bad), (3, good)]
        )
    )
    assert (shop.completed, shop.signal_alerts) == ([], [])


@pytest.mark.parametrize(
    ("signal", "mark", "advice"),
    [
        (PARTS, 0, 'quality = { value = "q", good = [192] } for OPC DA'),
        ({"value": "values.0.v", **CYCLE}, "0", '{ value = "values.0.q", good = [192] }'),
        ({"value": "values.0.v", **CYCLE}, 24, "its q is 24, which looks bad"),
    ],
)
def test_a_doubtful_quality_that_counts_is_alerted_once(wired, signal, mark, advice):
    shop = wired(signal)
    shop.hear(*({"values": [{"id": "Parts", "v": v, "q": mark}]} for v in (0, 1)))
    assert shop.signal_alerts == ["unclear_quality"]
    assert advice in shop.last_alert


def test_a_count_that_is_always_bad_is_alerted(wired):
    shop = wired(PARTS)
    shop.hear(*[values(("Parts", 3, 0, False))] * 3)
    assert "its quality is false" in shop.last_alert


def test_a_path_by_place_says_that_it_leaves_runs_unread(wired):
    shop = wired({"value": "values.0.v", **CYCLE})
    shop.hear(*[values(*(("State", state) for state in TWO_RUNS))] * 2)
    assert shop.signal_alerts == ["ambiguous_path"]
    assert 'only one of a message\'s records with id "State"' in shop.last_alert


def test_events_may_be_less_than_a_millisecond_apart(wired):
    shop = wired({"value": "e", "time": "t", "completed": ["done"], "events": True})
    shop.hear(*({"e": "done", "t": f"2026-03-02T08:00:00.000{n}00Z"} for n in (1, 2, 2, 3)))
    assert shop.completed == ["B-1", "B-2", "B-3"]


def test_values_and_times_may_stand_in_arrays_side_by_side(wired):
    shop = wired({"value": "$.v[*]", "time": "$.t[*]", **CYCLE})
    newest_first = [shop.now + minutes * MINUTE for minutes in (30, 20, 11, 1)]
    shop.hear({"v": TWO_RUNS[::-1], "t": newest_first}, after=HOUR)
    assert shop.completed == ["B-1", "B-2"]
