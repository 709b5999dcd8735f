"""Messages to the plant find their machine, count once, and are answered once."""

import json

import pytest

from agent.runtime.what_if import Book
from agent.scheduling.executor import Executor
from storage import inbox
from storage.integrity.verify import verify
from storage.queries.history import Filters, find_events
from tests.support.lathe import SHAFT, hear_the_plant

PLANT = {
    "machines": {"mill": {}, "saw": {}, "press": {"cell": "north", "timezone": "Asia/Tokyo"}},
    "products": {
        "shaft": SHAFT | {"machines": ["lathe", "mill", "saw"], "acceptable": "0s"},
        "pin": SHAFT | {"machines": ["lathe"]},
        "flange": SHAFT | {"machines": ["mill"]},
        "lid": SHAFT | {"machines": ["press"]},
    },
}
LIDS = {"batch_id": "L", "product": "lid", "jobs": 2}


@pytest.fixture
def shop(new_shop):
    shop = new_shop(**PLANT)
    shop.heard = hear_the_plant(shop)
    yield shop
    assert all(shop.stored(name) == machine for name, machine in shop.machines.items())
    with shop.database.read() as connection:
        assert verify(connection).problem is None
        assert not inbox.of_machine(connection, "_plant")


def tell(shop, kind, **fields):
    """Over MQTT. Returns the one reply."""
    shop.heard.clear()
    shop.post("_plant", kind, **fields)
    shop.settle()
    [reply] = [message for kind, message in shop.heard if kind == "reply"]
    return reply


def statuses(shop):
    return [(it["event"], it["status"]) for kind, it in shop.heard if kind == "reply"]


def queues(shop):
    return {name: list(it.queue) for name, it in shop.machines.items() if it.queue}


def on_two_machines(shop):
    """Batch B: B-1 and B-3 on the lathe, and B-2 and B-4 on the mill."""
    shop.ask("lathe", "batch", batch_id="B", product="shaft", jobs=4)
    for job_id in ("B-2", "B-4"):
        assert tell(shop, "move", job_id=job_id, to="mill")["status"] == "ok"


def test_a_jobs_life_needs_no_machines_name(shop):
    assert tell(shop, "batch", **LIDS)["machine"] == "press"
    assert [kind for kind, _ in shop.heard] == ["quote", "reply"]
    for kind, more in [
        ("hold", {}),
        ("resume", {}),
        ("requote", {"reason": "sooner"}),
        ("started", {}),
        ("completed", {}),
        ("exclude", {"reason": "a trial"}),
        ("reopen", {"reason": "wrong tap"}),
        ("cancel", {}),
    ]:
        shop.wait(60)
        assert tell(shop, kind, job_id="L-1", **more)["status"] == "ok", kind
    shop.wait(3600)
    assert shop.starts[-1][1] == "L-2"
    with shop.database.read() as connection:
        sent = [e for e in find_events(connection, Filters()) if e.source == "mqtt"]
    assert [(e.machine, e.topic) for e in sent] == [
        ("press", f"duetime/_plant/{e.kind}") for e in sent
    ]
    assert len(sent) == 9


def test_a_time_with_no_zone_is_in_that_of_the_machine(shop):
    quote = shop.ask("_plant", "batch", **LIDS, wanted_at="2026-03-04 09:00").quote
    assert quote.jobs[0].wanted_at.startswith("2026-03-04T00:00")


@pytest.mark.parametrize(
    ("kind", "fields", "error"),
    [
        ("cancel", {"job_id": "nobody"}, '"nobody" is on none of the machines'),
        ("cancel", {"job_id": "X-1"}, '"X-1" stands for different jobs on lathe and press'),
        ("hold", {"batch_id": "X"}, '"X" stands for different jobs on lathe and press'),
        ("completed", {"event_id": 7}, "the plant needs an id"),
        ("down", {}, 'the plant takes no "down"'),
        ("batch", {**LIDS, "product": "lids"}, "use one such as lid"),
        ("batch", {**LIDS, "product": "flange", "jobs": ["X-1"]}, 'is a job of batch "X"'),
        ("batch", {**LIDS, "jobs": ["a", {"job_id": "b", "product": "pin"}]}, "no one cell"),
        ("batch", {**LIDS, "batch_id": "X"}, "was quoted with other jobs"),
    ],
)
def test_what_cannot_be_placed_is_refused_once(shop, kind, fields, error):
    for name, product in (("lathe", "pin"), ("press", "lid")):
        shop.ask(name, "batch", batch_id="X", product=product, jobs=1)
    assert error in tell(shop, kind, **fields)["error"]
    assert queues(shop) == {"lathe": ["X-1"], "press": ["X-1"]}


@pytest.mark.parametrize(
    ("to", "product"), [("_plant", "shaft"), ("_plant", "lid"), ("saw", "shaft")]
)
def test_a_cancel_right_behind_its_batch_finds_it(shop, to, product):
    shop.pool.takes = lambda: 3
    shop.post(to, "batch", batch_id="B", product=product, jobs=2)
    shop.post("_plant", "cancel", job_id="B-1")
    shop.wait(60)
    assert statuses(shop)[to == "_plant" :] == [("cancel", "ok")]
    assert list(queues(shop).values()) == [["B-2"]]


def test_it_keeps_its_turn_behind_what_was_sent_to_the_machine(shop):
    shop.ask("lathe", "batch", batch_id="B", product="pin", jobs=1)
    shop.pool.takes = lambda: 3
    shop.post("lathe", "batch", batch_id="C", product="pin", jobs=1)
    shop.post("lathe", "completed", job_id="B-1")
    shop.post("_plant", "reopen", job_id="B-1", reason="wrong tap")
    shop.wait(60)
    assert (statuses(shop), shop.job("B-1").state != "completed") == ([("reopen", "ok")], True)


def test_a_kill_at_any_step_leaves_each_message_applied_once(new_shop):
    for steps in range(100):
        shop = new_shop(**PLANT)
        shop.heard = hear_the_plant(shop)
        shop.post("_plant", "batch", **LIDS)
        shop.post("_plant", "completed", job_id="L-1", scrapped=True, event_id="a")
        done = not all(shop.step() for _ in range(steps))
        shop.kill()
        shop.restart(**PLANT)
        assert (queues(shop), shop.job("L-1", "press").scraps) == ({"press": ["L-1", "L-2"]}, 1)
        assert {("batch", "ok"), ("completed", "ok")} <= set(statuses(shop))
        assert "rejected" not in dict(statuses(shop)).values()
        if done:
            break
    assert 4 < steps < 99


def test_a_repeat_is_known_after_its_job_has_changed_machines(shop):
    shop.ask("lathe", "batch", batch_id="B", product="shaft", jobs=1)
    sent = [
        ("completed", {"scrapped": True, "event_id": "scrap"}),
        ("hold", {"event_id": "hold"}),
        ("resume", {"event_id": "resume"}),
        ("move", {"to": "mill", "event_id": "there"}),
        ("move", {"to": "saw", "event_id": "further"}),
    ]
    for status in ("ok", "duplicate"):
        assert [tell(shop, k, job_id="B-1", **f)["status"] for k, f in sent] == [status] * 5
    assert (queues(shop), shop.job("B-1", "saw").scraps) == ({"saw": ["B-1"]}, 1)


def test_a_batch_on_several_machines_is_held_requoted_and_cancelled_on_all(shop):
    on_two_machines(shop)
    assert "held 4 jobs of B" in tell(shop, "hold", batch_id="B")["note"]
    assert queues(shop) == {}
    tell(shop, "resume", job_id="B-1")
    tell(shop, "resume", job_id="B-3")
    assert tell(shop, "resume", batch_id="B")["status"] == "ok"
    tell(shop, "requote", batch_id="B", reason="later", wanted_at="2026-03-04T10:00Z")
    [quote] = [message for kind, message in shop.heard if kind == "quote"]
    assert [job["due_at"][:10] for job in quote["jobs"]] == ["2026-03-04"] * 4
    assert [tell(shop, "cancel", batch_id="B")["status"] for _ in "12"] == ["ok", "duplicate"]
    assert queues(shop) == {}


def test_a_batch_is_gathered_on_one_machine_but_for_what_runs(shop):
    on_two_machines(shop)
    assert tell(shop, "move", batch_id="B", to="saw")["status"] == "ok"
    assert queues(shop) == {"saw": ["B-1", "B-2", "B-3", "B-4"]}
    tell(shop, "move", job_id="B-1", to="lathe")
    tell(shop, "started", job_id="B-1")
    assert "B-1 is running on lathe" in tell(shop, "move", batch_id="B", to="mill")["note"]
    assert queues(shop) == {"lathe": ["B-1"], "mill": ["B-2", "B-3", "B-4"]}


def test_a_dry_run_shows_every_machine_that_would_change_and_changes_none(shop):
    on_two_machines(shop)
    before, payload = queues(shop), json.dumps({"batch_id": "B", "to": "saw"}).encode()
    book = Book(shop.database, shop.settings, {}, shop.clock.now(), Executor())
    _, decision = book.decide("_plant", "move", payload)
    sizes = {it.machine.name: len(it.machine.queue) for it in (decision, *decision.others)}
    assert (sizes, queues(shop)) == ({"lathe": 0, "mill": 0, "saw": 4}, before)
