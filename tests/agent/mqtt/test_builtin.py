import os
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager, suppress
from types import SimpleNamespace

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client, MQTTv5, MQTTv31, MQTTv311

from agent.mqtt.builtin import BuiltinBroker, store_of
from agent.mqtt.client import BrokerError, connect, new_client
from agent.mqtt.process import find_broker
from config import Settings
from config.broker import PID_FILE
from config.connections import Mqtt
from tests.support.basics import accepts, free_port, wait_until
from tests.support.certificates import Authority
from tests.support.controller import Controller

ACCOUNT = {"username": "agent", "password": 'pä$$ "wo\\rd" #1'}


@pytest.fixture
def shop(tmp_path):
    def settings(machines=None, **mqtt):
        mqtt = {"listen": f"127.0.0.1:{free_port()}", **mqtt}
        return Settings(folder=tmp_path, mqtt=mqtt, machines=machines or {})

    return settings


@contextmanager
def subscriber(broker, mqtt):
    """Connects as the agent does. Gives its client, and the messages it is sent."""
    client, messages, granted = new_client(mqtt, "agent", persistent=True), [], threading.Event()
    client.on_message = lambda _, __, message: messages.append(message)
    client.on_subscribe = lambda *_: granted.set()
    broker.wait_until_ready(threading.Event())
    connect(client, mqtt)
    client.subscribe("#", qos=1)
    client.loop_start()
    assert granted.wait(30)
    yield client, messages
    client.disconnect()
    client.loop_stop()


def publish(mqtt, numbers):
    with Controller(mqtt, topics=[]) as machine:
        for number in numbers:
            machine.publish(f"hall/machine-{number % 3}", str(number))


def kill_and_await_restart(broker):
    process = find_broker(broker.store)
    process.kill()
    wait_until(lambda: not process.is_running() and broker.alive)


def test_it_listens_on_loopback_only_and_is_gone_after_a_stop(shop):
    settings = shop()
    with BuiltinBroker(settings) as broker:
        assert accepts(settings.mqtt.listen.port)
        process = find_broker(broker.store)
        listeners = [c.laddr.ip for c in process.net_connections() if c.status == "LISTEN"]
        assert listeners == ["127.0.0.1", "127.0.0.1"]
        assert os.getpgid(process.pid) != os.getpgrp()  # out of Ctrl-C's reach
    assert not broker.alive
    assert not process.is_running()


def test_its_store_lies_beside_the_sqlite_file_or_else_the_settings(tmp_path):
    def store(url):
        return store_of(Settings(folder=tmp_path, storage={"url": url}))

    assert store(f"sqlite:///{tmp_path}/data/shop.db") == tmp_path / "data" / "duetime-broker"
    assert store("postgresql://db/shop") == tmp_path / "duetime-broker"


def test_a_taken_port_is_named_with_both_ways_out_and_blocks_no_later_start(shop):
    settings = shop()
    with (
        socket.create_server(settings.mqtt.listen),
        pytest.raises(BrokerError, match=r"mqtt\.listen: .* is taken.*another port.*mqtt\.url"),
    ):
        BuiltinBroker(settings).start()
    with BuiltinBroker(settings) as broker:
        assert broker.alive


def test_a_living_agent_keeps_its_broker(shop):
    with BuiltinBroker(shop()) as first:
        process = find_broker(first.store)
        with pytest.raises(BrokerError, match="another agent is running"):
            BuiltinBroker(shop()).start()
        assert find_broker(first.store) == process


def test_a_stale_pid_file_never_stops_another_program(shop):
    broker = BuiltinBroker(shop())
    broker.store.mkdir()
    command = [sys.executable, "-c", "import sys; sys.stdin.read()"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, cwd=broker.store) as bystander:
        (broker.store / PID_FILE).write_text(str(bystander.pid))
        with broker:
            assert bystander.poll() is None


def test_a_broker_that_dies_is_restarted_with_a_log_line(shop, caplog):
    settings = shop()
    with BuiltinBroker(settings) as broker:
        kill_and_await_restart(broker)
        assert accepts(settings.mqtt.listen.port)
    assert "restarting it" in caplog.text


@pytest.mark.parametrize("account", [{}, ACCOUNT], ids=["open", "with accounts"])
@pytest.mark.parametrize("fault", ["connection lost", "broker restarted", "broker killed"])
def test_unacknowledged_messages_return_before_newer_ones(shop, fault, account):
    settings = shop(**account)
    with BuiltinBroker(settings) as broker:
        with subscriber(broker, settings.mqtt) as (client, messages):
            publish(settings.mqtt, range(8))
            wait_until(lambda: len(messages) == 8)
            for message in messages[:2]:
                client.ack(message.mid, 1)
        if fault == "broker killed":
            kill_and_await_restart(broker)
        publish(settings.mqtt, range(8, 12))
        if fault == "broker restarted":
            broker.stop()
            broker.start()
        with subscriber(broker, settings.mqtt) as (client, messages):
            wait_until(lambda: messages and messages[-1].payload == b"11")
    numbers = [int(message.payload) for message in messages]
    assert numbers == list(range(min(numbers[0], 2), 12))  # a kill may forget an acknowledgement


def test_the_largest_quote_passes(shop):
    settings = shop()
    with BuiltinBroker(settings), Controller(settings.mqtt) as controller:
        controller.post("lathe", "quote", b"x" * 5_000_000)
        assert len(controller.expect("lathe", "quote").payload) == 5_000_000


def test_tls_works_though_the_certificate_does_not_name_loopback(shop, tmp_path):
    authority = Authority(tmp_path / "authority")
    settings = shop(**authority.issue("broker", "DNS:shop-pc.test"))
    listen = str(settings.mqtt.listen)
    with BuiltinBroker(settings):
        Controller(settings.mqtt).close()
        with pytest.raises(BrokerError, match="is not trusted"):
            Controller(Mqtt(listen=listen, **authority.issue("other", "DNS:shop-pc.test")))
        with pytest.raises(BrokerError, match="hung up"):
            Controller(Mqtt(listen=listen))


def test_each_refusal_of_a_client_is_logged_with_its_fix(shop, caplog):
    settings = shop({"lathe": {"password": "secret"}}, **ACCOUNT)
    lathe = Mqtt(listen=settings.mqtt.listen, username="lathe", password="secret")

    def knock(client_id, password="secret", protocol=MQTTv311):
        client = Client(CallbackAPIVersion.VERSION2, client_id, protocol=protocol)
        client.username_pw_set("lathe", password)
        with suppress(BrokerError):
            connect(client, lathe)

    fixes = {
        '"line.4"': "use only letters, digits",
        '"guess"': "its user name or password",
        "a client": "set it to 3.1.1",
        'may not subscribe to "duetime/+/next"': "subscribe to each machine by name",
    }
    with BuiltinBroker(settings), Controller(lathe, topics=[]) as machine:
        knock("line.4")
        knock("guess", password="wrong")
        knock("new", protocol=MQTTv5)
        knock("old", protocol=MQTTv31)
        assert not machine.subscribe("duetime/+/next")
        wait_until(lambda: "may not subscribe" in caplog.text, lambda: caplog.text)
    for (who, fix), line in zip(fixes.items(), caplog.messages, strict=True):
        assert who in line
        assert fix in line


def test_an_edge_node_may_hear_its_own_death_and_no_other(shop):
    signal = {"sparkplug": "hall/node/lathe", "value": "Parts", "counter": {}}
    settings = shop({"lathe": {"password": "secret", "signals": [signal]}}, **ACCOUNT)
    lathe = Mqtt(listen=settings.mqtt.listen, username="lathe", password="secret")
    with BuiltinBroker(settings), Controller(lathe, topics=[]) as node:
        assert node.subscribe("spBv1.0/hall/NDEATH/node")
        assert not node.subscribe("spBv1.0/hall/NDEATH/other")


def test_a_broker_that_cannot_start_says_why(shop, tmp_path):
    authority = Authority(tmp_path / "authority")
    settings = shop(cert_file=authority.ca_file, key_file=authority.issue("other")["key_file"])
    with pytest.raises(BrokerError, match=r"did not start .*private key does not match"):
        BuiltinBroker(settings).start()


class TestAccounts:
    @pytest.fixture
    def settings(self, shop):
        machine = {
            "password": "machine-secret",
            "signals": [
                {"topic": "hall.2/+/state", "completed": ["READY"]},
                {"topic": "/tasmota/#", "counter": {}},
                {"sparkplug": "group/node/device", "value": "parts", "counter": {}},
            ],
            "start_signal": {"topic": "lights/m.1"},
        }
        return shop({"m.1": machine, "m": {"password": "other-secret"}}, **ACCOUNT)

    @pytest.fixture
    def broker(self, settings):
        with BuiltinBroker(settings) as broker:
            yield broker

    @pytest.fixture
    def clients(self, settings, broker):
        login = Mqtt(listen=str(settings.mqtt.listen), username="m.1", password="machine-secret")
        with ExitStack() as stack:
            yield [stack.enter_context(Controller(m, topics=[])) for m in (settings.mqtt, login)]

    def test_a_wrong_password_is_refused_and_not_shown(self, settings, broker):
        with pytest.raises(BrokerError, match='refused "m"') as refusal:
            Controller(Mqtt(listen=str(settings.mqtt.listen), username="m", password="mistyped"))
        assert "mistyped" not in str(refusal.value)
        with pytest.raises(BrokerError, match="wants a login"):
            Controller(Mqtt(listen=str(settings.mqtt.listen)))

    def test_a_machine_publishes_on_its_own_topics_only(self, settings, clients):
        agent, machine = clients
        agent.subscribe("#")
        others = [
            "duetime/m/completed",
            "duetime/m/1/completed",
            "duetime/status",
            "hall/2/a/state",
        ]
        others += ["duetime/m.1/exclude", "duetime/m.1/start", "spBv1.0/group/DDATA/node/other"]
        own = ["hall.2/a/state", "/tasmota/a/b", "spBv1.0/group/NBIRTH/node"]
        own += ["spBv1.0/group/DDATA/node/device", "duetime/m.1/batch", "duetime/m.1/completed"]
        for topic in others + own:
            machine.client.publish(topic, "{}", qos=1, retain=True)
        agent.expect("m.1", "completed")
        assert [message.topic for message in agent.messages] == own
        # The broker files retained messages a moment after passing them on.
        wait_until(lambda: agent.subscribe("#") and agent.heard("m.1", "completed")[-1].retained)
        assert not any(agent.heard(None, topic) for topic in others)

    def test_a_machine_hears_its_own_topics_only(self, clients):
        agent, machine = clients
        for topic in ("#", "duetime/+/start", "duetime/m/start", "hall.2/a/state", "$MQTT/sub/#"):
            assert not machine.subscribe(topic), topic
        own = ["duetime/m.1/start", "duetime/status", "lights/m.1", "spBv1.0/group/NCMD/node"]
        for topic in own:
            assert machine.subscribe(topic), topic
            agent.publish(topic, "{}")
            machine.expect(None, topic)
        assert machine.subscribe("duetime/m.1/#")

    def test_an_edge_node_subscribes_to_its_commands_as_they_usually_do(self, clients):
        agent, node = clients
        assert not node.subscribe("spBv1.0/group/NCMD/other/#")
        for topic in ("spBv1.0/group/NCMD/node/#", "spBv1.0/group/DCMD/node/#", "spBv1.0/STATE/a"):
            assert node.subscribe(topic), topic
        for topic in ("spBv1.0/group/NCMD/node", "spBv1.0/group/DCMD/node/device"):
            agent.publish(topic, "{}")
            node.expect(None, topic)

    @pytest.mark.parametrize("login", ["", '"user": "m.1", "pass": "machine-secret"'])
    def test_the_nats_port_is_no_way_round(self, settings, broker, login):
        listeners = [c for c in find_broker(broker.store).net_connections() if c.status == "LISTEN"]
        (address,) = (c.laddr for c in listeners if c.laddr.port != settings.mqtt.listen.port)
        with socket.create_connection(address, 30) as port, port.makefile() as lines:
            port.sendall(f"CONNECT {{{login}}}\r\nPING\r\n".encode())
            assert lines.readline().startswith("INFO")
            assert "Authorization Violation" in lines.readline()

    def test_no_password_is_left_on_disk_or_on_a_command_line(self, broker, clients):
        assert broker.store.stat().st_mode & 0o077 == 0
        files = [path.read_bytes() for path in broker.store.rglob("*") if path.is_file()]
        command = " ".join(find_broker(broker.store).cmdline()).encode()
        for secret in (b"machine-secret", b"other-secret", "pä$$".encode()):
            assert not any(secret in text for text in [command, *files])


def test_it_is_restarted_once_a_full_disk_has_room_again(shop, monkeypatch):
    free = iter([0, 0, 2**30])
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=next(free, 2**30)))
    with BuiltinBroker(shop()) as broker:
        wedged = find_broker(broker.store)
        wait_until(lambda: not wedged.is_running() and broker.alive)
        assert find_broker(broker.store).pid != wedged.pid
