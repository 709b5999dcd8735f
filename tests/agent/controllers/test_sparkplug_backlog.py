"""Sparkplug messages that hold several runs, or that waited while the agent was away."""

import pytest

from tests.support.lathe import HOUR, MINUTE
from tests.support.sparkplug import JOB, PARTS, PARTS_SIGNAL, STATE, STATE_SIGNAL

NAMED = STATE_SIGNAL | {"job_id": "Job"}
DONE = NAMED | {"started": []}
SWAPPED = [  # the aliases of another birth
    {"name": "Parts", "alias": STATE, "type": "Int16", "value": 3},
    {"name": "Temperature", "alias": PARTS, "type": "Int16", "value": 20},
]


def later(node):
    """From now on the node's messages go to the list that is returned."""
    kept = []
    node.publish = lambda *message: kept.append(message)
    return kept


def deliver(shop, messages, **flags):
    for topic, payload in messages:
        shop.hear(payload, topic=topic, **flags)


@pytest.mark.parametrize("signal", [NAMED, DONE])
@pytest.mark.parametrize("historical", [False, True])
def test_each_value_takes_the_job_id_in_force_at_its_time(edge, signal, historical):
    shop, node = edge(signal)
    node.birth("IDLE")
    began = shop.now
    shop.now += HOUR
    states = zip(["ACTIVE", "READY"] * 2, (10, 500, 600, 1300), strict=True)
    jobs = (JOB, "B-2", began + 10), (JOB, "B-4", began + 550), (JOB, "B-5", began + 1400)
    node.data(*((STATE, it, began + at) for it, at in states), *jobs, isHistorical=historical)
    assert (shop.completed, shop.signal_alerts) == (["B-2", "B-4"], [])


@pytest.mark.parametrize("signal", [NAMED, DONE])
@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2)])
def test_with_one_time_for_all_the_order_of_the_metrics_says_which_id(edge, signal, order):
    shop, node = edge(signal)
    node.birth("IDLE")
    runs = [[(JOB, job), (STATE, "ACTIVE"), (STATE, "READY")] for job in ("B-2", "B-4")]
    node.data(*(run[place] for run in runs for place in order))
    assert shop.completed == ["B-2", "B-4"]


@pytest.mark.parametrize("signal", [STATE_SIGNAL, PARTS_SIGNAL])
def test_aliased_completions_that_queued_up_during_a_restart_all_count(edge, signal):
    shop, node = edge(signal)
    node.birth()
    backlog = later(node)
    for made in (1, 2, 3):
        for change in ([(STATE, "ACTIVE")], [(STATE, "READY"), (PARTS, made)]):
            shop.now += 5 * MINUTE
            node.data(*change)
    shop.now += HOUR
    shop.restart()
    deliver(shop, backlog)
    assert (len(shop.completed), shop.signal_alerts) == (3, [])


def test_the_job_id_in_force_outlives_a_restart_and_a_redelivery(edge):
    shop, node = edge(DONE)
    node.birth("IDLE")
    node.data((JOB, "B-3"))
    shop.restart()
    sent = later(node)
    node.data((STATE, "READY", shop.now + 1), (JOB, "B-4", shop.now + 2))
    deliver(shop, sent)
    shop.restart()
    deliver(shop, sent, redelivered=True)
    assert (shop.completed, shop.signal_alerts) == (["B-3"], [])


@pytest.mark.parametrize("retained_first", [False, True])
def test_a_backlog_is_read_by_its_own_birth_and_not_by_a_newer_one(edge, retained_first):
    shop, node = edge(PARTS_SIGNAL)
    node.birth()
    backlog = later(node)
    for made in (1, 2, 3):
        shop.now += MINUTE
        node.data((PARTS, made))
    shop.now += MINUTE
    node.send("DBIRTH", SWAPPED)
    node.data((PARTS, 21))
    node.send("DDATA", [{"alias": STATE, "type": "Int16", "value": 4}])
    shop.restart()
    deliver(shop, backlog[3:4] * retained_first, retained=True)
    deliver(shop, backlog[:3])
    assert len(shop.completed) == 3
    deliver(shop, backlog[3 + retained_first :])
    assert (len(shop.completed), shop.signal_alerts) == (4, [])


def test_stored_aliases_are_not_trusted_where_a_birth_may_have_gone_unheard(edge):
    shop, node = edge(PARTS_SIGNAL)
    node.birth()
    live = later(node)
    shop.restart()
    shop.now += 1
    node.data((PARTS, 4))  # by now a temperature, perhaps
    deliver(shop, live, qos=0)
    assert (shop.completed, len(shop.commands)) == ([], 1)


def test_aliases_do_not_outlive_a_death_and_a_backlog_without_any_is_alerted(edge):
    shop, node = edge(PARTS_SIGNAL)
    node.birth()
    node.death()
    backlog = later(node)
    node.data((PARTS, 2))
    shop.now += HOUR
    shop.restart()
    deliver(shop, backlog)
    assert (shop.completed, shop.signal_alerts) == ([], ["controller_offline", "unknown_alias"])


def test_a_metric_is_known_though_its_accent_follows_its_letter(edge):
    shop, node = edge(PARTS_SIGNAL | {"value": "St\u00fcck"})
    node.send("NBIRTH", [], device=None)
    node.send("DBIRTH", [{"name": "Stu\u0308ck", "alias": PARTS, "type": "Int16", "value": 3}])
    node.data((PARTS, 4))
    assert (shop.completed, shop.signal_alerts) == (["B-1"], [])
