"""The agent on RabbitMQ, which turns "." in a topic into "/" and sends ten messages at a time."""

import time

from agent.check.topics import check_broker
from tests.support.basics import wait_until
from tests.support.controller import Controller
from tests.support.quick import ask
from tests.support.servers import RabbitMQ
from tests.support.sparkplug import PARTS, PARTS_SIGNAL, EdgeNode, Tahu

BATCH = {"batch_id": "B", "product": "shaft", "jobs": 40}


def test_a_plant_runs_on_rabbitmq(new_agent, tmp_path):
    """One test, so that one server will do however the tests are shared out."""
    with RabbitMQ(tmp_path / "rabbitmq") as broker:
        a_kill_loses_and_doubles_nothing(new_agent({"mqtt": broker.mqtt}))
        dotted_names_are_heard(new_agent({"mqtt": broker.mqtt | {"prefix": "works.2"}}))
        topics_that_become_one_are_refused(new_agent({"mqtt": broker.mqtt}))


def found(agent, status):
    findings = check_broker(agent.settings)
    return [f"{subject}: {text}" for verdict, subject, text in findings if verdict == status]


def a_kill_loses_and_doubles_nothing(agent):
    with Controller(agent.start().settings.mqtt) as controller:
        assert controller.send("lathe", "batch", BATCH)["status"] == "ok"
        controller.expect("lathe", "start", job_id="B-1")
        assert found(agent, "failed") == found(agent, "warning") == []
        for number in range(1, 31):  # none names its job, so a double would complete another
            controller.post("lathe", "completed", {"event_id": number})
            if number == 15:
                agent.kill()
        agent.start()
        controller.expect("lathe", "reply", event_id=30, status="ok")
        assert controller.send("lathe", "down")["status"] == "ok"
        assert controller.heard("lathe", "next")[-1]["job_id"] == "B-31"
    assert agent.stop() == 0
    assert ask(agent, "SELECT count(*) FROM jobs WHERE completed_at IS NOT NULL") == [(30,)]


def dotted_names_are_heard(agent):
    machines = {
        "m.1": {},
        "saw": {"signals": [{"topic": "hall.2/+/parts", "counter": {}}]},
        "lathe": {"signals": [PARTS_SIGNAL]},
    }
    agent.configure({"machines": machines})
    with Controller(agent.settings.mqtt) as controller, Tahu() as tahu:
        agent.start(wait=False)
        controller.expect(None, "works/2/status", state="online")
        order = ["--machine", "m.1", "--product", "shaft", "--jobs", 3, "--batch", "B"]
        assert (done := agent.cli("submit", *order)).returncode == 0, done
        for name in ("saw", "lathe"):
            controller.post(name, "batch", BATCH)
            controller.expect(None, f"works/2/{name}/quote")

        controller.post("m.1", "completed", {"job_id": "B-1"})
        controller.expect(None, "works/2/m/1/next", job_id="B-2")
        for parts in (7, 9):
            controller.publish("hall.2/saw/parts", str(parts))
        controller.expect(None, "works/2/saw/next", job_id="B-3")
        node = EdgeNode(tahu, controller.publish, time.time)
        node.birth(parts=5)
        node.data((PARTS, 8))
        controller.expect(None, "works/2/lathe/next", job_id="B-4")

    assert found(agent, "failed") == []
    warnings = "\n".join(found(agent, "warning"))
    assert "works.2/m.1/start as works/2/m/1/start" in warnings
    assert "mqtt.sparkplug = true" in warnings
    assert agent.stop() == 0


def topics_that_become_one_are_refused(agent):
    topics = {"lathe": "hall/a.b", "mill": "hall.a/b"}
    machines = {name: {"signals": [{"topic": it, "counter": {}}]} for name, it in topics.items()}
    agent.configure({"machines": machines})
    (failure,) = found(agent, "failed")
    assert all(topic in failure for topic in topics.values())
    agent.start(wait=False)
    wait_until(lambda: "cannot tell" in agent.log, lambda: agent.log)
