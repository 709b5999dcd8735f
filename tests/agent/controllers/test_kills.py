"""The agent is killed at each step of a backlog, and the broker sends again what it has to."""

import json

import pytest

from tests.support.sparkplug import PARTS, PARTS_SIGNAL, STATE, EdgeNode


def kill_after(shop, steps, *, solving):
    """While the lathe is `solving`, its messages wait in the inbox."""
    for _ in range(steps):
        shop.step()
    shop.pool.takes = lambda: 0
    shop.restart()
    assert ("C-1" in shop.machine.queue) == solving


def begin_a_solve(shop):
    shop.pool.takes = lambda: 10
    shop.post("lathe", "batch", batch_id="C", product="shaft", jobs=1)


@pytest.mark.parametrize("solving", [False, True])
@pytest.mark.parametrize("steps", [1, 2, 3, 5])
def test_whole_runs_in_one_message_count_once(wired, steps, solving):
    shop = wired({"value": "s", "started": [1], "completed": [0]})
    if solving:
        begin_a_solve(shop)
    for number in range(2):
        runs = [{"s": state, "sequence": number} for state in (1, 0, 1, 0)]
        shop.broker.publish("plant/lathe", json.dumps(runs).encode())
    kill_after(shop, steps, solving=solving)
    assert len(shop.completed) == 4


@pytest.mark.parametrize("solving", [False, True])
@pytest.mark.parametrize("steps", [1, 2, 4, 6])
def test_sparkplug_data_keeps_to_its_own_birth(wired, tahu, steps, solving):
    shop = wired(PARTS_SIGNAL)
    node = EdgeNode(tahu, shop.broker.publish, lambda: shop.now)
    node.birth()
    shop.settle()
    if solving:
        begin_a_solve(shop)
    node.data((PARTS, 1))
    parts = {"alias": STATE, "type": "Int16"}
    node.send("DBIRTH", [parts | {"name": "Parts", "value": 1}])
    node.data((PARTS, 30))  # now some other metric
    node.send("DDATA", [parts | {"value": 2}])
    kill_after(shop, steps, solving=solving)
    assert (len(shop.completed), shop.signal_alerts) == (2, [])
