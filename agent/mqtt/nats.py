"""The built-in broker's NATS port, through which its MQTT subscriptions can be adjusted."""

import json
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, cast

STREAM = "$MQTT_msgs"  # holds every QoS 1 message; each subscription is a consumer of it
_INBOX = "$duetime.inbox"  # the "$" keeps answers from MQTT clients that subscribe to "#"


class Nats:
    """The three verbs of the NATS text protocol that this takes."""

    def __init__(self, stream: BinaryIO, user: str, password: str) -> None:
        self._stream = stream
        login = json.dumps({"verbose": False, "user": user, "pass": password})
        stream.write(f"CONNECT {login}\r\nSUB {_INBOX} 1\r\n".encode())

    def publish(self, subject: str, text: str) -> None:
        self._stream.write(f"PUB {subject} {len(text)}\r\n{text}\r\n".encode())

    def request(self, subject: str, text: str) -> bytes:
        self.publish(f"{subject} {_INBOX}", text)
        self._stream.flush()
        while line := self._stream.readline():
            if line.startswith(b"MSG "):
                return self._stream.read(int(line.split()[-1]))
        raise ConnectionResetError("the broker hung up")


@contextmanager
def nats_port(port: int, user: str, password: str) -> Iterator[Nats]:
    """Raises OSError if the broker does not answer."""
    with (
        socket.create_connection(("127.0.0.1", port), timeout=10) as connection,
        connection.makefile("rwb") as stream,
    ):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        yield Nats(cast(BinaryIO, stream), user, password)


def subscriptions(nats: Nats) -> list[dict[str, Any]]:
    found: list[dict[str, Any]] = []
    while True:
        query = json.dumps({"offset": len(found)})
        page = json.loads(nats.request(f"$JS.API.CONSUMER.LIST.{STREAM}", query))
        found += page.get("consumers") or []  # none, and no stream, before the first client
        if not page.get("consumers") or len(found) >= page["total"]:
            return found
