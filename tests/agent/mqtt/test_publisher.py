"""What was committed reaches the broker, whenever the connection or the agent ends."""

import json


def heard(shop, kind):
    messages = []
    shop.broker.listen(f"duetime/lathe/{kind}", lambda _, body: messages.append(json.loads(body)))
    return messages


def test_the_outbox_keeps_every_message_that_the_broker_has_not_confirmed(shop):
    replies = heard(shop, "reply")
    shop.send("down", event_id="confirmed")
    shop.post("lathe", "up", event_id="unconfirmed")
    shop.step()  # commits it, and clears from the outbox what was confirmed before
    assert [reply["event_id"] for reply in replies] == ["confirmed"]

    shop.restart()
    answers = [(reply["event_id"], reply["status"]) for reply in replies]
    assert answers == [("confirmed", "ok"), ("unconfirmed", "ok"), ("unconfirmed", "duplicate")]


def test_a_start_that_was_lost_is_decided_anew_and_not_replayed(shop):
    starts = heard(shop, "start")
    shop.post("lathe", "batch", batch_id="B", product="shaft", jobs=1)
    shop.step()
    shop.post("lathe", "cancel", job_id="B-1")
    shop.restart()
    assert (starts, shop.machine.state) == ([], "idle")


def test_nothing_starts_while_the_broker_is_away(shop):
    shop.quote(2)
    shop.send("completed", job_id="B-1")
    starts = heard(shop, "start")
    shop.broker.cut("main")
    shop.wait(3600)
    assert shop.machine.state == "waiting"
    shop.connect("main")
    shop.settle()
    assert [start["job_id"] for start in starts] == ["B-2"]
