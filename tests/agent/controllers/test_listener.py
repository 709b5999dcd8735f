"""Whatever arrives, the readers give events or nothing, and the handlers can take those events."""

import json

from hypothesis import given, settings
from hypothesis import strategies as st
from paho.mqtt.client import topic_matches_sub

from agent.controllers.listener import Listener, widest
from agent.controllers.sparkplug_payload import _Payload
from agent.scheduling.decide import decide
from agent.scheduling.events import Past
from agent.scheduling.shop import Machine
from config import Settings
from tests.support.sparkplug import PARTS, PARTS_SIGNAL, STATE, STATE_SIGNAL, EdgeNode

NOW = 1.8e9
FIELDS = {"value": "a.b", "time": "at", "job_id": "job"}
STATES = {"started": [1], "completed": ["READY", 0], "down": ["FAULT"]}
RECORDS = {"each": "$..[?@.id=='x']", "value": "b", "quality": {"value": "at", "good": [0, 1]}}
PATHS = [{}, FIELDS, RECORDS, {"value": "a[0].b"}, {"value": "$.a[?@.b].b", "time": "$..at"}]
MEANINGS = [STATES, STATES | {"paused": [2], "aborted": ["FAULT"], "events": True}, {"counter": {}}]
SIGNALS = [{"topic": "t", **where, **what} for where in PATHS for what in MEANINGS]
SETTINGS = Settings.model_validate(
    {"machines": {"lathe": {"signals": [*SIGNALS, STATE_SIGNAL | {"job_id": "Job"}, PARTS_SIGNAL]}}}
)

scalars = st.one_of(
    st.sampled_from([None, 0, 1, True, "READY", "FAULT", NOW, NOW - 99, "\ud800", 10**400]),
    st.integers(),
    st.floats(),
    st.text(max_size=200),
)
values = scalars | st.lists(scalars, max_size=2)
records = st.fixed_dictionaries({"b": values}, optional={"id": st.just("x") | values, "at": values})
documents = st.fixed_dictionaries(
    {"a": records | st.lists(records, max_size=3) | values},
    optional={"at": values, "job": values, "\ud800\n": values},
)
payloads = st.binary(max_size=40) | (documents | st.lists(documents, max_size=2) | values).map(
    lambda it: json.dumps(it).encode()
)


def take(messages):
    listener, machine = Listener(SETTINGS, ["lathe"], lambda *_: None), Machine("lathe")
    for topic, payload, retained in messages:
        for event in listener.hear(topic, payload, NOW, retained=retained, redelivered=False):
            if decision := decide(machine, event, NOW, SETTINGS, past=Past(), solve=None):
                machine = decision.machine
                record = [decision.changes.json(), decision.summary]
                assert json.dumps(record, allow_nan=False, ensure_ascii=False).encode()
                assert all(message.model_dump_json() for message in decision.messages)


@settings(max_examples=150)
@given(st.lists(st.tuples(st.just("t"), payloads, st.booleans()), max_size=5))
def test_any_payload_on_a_signal_topic_can_be_decided_and_stored(messages):
    take(messages)


def test_any_damaged_sparkplug_message_can_be_decided_and_stored(tahu):
    sound = []
    node = EdgeNode(tahu, lambda *message: sound.append(message), lambda: NOW)
    node.birth(job="B-1")
    node.data((STATE, "ACTIVE", NOW + 1), (PARTS, -1))
    node.data((STATE, "READY", NOW - 5), isHistorical=True)
    node.death()

    @st.composite
    def damaged(draw):
        topic, payload = draw(st.sampled_from(sound))
        at, patch = draw(st.integers(0, len(payload))), draw(st.binary(max_size=2))
        topic = draw(st.sampled_from([topic, topic, sound[2][0], topic + "/x", "spBv1.0/plant"]))
        return topic, payload[:at] + patch + payload[at + len(patch) :], draw(st.booleans())

    @settings(max_examples=150)
    @given(st.lists(damaged(), max_size=8))
    def check(messages):
        take([(*message, False) for message in sound[:2]] + messages)

    check()


extremes = st.sampled_from([0, 1, 2, 3, 255, round(NOW * 1000), 2**63, 2**64 - 1])
metrics = st.fixed_dictionaries(
    {},
    optional={
        "name": st.sampled_from([b"bdSeq", b"Job", b"\xff", STATE_SIGNAL["value"].encode()])
        | st.just(PARTS_SIGNAL["value"].encode()),
        "alias": extremes,
        "timestamp": extremes,
        "datatype": st.integers(0, 35),
        "is_historical": st.booleans(),
    },
).flatmap(
    lambda fields: st.one_of(
        extremes.map(lambda value: fields | {"long_value": value}),
        st.floats().map(lambda value: fields | {"double_value": value}),
        st.sampled_from([b"READY", b"ACTIVE", b"\0\xff"]).map(
            lambda it: fields | {"string_value": it}
        ),
    )
)
sparkplug_messages = st.tuples(
    st.sampled_from(
        ["NBIRTH/edge", "NDEATH/edge", "DBIRTH/edge/lathe", *["DDATA/edge/lathe"] * 2]
    ).map("spBv1.0/plant/".__add__),
    st.fixed_dictionaries(
        {"metrics": st.lists(metrics, max_size=3)},
        optional={"seq": extremes, "timestamp": extremes},
    ).map(lambda fields: _Payload(**fields).SerializeToString()),
    st.booleans(),
)


@given(st.lists(sparkplug_messages, max_size=6))
def test_any_well_formed_sparkplug_message_can_be_decided_and_stored(messages):
    take(messages)


levels = st.lists(st.sampled_from(["a", "$b", "+"]), min_size=1, max_size=3).map("/".join)


@given(st.lists(levels | levels.map("{}/#".format) | st.just("#"), max_size=5), levels)
def test_dropping_covered_filters_loses_no_topic(filters, topic):
    def heard(some):
        return any(topic_matches_sub(each, topic.replace("+", "c")) for each in some)

    assert heard(widest(filters)) == heard(filters)


def test_a_filter_that_another_takes_in_is_not_subscribed_to():
    assert widest(["a/b", "a/+", "a/+", "b", "b/#", "b/+/c", "+/c"]) == ["a/+", "b/#", "+/c"]
