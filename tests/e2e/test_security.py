"""Who gets in, on both brokers, and how the built-in one starts and stops with its agent."""

import socket

import pytest

from agent.mqtt.client import BrokerError
from config.connections import Mqtt
from tests.support.basics import accepts, free_port, wait_until
from tests.support.certificates import Authority, mosquitto_tls
from tests.support.controller import Controller
from tests.support.deployment import DeployedMosquitto
from tests.support.servers import Mosquitto

BATCH = {"batch_id": "B1", "product": "shaft", "jobs": 3}
PASSWORDS = {"duetime": "agent-s3cret", "lathe": "lathe-s3cret", "mill": "mill-s3cret"}
TOKEN = "the-planners-long-s3cret-token"


@pytest.fixture
def guarded_mosquitto(tmp_path):
    machines = " ".join(f"{name}:{PASSWORDS[name]}" for name in ("lathe", "mill"))
    variables = {"MQTT_PASSWORD": PASSWORDS["duetime"], "MACHINE_PASSWORDS": machines}
    with DeployedMosquitto(tmp_path / "mosquitto", variables) as broker:
        yield broker


@pytest.fixture(params=["builtin", "mosquitto"])
def guarded(request, plant, tmp_path):
    """A plant with accounts, logging all it can. Secrets come from a file and the environment."""
    (tmp_path / "password").write_text(PASSWORDS["duetime"] + "\n")
    mqtt = {"username": "duetime", "password_file": tmp_path / "password"}
    if request.param == "mosquitto":
        mqtt |= request.getfixturevalue("guarded_mosquitto").mqtt
    tables = {
        "mqtt": mqtt,
        "machines": {"lathe": {}, "mill": {}},
        "http": {"tokens": {"planner": {"role": "planner"}}},
        "log": {"level": "DEBUG"},
    }
    env = {f"DUETIME_MACHINES__{name}__PASSWORD": PASSWORDS[name] for name in tables["machines"]}
    return plant(tables, env=env | {"DUETIME_HTTP__TOKENS__PLANNER__TOKEN": TOKEN})


def log_in(agent, username=None, password=None):
    mqtt = Mqtt(url=f"mqtt://{agent.settings.mqtt.address}", username=username, password=password)
    return Controller(mqtt, [f"duetime/{username}/#"])


def test_a_machine_runs_its_own_jobs_only_and_no_secret_is_written_down(guarded):
    agent, planner = guarded
    for stranger in ((), ("lathe", "mistyped"), ("lathe", PASSWORDS["mill"])):
        with pytest.raises(BrokerError, match=r"mqtt\.username"):
            log_in(agent, *stranger)

    with log_in(agent, "lathe", PASSWORDS["lathe"]) as lathe:
        lathe.subscribe("duetime/mill/#")  # Mosquitto grants it, and delivers nothing
        assert planner.send("mill", "batch", BATCH | {"batch_id": "M1"})["status"] == "ok"
        lathe.post("mill", "cancel", {"batch_id": "M1"})
        lathe.post("lathe", "exclude", {"job_id": "B1-1"})
        lathe.post("lathe", "start", {"job_id": "forged"})
        assert lathe.send("lathe", "batch", BATCH)["status"] == "ok"
        lathe.expect("lathe", "start", job_id="B1-1")
        aside = {"job_id": "B1-1", "reason": "no bar", "event_id": 7}
        assert lathe.send("lathe", "aside", aside)["status"] == "ok"
        assert lathe.send("lathe", "undo", {"undoes": 7})["status"] == "ok"
        assert not [message for message in lathe.messages if "/mill/" in message.topic]
    planner.expect("lathe", "quote")
    assert not planner.heard("mill", "cancel")
    assert not planner.heard("lathe", "exclude")
    assert not planner.heard("lathe", "start", job_id="forged")

    assert agent.stop() == 0
    written = [path for path in agent.folder.rglob("*") if path.is_file()]
    assert {"agent.log", "duetime.db"} <= {path.name for path in written}
    assert not [path for path in written if b"s3cret" in path.read_bytes()]


def test_a_wrong_broker_password_is_reported_without_being_shown(new_agent, guarded_mosquitto):
    mqtt = guarded_mosquitto.mqtt | {"username": "duetime"}
    agent = new_agent({"mqtt": mqtt}, env={"DUETIME_MQTT__PASSWORD": "wrong-s3cret"})
    agent.start(wait=False)
    wait_until(lambda: 'refused "duetime"' in agent.log, lambda: agent.log)
    assert "s3cret" not in agent.log


def test_a_database_password_is_not_shown_when_the_database_is_absent(new_agent):
    url = f"postgresql://duetime:db-s3cret@127.0.0.1:{free_port()}/shop"
    agent = new_agent(env={"DUETIME_STORAGE__URL": url}).start(wait=False)
    wait_until(lambda: "refused" in agent.log, lambda: agent.log)
    assert "s3cret" not in agent.log


def test_the_agent_shows_its_certificate_to_a_broker_that_wants_one(plant, tmp_path):
    authority = Authority(tmp_path / "authority")
    tls = mosquitto_tls(authority) + "require_certificate true"
    with Mosquitto(tmp_path / "mosquitto", extra=tls) as broker:
        secure = {"url": f"mqtts://127.0.0.1:{broker.port}", "ca_file": authority.ca_file}
        _, controller = plant({"mqtt": secure | authority.issue("agent")})
        assert controller.send("lathe", "batch", BATCH)["status"] == "ok"


def test_the_built_in_broker_serves_machines_over_tls(new_agent, tmp_path):
    authority = Authority(tmp_path / "authority")
    agent = new_agent({"mqtt": authority.issue("broker")}).start()
    url = f"mqtts://{agent.settings.mqtt.address}"
    with Controller(Mqtt(url=url, ca_file=authority.ca_file)) as machine:
        assert machine.send("lathe", "batch", BATCH)["status"] == "ok"


def test_the_built_in_broker_is_not_opened_to_the_network_without_credentials(new_agent):
    result = new_agent({"mqtt": {"listen": f"0.0.0.0:{free_port()}"}}).cli("run")
    assert result.returncode == 2
    assert "mqtt.username" in result.stderr


def test_a_taken_port_ends_the_agent_with_one_clear_message(new_agent):
    agent = new_agent()
    with socket.create_server(agent.settings.mqtt.listen):
        result = agent.cli("run")
    assert result.returncode == 2
    assert f'mqtt.listen: "{agent.settings.mqtt.listen}" is taken' in result.stderr
    assert "Traceback" not in result.stderr


def test_an_orphaned_broker_takes_messages_for_the_next_agent(plant):
    agent, controller = plant()
    controller.send("lathe", "batch", BATCH)
    orphan = agent.builtin_broker
    agent.kill()
    controller.expect(None, "duetime/status", state="offline")
    controller.post("lathe", "completed", {"job_id": "B1-1"})
    agent.start()
    controller.expect("lathe", "reply", event="completed", job_id="B1-1", status="ok")
    assert agent.builtin_broker not in (None, orphan)
    assert "replacing the built-in broker" in agent.log


def test_ctrl_c_lets_the_agent_say_goodbye_and_leaves_no_broker_behind(plant):
    agent, controller = plant()
    assert agent.interrupt() == 0
    assert "restarting it" not in agent.log
    controller.expect(None, "duetime/status", state="offline")
    assert not accepts(agent.settings.mqtt.listen.port)
