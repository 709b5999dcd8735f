import pytest

from agent.mqtt.client import BrokerError
from agent.mqtt.spelling import Spelling, flat
from config import Settings

NODE = "spBv1.0/plant/+/edge.1/#"


@pytest.mark.parametrize(
    ("patterns", "topic"),
    [
        (["a.b/+/up", "a.b/m.1/up"], "a.b/m.1/up"),
        (["a.b/+/up", "a.b/m.1/up"], "a.b/m/up"),
        (["hall/#", "hall/10.0.0.7/state"], "hall/10.0.0.7/state"),
        (["hall.2/#"], "hall.2/a/b"),
        (["hall.2/#"], "hall.2"),
        (["/a..b/.c"], "/a..b/.c"),
        ([NODE], "spBv1.0/plant/NDATA/edge.1"),
        ([NODE], "spBv1.0/plant/DDATA/edge.1/any.device"),
        (["hall.2/state"], "not/in/the/settings"),
    ],
)
def test_the_dots_are_put_back(patterns, topic):
    assert Spelling(patterns).restore(flat(topic)) == topic


def test_a_broker_may_keep_the_dot_of_sparkplug_alone():
    restored = Spelling([NODE]).restore("spBv1.0/plant/NDATA/edge/1")
    assert restored == "spBv1.0/plant/NDATA/edge.1"


@pytest.mark.parametrize(
    "patterns",
    [
        ["a.b/c", "a/b.c"],
        ["a.b/c", "a/+/c"],
        ["a.b/+", "+/b/c"],
        ["a/#", "a.b"],
        [NODE, "spBv1.0/plant/+/edge/#"],
    ],
)
def test_topics_that_only_a_dot_tells_apart_are_refused(patterns):
    with pytest.raises(BrokerError, match="cannot tell") as refusal:
        Spelling(patterns)
    assert all(each in str(refusal.value) for each in patterns)


def test_a_dotted_level_gets_a_filter_of_its_own_only_where_a_wildcard_would_miss_it():
    spelling = Spelling(["p/m.1/up", "p/m/up", "p/m.1/next", "hall/+/a.b", "hall/#"])
    assert spelling.complete(["p/+/up", "hall/#"]) == ["p/+/up", "hall/#", "p/m.1/up"]


def test_nothing_is_respelt_on_a_broker_that_keeps_dots(mosquitto):
    spelling = Spelling.on_broker(Settings(mqtt=mosquitto.mqtt, machines={"m.1": {}}))
    assert spelling.restore("duetime/m/1/up") == "duetime/m/1/up"
    assert spelling.complete(["duetime/+/up"]) == ["duetime/+/up"]
