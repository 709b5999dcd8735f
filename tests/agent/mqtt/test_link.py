"""A lost session is noticed even if the connection that learns of it fails."""

import select
import socket
import threading
from contextlib import contextmanager

import pytest

from agent.mqtt import link
from agent.mqtt.channel import Wishes
from agent.mqtt.client import BrokerError
from agent.mqtt.topics import Topics
from config import Settings

CONNACK, SUBACK = 0x20, 0x90


@contextmanager
def cut_before(packet, port):
    """The port of a relay to the broker, which hangs up instead of passing on that answer."""

    def relay():
        with server.accept()[0] as near, socket.create_connection(("127.0.0.1", port)) as far:
            while True:
                for end in select.select([near, far], [], [])[0]:
                    if not (data := end.recv(4096)) or (end is far and data[0] == packet):
                        return
                    (far if end is near else near).sendall(data)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=relay, daemon=True).start()
        yield server.getsockname()[1]


@pytest.mark.parametrize("packet", [CONNACK, SUBACK])
def test_a_connection_that_is_cut_hides_no_lost_session(mosquitto, monkeypatch, packet):
    session = link.Session()

    def resumes(port):
        settings = Settings(mqtt={"url": f"mqtt://127.0.0.1:{port}"})
        topics = Topics(settings)
        connection = link.Link(settings, topics, "key", Wishes([topics.sync], [], []), session)
        connection.close()
        return connection.resumed

    def resumes_after_a_cut():
        with cut_before(packet, mosquitto.port) as port, pytest.raises(BrokerError):
            resumes(port)
        return resumes(mosquitto.port)

    with monkeypatch.context() as impatient:
        impatient.setattr(link, "_QUIET_S", 0.2)
        assert not resumes_after_a_cut()  # the broker had no session before the cut
    assert resumes_after_a_cut()
