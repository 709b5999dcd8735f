"""Makes the built-in broker send unacknowledged messages again before any newer ones.

MQTT requires that order of a broker, but nats-server resends on a timer only. Declining those
messages through its NATS port, while their subscriber is away, puts them first in line.
"""

import json
import socket
import threading
from typing import Any, BinaryIO, cast

_STREAM = "$MQTT_msgs"  # holds every QoS 1 message; each subscription is a consumer of it


def requeue_unacknowledged(port: int, user: str, password: str, stop: threading.Event) -> None:
    """Raises OSError if the broker does not answer."""
    with (
        socket.create_connection(("127.0.0.1", port), timeout=10) as connection,
        connection.makefile("rwb") as stream,
    ):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        nats = _Nats(cast(BinaryIO, stream), user, password)
        # A subscriber that has only just gone may still count as present: give that a moment.
        for _ in range(10):
            behind = [each for each in _subscriptions(nats) if each["num_ack_pending"]]
            if not any(each.get("push_bound") for each in behind) or stop.wait(0.05):
                break
        for subscription in behind:
            if not subscription.get("push_bound"):
                _decline(nats, subscription)


def _subscriptions(nats: "_Nats") -> list[dict[str, Any]]:
    found: list[dict[str, Any]] = []
    while True:
        query = json.dumps({"offset": len(found)})
        page = json.loads(nats.request(f"$JS.API.CONSUMER.LIST.{_STREAM}", query))
        found += page.get("consumers") or []  # none, and no stream, before the first client
        if not page.get("consumers") or len(found) >= page["total"]:
            return found


def _decline(nats: "_Nats", subscription: dict[str, Any]) -> None:
    """Decline everything it was sent since its last acknowledgement; the broker skips the rest."""
    name, sent = subscription["name"], subscription["delivered"]
    for number in range(subscription["ack_floor"]["stream_seq"] + 1, sent["stream_seq"] + 1):
        subject = f"$JS.ACK.{_STREAM}.{name}.1.{number}.{sent['consumer_seq']}.0.0"
        if number < sent["stream_seq"]:
            nats.publish(subject, "-NAK")
        else:
            nats.request(subject, "-NAK")  # answered once all those before it have taken effect


class _Nats:
    """The three verbs of the NATS text protocol that this takes."""

    def __init__(self, stream: BinaryIO, user: str, password: str) -> None:
        self._stream = stream
        login = json.dumps({"verbose": False, "user": user, "pass": password})
        stream.write(f"CONNECT {login}\r\nSUB _INBOX.duetime 1\r\n".encode())

    def publish(self, subject: str, text: str) -> None:
        self._stream.write(f"PUB {subject} {len(text)}\r\n{text}\r\n".encode())

    def request(self, subject: str, text: str) -> bytes:
        self.publish(f"{subject} _INBOX.duetime", text)
        self._stream.flush()
        while line := self._stream.readline():
            if line.startswith(b"MSG "):
                return self._stream.read(int(line.split()[-1]))
        raise ConnectionResetError("the broker hung up")
