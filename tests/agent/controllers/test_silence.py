"""A signal that yields nothing says so, with what arrived and what to change."""

import json

import pytest

from agent.check.database import signals_ever_read
from agent.check.listening import Rehearsal
from tests.support.lathe import HOUR, MINUTE, lathe_settings

PARTS = {"each": "$.values[?@.id=='Line1.Parts']", "value": "v", "counter": {}}
TEMP = {"values": [{"id": "Line1.Temp", "v": 8, "q": True}]}
COUNT = {"values": [{"id": "Line1.Parts", "v": 5, "q": True}]}
MISTAKES = [
    ({"value": "cnc.exec"}, {"cnc": {"execution": 1}}, 'such as "cnc.execution"'),
    ({"value": "counts"}, [{"count": 1}], "it has count"),
    ({"value": "v"}, COUNT, "`each` by $.values[?@.id=='Line1.Parts']"),
    ({}, {"parts": {"good": 1}}, "it has parts.good"),
    (PARTS | {"value": "val"}, COUNT, "its record has id, v, q"),
    (PARTS | {"each": "$.vals[*]"}, COUNT, "it has $.values[?@.id=='Line1.Parts']"),
    (PARTS | {"each": "$.values[?@.id=='line1_parts']"}, COUNT, "correct `each`"),
    (PARTS | {"each": "$.values[?@.name=='Line1.Parts']"}, COUNT, "correct `each`"),
]


@pytest.mark.parametrize(("signal", "message", "advice"), MISTAKES)
def test_a_path_that_never_matches_is_alerted_at_once_and_then_ever_more_seldom(
    wired, signal, message, advice
):
    shop = wired(signal | {"counter": {}}, jobs=0)
    shop.hear(message)
    assert advice in shop.last_alert
    assert json.dumps(message) in shop.last_alert
    shop.hear(*[message] * 8, after=HOUR / 2)
    assert shop.signal_alerts == ["silent_signal"] * 3


@pytest.mark.parametrize(("signal", "message", "advice"), MISTAKES)
def test_check_shows_the_same_and_fails(signal, message, advice):
    signals = [{"topic": "t", "counter": {}} | signal]
    rehearsal = Rehearsal(lathe_settings(machine={"signals": signals}))
    [line] = rehearsal.hear("t", json.dumps(message).encode(), 1.8e9, retained=False)
    [finding] = rehearsal.findings("lathe", "t")
    assert (advice in line.read_as, advice in finding.detail) == (True, True)
    assert finding.status == "failed"


def test_check_only_warns_of_other_tags_and_only_until_a_value_comes():
    rehearsal, found = Rehearsal(lathe_settings(machine={"signals": [{"topic": "t"} | PARTS]})), []
    for message in (TEMP, COUNT, TEMP):
        rehearsal.hear("t", json.dumps(message).encode(), 1.8e9, retained=False)
        found.append([finding.status for finding in rehearsal.findings("lathe", "t")])
    assert found == [["warning"], ["ok"], ["ok"]]


@pytest.mark.parametrize(
    ("keys", "message", "status", "advice"),
    [
        ({"value": "n"}, COUNT, "failed", "it has values.0.id"),
        ({"value": "n"}, {"n": "many"}, "failed", "is not a count"),
        ({"value": "n"}, ..., "failed", "is not JSON"),
        ({"value": "values[0].v"}, COUNT, "warning", "`each`"),
        (PARTS | {"time": "ts"}, COUNT, "warning", "point `time` at"),
    ],
)
def test_check_judges_a_retained_message(keys, message, status, advice):
    rehearsal = Rehearsal(
        lathe_settings(machine={"signals": [{"topic": "t", "counter": {}} | keys]})
    )
    payload = b"n=5" if message is ... else json.dumps(message).encode()
    rehearsal.hear("t", payload, 1.8e9, retained=True)
    *_, finding = rehearsal.findings("lathe", "t")
    assert (finding.status, advice in finding.detail) == (status, True)


def test_check_does_not_fail_a_path_that_has_given_the_agent_a_value(wired):
    shop = wired({"value": "parts", "counter": {}}, {"value": "state", "down": ["OFF"]})
    shop.hear({"parts": 5})
    rehearsal = Rehearsal(shop.settings, signals_ever_read(shop.database, shop.settings))
    rehearsal.hear("plant/lathe", b'{"temp": 8}', shop.now, retained=True)
    assert [it.status for it in rehearsal.findings("lathe", "plant/lathe")] == ["warning", "failed"]


def test_a_gateway_that_sends_only_changes_has_ten_minutes_to_show_the_tag(wired):
    shop = wired(PARTS)
    shop.hear(*[TEMP] * 10, after=MINUTE)
    assert shop.signal_alerts == []
    shop.hear(TEMP, after=MINUTE)
    assert "$.values[?@.id=='Line1.Temp']" in shop.last_alert


@pytest.mark.parametrize(("jobs", "alerts"), [(0, []), (1, ["silent_signal"])])
def test_a_tag_that_was_once_read_is_missed_only_after_a_day_and_by_a_job(wired, jobs, alerts):
    shop = wired(PARTS, jobs=jobs)
    shop.hear(COUNT)
    shop.restart()
    shop.hear(*[TEMP, {"alive": True}] * 12, after=HOUR)
    assert shop.signal_alerts == []
    shop.hear(TEMP, after=HOUR)
    assert shop.signal_alerts == alerts


def test_quality_that_is_never_good_is_alerted_with_its_value(wired):
    shop = wired(PARTS | {"quality": {"value": "q", "good": [192]}})
    shop.hear(COUNT, COUNT, COUNT)
    assert "q is true, where quality.good is [192]" in shop.last_alert
