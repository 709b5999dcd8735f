"""A broker that takes eight filters in a packet, as AWS IoT Core does: Mosquitto behind a relay."""

import socket
import socketserver
import threading
from contextlib import suppress

import pytest

from agent.check.topics import check_broker

SUBSCRIBE, UNSUBSCRIBE = 8, 10


class Relay(socketserver.StreamRequestHandler):
    """Notes each packet of filters, and hangs up on one with too many."""

    def handle(self):
        with socket.create_connection(self.server.broker) as broker, suppress(OSError, IndexError):
            threading.Thread(target=self.pass_back, args=[broker], daemon=True).start()
            try:
                while True:
                    head, body = self.read_packet()
                    if (kind := head[0] >> 4) in (SUBSCRIBE, UNSUBSCRIBE):
                        self.server.seen.append((kind, filters := count_filters(kind, body)))
                        if filters > 8:
                            return
                    broker.sendall(head + body)
            finally:
                broker.shutdown(socket.SHUT_RDWR)

    def read_packet(self):
        head = self.rfile.read(2)
        while head[-1] & 128:
            head += self.rfile.read(1)
        return head, self.rfile.read(sum((b & 127) << 7 * n for n, b in enumerate(head[1:])))

    def pass_back(self, broker):
        with suppress(OSError):
            while data := broker.recv(65536):
                self.request.sendall(data)


def count_filters(kind, body):
    count, at = 0, 2
    while at < len(body):
        count, at = count + 1, at + 2 + int.from_bytes(body[at : at + 2]) + (kind == SUBSCRIBE)
    return count


@pytest.fixture
def relay(mosquitto):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as server:
        server.daemon_threads = True
        server.broker, server.seen = ("127.0.0.1", mosquitto.port), []
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        yield server
        server.shutdown()


def test_the_agent_and_check_ask_for_many_filters_a_few_at_a_time(relay, plant):
    signals = [{"topic": f"hall/stop-{number}", "down": [1]} for number in range(20)]
    mqtt = {"url": f"mqtt://127.0.0.1:{relay.server_address[1]}"}
    agent, controller = plant({"mqtt": mqtt, "machines": {"lathe": {"signals": signals}}})
    for value in "01":
        controller.publish("hall/stop-19", value)
    controller.expect("lathe", "next", state="down")
    assert [each for each in check_broker(agent.settings) if each.status == "failed"] == []

    agent.stop()
    agent.configure({"machines": {"lathe": {}}})
    agent.start()
    assert controller.send("lathe", "up")["status"] == "ok"
    assert sum(filters for kind, filters in relay.seen if kind == UNSUBSCRIBE) >= 20
    assert max(filters for _, filters in relay.seen) == 8
