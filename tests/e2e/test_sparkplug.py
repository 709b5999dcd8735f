"""An edge node with Eclipse Tahu's payloads, through real brokers."""

import time

from tests.support.sparkplug import PARTS, PARTS_SIGNAL, EdgeNode, Tahu

COMMANDS = "spBv1.0/plant/NCMD/edge"


def test_parts_made_while_the_agent_was_dead_count_after_the_birth_it_asks_for(plant, mosquitto):
    with Tahu() as tahu:
        agent, controller = plant({"machines": {"lathe": {"signals": [PARTS_SIGNAL]}}})
        controller.send("lathe", "batch", {"batch_id": "B", "product": "shaft", "jobs": 9})
        controller.subscribe(COMMANDS)
        node = EdgeNode(tahu, controller.client.publish, time.time)  # at QoS 0, as specified
        node.birth(parts=32766)
        node.data((PARTS, 32767))
        controller.expect("lathe", "next", job_id="B-2")

        agent.kill()
        node.data((PARTS, -32767))
        since = len(controller.messages)
        agent.start()
        request = controller.expect(None, COMMANDS, since=since)
        assert tahu.decode(request.payload)["metrics"][0]["name"] == "Node Control/Rebirth"
        node.birth(parts=-32767)
        controller.expect("lathe", "next", job_id="B-4")


def test_the_built_in_broker_carries_a_gap_its_rebirth_request_and_a_death(plant):
    with Tahu() as tahu:
        _, controller = plant({"machines": {"lathe": {"signals": [PARTS_SIGNAL]}}})
        controller.send("lathe", "batch", {"batch_id": "B", "product": "shaft", "jobs": 9})
        controller.subscribe(COMMANDS)
        node = EdgeNode(tahu, controller.client.publish, time.time)
        node.birth(parts=5)
        node.seq += 1
        node.data((PARTS, 7))
        controller.expect(None, COMMANDS)
        controller.expect("lathe", "next", job_id="B-3")

        node.publish = controller.publish  # a last will has QoS 1
        node.death()
        node.death()
        controller.send("lathe", "down")
        assert len(controller.heard("lathe", "alert", kind="controller_offline")) == 1
