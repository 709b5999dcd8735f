"""Controllers connected by settings alone, through real brokers."""

import os
import random
import sqlite3
from contextlib import closing
from itertools import accumulate, pairwise

import psutil

from tests.support.basics import wait_until
from tests.support.controller import Controller
from tests.support.nist import RUNS, executions

CYCLE = {"started": ["ACTIVE"], "completed": ["READY"]}
KILLS = int(os.environ.get("SIGNAL_KILLS", "2"))  # raise it to try many more moments


def column(agent, query, *values):
    with closing(sqlite3.connect(agent.folder / "duetime.db")) as database:
        return [row[0] for row in database.execute(query, values)]


def completed(agent, machine):
    query = "SELECT job_id FROM jobs WHERE machine = ? AND state = 'completed' ORDER BY position"
    return column(agent, query, machine)


def kill_with_acknowledgements_unread(agent, broker):
    """The worst moment: the broker has stalled, and the agent has gone as far as it will."""
    process, sizes = agent.builtin_broker or psutil.Process(broker.process.pid), []

    def at_rest():
        sizes.extend(column(agent, "SELECT count(*) FROM events"))
        return sizes[-30:] == sizes[-1:] * 30

    process.suspend()
    try:
        wait_until(at_rest)
        agent.kill()
    finally:
        process.resume()


def test_a_lathes_day_completes_its_runs_though_the_agent_is_killed_in_the_backlog(
    plant, broker, shared
):
    signals = {
        "bare": {"topic": "plant/bare", **CYCLE},
        "timed": {"topic": "plant/timed", "value": "result", "time": "timestamp", **CYCLE},
        "counted": {"topic": "plant/counted", "counter": {"bits": 8}},
    }
    machines = {name: {"signals": [signal]} for name, signal in signals.items()}
    overlapping = [{"topic": topic, "completed": ["done"]} for topic in ("hall/+", "+/press")]
    agent, controller = plant({"machines": machines | {"press": {"signals": overlapping}}})
    for name in agent.settings.machines:
        controller.send(name, "batch", {"batch_id": "B", "product": "shaft", "jobs": RUNS + 3})
    for state in ("busy", "done"):  # the broker replays the last at every restart
        controller.publish("hall/press", state, retain=True)
    controller.expect("press", "next", job_id="B-2")
    day = executions(shared)
    states = [state for _, state in day]
    made = [0, *accumulate(pair == ("ACTIVE", "READY") for pair in pairwise(states))]

    agent.freeze()
    for (at, state), parts in zip(day, made, strict=True):
        controller.publish("plant/bare", state)
        controller.publish("plant/timed", {"timestamp": at, "result": state})
        controller.publish("plant/counted", str((200 + parts) % 256))
    agent.thaw()
    progress = []
    for mark in sorted(random.Random(KILLS).sample(range(5, RUNS - 40), KILLS)):
        mark = max([mark, *(done + 1 for done in progress)])
        wait_until(lambda mark=mark: len(completed(agent, "bare")) >= min(mark, RUNS), timeout=60)
        kill_with_acknowledgements_unread(agent, broker)
        progress.append(len(completed(agent, "bare")))
        agent.start(wait=False)
    agent.wait_online()
    print("killed after so many runs:", progress)

    assert progress[0] < RUNS, "the first kill came too late to prove anything"
    for name in signals:
        assert controller.send(name, "down")["status"] == "ok"  # it waits behind the backlog
        assert completed(agent, name) == [f"B-{run + 1}" for run in range(RUNS)]
    query = "SELECT payload FROM events WHERE machine = 'bare' AND source = 'signal' ORDER BY seq"
    assert column(agent, query) == [state.encode() for state in states]
    assert not controller.heard("counted", "alert", kind="counter_fell")
    controller.send("press", "down")
    assert completed(agent, "press") == ["B-1"]


def test_a_start_goes_out_on_the_machines_own_topic_and_is_never_retained(plant, mosquitto):
    machines = {
        "lathe": {"start_signal": {"topic": "plant/lathe/light", "payload": True}},
        "mill": {"start_signal": {"topic": "plant/mill/job"}},
    }
    agent, controller = plant({"machines": machines})
    controller.subscribe("plant/#")
    for name, topic, payload in (("lathe", "light", b"true"), ("mill", "job", b"B-1")):
        controller.send(name, "batch", {"batch_id": "B", "product": "shaft", "jobs": 2})
        controller.expect(name, "start", job_id="B-1")
        assert controller.expect(None, f"plant/{name}/{topic}").payload == payload

    with Controller(agent.settings.mqtt, ["plant/#"]) as latecomer:
        latecomer.publish("plant/end", "")
        latecomer.expect(None, "plant/end")
        assert [message.topic for message in latecomer.messages] == ["plant/end"]
