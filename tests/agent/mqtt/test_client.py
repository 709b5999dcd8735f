import socket

import pytest

from agent.mqtt import client as client_module
from agent.mqtt.client import BrokerError, connect, new_client
from config.connections import Mqtt
from tests.support.basics import free_port
from tests.support.certificates import Authority, mosquitto_tls
from tests.support.servers import Mosquitto


def visit(client_id="", **settings):
    """Connect and leave. Returns whether the broker knew the client."""
    mqtt = Mqtt(**settings)
    client = new_client(mqtt, client_id, persistent=bool(client_id))
    known = connect(client, mqtt)
    assert client.socket().getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
    client.disconnect()
    return known


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path / "authority")


def test_a_persistent_client_learns_whether_the_broker_remembers_it(tmp_path):
    with Mosquitto(tmp_path, persistence=False) as broker:
        assert [visit("agent", **broker.mqtt) for _ in range(2)] == [False, True]
        broker.restart()
        assert not visit("agent", **broker.mqtt)


def test_an_absent_broker_is_named_with_the_fix():
    port = free_port()
    with pytest.raises(BrokerError, match=rf"mqtt\.url: .*127.0.0.1:{port} is not running"):
        visit(url=f"mqtt://127.0.0.1:{port}")
    with pytest.raises(BrokerError, match="start `duetime run`"):
        visit(listen=f"127.0.0.1:{port}")


def test_a_silent_port_is_given_up_on(monkeypatch):
    monkeypatch.setattr(client_module, "CONNECT_TIMEOUT_S", 0.2)
    port = free_port()
    with socket.create_server(("127.0.0.1", port)), pytest.raises(BrokerError, match="in time"):
        visit(url=f"mqtt://127.0.0.1:{port}")


def test_a_broker_that_wants_a_login_says_so(tmp_path):
    with (
        Mosquitto(tmp_path, extra="allow_anonymous false") as broker,
        pytest.raises(BrokerError, match=r"mqtt\.username: .* wants a login"),
    ):
        visit(**broker.mqtt)


def test_only_a_certificate_from_the_named_authority_is_trusted(tmp_path, authority):
    with Mosquitto(tmp_path, extra=mosquitto_tls(authority)) as broker:
        url = f"mqtts://127.0.0.1:{broker.port}"
        visit(url=url, ca_file=authority.ca_file)
        for other in (None, Authority(tmp_path / "other").ca_file):
            with pytest.raises(BrokerError, match=r"mqtt\.ca_file: .* is not trusted"):
                visit(url=url, ca_file=other)


def test_a_certificate_for_another_host_is_not_trusted(tmp_path, authority):
    with (
        Mosquitto(tmp_path, extra=mosquitto_tls(authority, "DNS:elsewhere.test")) as broker,
        pytest.raises(BrokerError, match="mismatch"),
    ):
        visit(url=f"mqtts://127.0.0.1:{broker.port}", ca_file=authority.ca_file)


def test_a_missing_client_certificate_or_scheme_is_pointed_out(tmp_path, authority):
    with Mosquitto(tmp_path, extra=mosquitto_tls(authority) + "require_certificate true") as broker:
        secure = {"url": f"mqtts://127.0.0.1:{broker.port}", "ca_file": authority.ca_file}
        visit(**secure, **authority.issue("agent"))
        with pytest.raises(BrokerError, match="wants a client certificate"):
            visit(**secure)
        with pytest.raises(BrokerError, match="write mqtts://"):
            visit(**broker.mqtt)


def test_a_file_that_is_no_certificate_is_named(authority):
    key, url = authority.issue("agent")["key_file"], "mqtts://127.0.0.1"
    with pytest.raises(BrokerError, match=r"mqtt\.ca_file: .*agent\.key"):
        new_client(Mqtt(url=url, ca_file=key))
    with pytest.raises(BrokerError, match=r"mqtt\.cert_file: .*unencrypted key"):
        new_client(Mqtt(url=url, cert_file=authority.ca_file, key_file=key))
