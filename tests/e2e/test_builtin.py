"""The built-in broker under a running agent: gateways, refusals, and what the agent is sent."""

from agent.check.topics import check_broker
from agent.mqtt.client import connect, new_client
from agent.mqtt.nats import nats_port, subscriptions
from config.broker import MAX_PAYLOAD
from tests.support.basics import wait_until
from tests.support.controller import Controller
from tests.support.sparkplug import PARTS_SIGNAL

BATCH = {"batch_id": "B", "product": "shaft", "jobs": 9}


def test_one_gateway_speaks_for_its_machines_and_no_others(plant):
    gateways = {"hall": {"machines": ["lathe", "mill"]}}
    agent, planner = plant(
        {
            "mqtt": {"username": "duetime", "password": "agent-s3cret", "gateways": gateways},
            "machines": {"lathe": {"signals": [PARTS_SIGNAL]}, "mill": {}, "saw": {}},
        },
        env={"DUETIME_MQTT__GATEWAYS__HALL__PASSWORD": "hall-s3cret"},
    )
    mqtt = agent.settings.mqtt
    login = mqtt.model_copy(update={"username": "hall", "password": mqtt.gateways["hall"].password})
    planner.subscribe(unlisted := "spBv1.0/plant/DDATA/edge/compressor")
    with Controller(login, ["duetime/lathe/+", "duetime/mill/+"]) as gateway:
        assert not gateway.subscribe("duetime/saw/+")
        gateway.post("saw", "batch", BATCH)
        gateway.publish(unlisted, b"")
        for machine in ("lathe", "mill"):
            assert gateway.send(machine, "batch", BATCH)["status"] == "ok"
    planner.expect(None, unlisted)
    planner.expect("mill", "quote")
    assert not planner.heard("saw", "batch")
    wait_until(lambda: 'may not publish on "duetime/saw/batch"' in agent.log, lambda: agent.log)

    findings = [*check_broker(agent.settings)]
    assert [each for each in findings if each.status == "failed"] == []
    assert [it.subject for it in findings if "account of hall" in it.detail] == ["lathe", "mill"]


def test_a_client_that_is_cut_off_is_named_in_the_log_once(plant):
    agent, controller = plant()
    too_large = ("duetime/lathe/batch", b" " * (MAX_PAYLOAD + 1))
    for topic, payload in [too_large] * 3 + [("hall 2/lathe", b"")]:
        client = new_client(agent.settings.mqtt, "gateway-7")
        connect(client, agent.settings.mqtt)
        client.publish(topic, payload, qos=1)
        wait_until(lambda client=client: client.loop(0.1), "the broker to hang up")
    wait_until(lambda: "cut off for its topic" in agent.log, lambda: agent.log)
    (line,) = (line for line in agent.log.splitlines() if "8 MiB" in line)
    assert 'client "gateway-7" at 127.0.0.1' in line
    assert controller.send("lathe", "batch", BATCH)["status"] == "ok"


def test_the_agent_is_not_sent_its_own_messages_yet_hears_a_new_signal(plant):
    def subscription():
        ports = {it.laddr.port for it in agent.builtin_broker.net_connections() if not it.raddr}
        with nats_port(*ports - {agent.settings.mqtt.listen.port}, "", "") as nats:
            return next((it for it in subscriptions(nats) if "filter_subjects" in it["config"]), {})

    agent, controller = plant()
    before = wait_until(subscription)["delivered"]["consumer_seq"]
    controller.send("lathe", "batch", BATCH)
    controller.expect("lathe", "start")
    assert subscription()["delivered"]["consumer_seq"] == before + 1

    agent.kill()
    controller.post("lathe", "completed", {"job_id": "B-1"})
    agent.configure({"machines": {"lathe": {"signals": [{"topic": "a.b/#", "counter": {}}]}}})
    agent.start()
    controller.expect("lathe", "next", job_id="B-2")
    for topic, parts in (("a.b", "1"), ("a.b/c", "3")):
        controller.publish(topic, parts)
    controller.expect("lathe", "next", job_id="B-4")
