"""One connection to the broker, from connect to loss.

A link is never reconnected. Its packet ids and unconfirmed messages end with it, so a stale
acknowledgement cannot discard a new event, and a stale start signal cannot go out later.
"""

import logging
import secrets
import socket
import ssl
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from paho.mqtt.client import MQTTMessage

from agent.mqtt.channel import OFFLINE, Delivery, Wishes
from agent.mqtt.client import BrokerError, NoAnswer, connect, new_client, subscribe, unsubscribe
from agent.mqtt.retained import look_up
from agent.mqtt.spelling import Spelling
from agent.mqtt.topics import Topics
from config import Settings

log = logging.getLogger(__name__)

_READ_AT_ONCE = 500
# Where the broker's rules do not let the marker through, a silence or a long wait stands in for it.
_QUIET_S, _LONGEST_CATCH_UP_S = 3, 60


@dataclass
class Session:
    """What failed attempts to connect have shown, until one succeeds.

    A login creates a session. So the attempt after a failed one is told that the broker has kept
    the session, even if it had lost the one that counts.
    """

    lost: bool = False
    in_doubt: bool = False  # a login got no answer


class Link:
    """A `Channel`. It connects and subscribes, or raises BrokerError; then its owner drives it."""

    def __init__(
        self,
        settings: Settings,
        topics: Topics,
        session_key: str,
        wishes: Wishes,
        session: Session | None = None,
    ) -> None:
        session = session or Session()
        self._topics, self._spelling = topics, Spelling.on_broker(settings)
        found = look_up(settings, topics, wishes.look_up)
        self.found: Mapping[str, bytes] = {self._spelling.restore(t): found[t] for t in found}
        self._arrived: list[Delivery] = []
        self._unacknowledged: set[int] = set()
        self._unconfirmed: deque[tuple[int, Callable[[], None] | None]] = deque()
        self._confirmed: set[int] = set()
        self._packets_read = 0
        self._marker: bytes | None = None
        self._heard_at = self._marked_at = time.monotonic()

        self._client = client = new_client(
            settings.mqtt, topics.client_id(session_key), persistent=True
        )
        client.max_inflight_messages_set(0)
        client.will_set(topics.status, OFFLINE, qos=1, retain=True)
        client.on_message, client.on_publish = self._on_message, self._on_publish
        try:
            kept = connect(client, settings.mqtt)
            session.lost |= not kept or (session.in_doubt and not self._is_subscribed())
            self._subscribe(wishes.filters, wishes.stale)
        except BrokerError as error:
            session.in_doubt |= isinstance(error, NoAnswer)
            self.close()
            raise
        self.resumed = not session.lost
        session.lost = session.in_doubt = False
        self.socket: Any = client.socket()
        self.catch_up()

    @property
    def alive(self) -> bool:
        return self._client.socket() is not None

    @property
    def caught_up(self) -> bool:
        return self._marker is None

    @property
    def settled(self) -> bool:
        """Whether the broker has confirmed all that was published."""
        return not self._unconfirmed

    @property
    def wants_write(self) -> bool:
        return self._client.want_write()

    @property
    def has_more(self) -> bool:
        """Whether there is something to read that the socket will not announce."""
        decrypted = isinstance(self.socket, ssl.SSLSocket) and self.alive and self.socket.pending()
        return bool(self._arrived or decrypted)

    def catch_up(self) -> None:
        """Send ourselves a marker. It queues behind the backlog, so it tells when that is read."""
        self._marker = b'{"marker":"%s"}' % secrets.token_hex(8).encode()
        self._heard_at = self._marked_at = time.monotonic()
        self.publish(self._topics.sync, self._marker)

    def exchange(self) -> list[Delivery]:
        for _ in range(_READ_AT_ONCE):
            before = self._packets_read
            if self._client.loop_read() or self._packets_read == before:
                break
        if self.alive and self.wants_write:
            self._client.loop_write()
        self._client.loop_misc()
        while self._unconfirmed and self._unconfirmed[0][0] in self._confirmed:
            packet, then = self._unconfirmed.popleft()
            self._confirmed.discard(packet)
            if then:
                then()
        if self._marker and not self._unacknowledged and self._marker_is_overdue():
            log.warning(
                "the broker does not pass on %s; let us read and write it", self._topics.sync
            )
            self._marker = None
        arrived, self._arrived = self._arrived, []
        return arrived

    def publish(
        self,
        topic: str,
        payload: bytes,
        *,
        retain: bool = False,
        then: Callable[[], None] | None = None,
    ) -> None:
        packet = self._client.publish(topic, payload, 1, retain).mid
        self._confirmed.discard(packet)  # paho "confirms" a QoS 0 message that had this number
        self._unconfirmed.append((packet, then))

    @contextmanager
    def together(self) -> Iterator[None]:
        """Send what is published meanwhile in few TCP segments; each one wakes the broker."""
        self._cork(True)
        try:
            yield
        finally:
            self._cork(False)

    def command(self, topic: str, payload: bytes) -> None:
        self._client.publish(topic, payload)

    def acknowledge(self, delivery: Delivery) -> None:
        if delivery.packet is not None:
            self._unacknowledged.discard(delivery.packet)
            self._client.ack(delivery.packet, 1)
            self._heard_at = time.monotonic()  # the broker may have been waiting for this

    def after_acknowledgements(self, then: Callable[[], None]) -> None:
        self.publish(self._topics.sync, b"{}", then=then)

    def close(self, *, cleanly: bool = True) -> None:
        """Unless it is closed cleanly, the broker publishes our last will."""
        if self.alive and cleanly:
            self._client.disconnect()
        if connection := self._client.socket():
            connection.close()

    def _cork(self, on: bool) -> None:
        if self.alive and hasattr(socket, "TCP_CORK"):  # Linux only
            self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, on)

    def _marker_is_overdue(self) -> bool:
        now = time.monotonic()
        return now - self._heard_at > _QUIET_S or now - self._marked_at > _LONGEST_CATCH_UP_S

    def _is_subscribed(self) -> bool:
        """Whether the session already hears anything, such as a message to ourselves."""
        self.publish(self._topics.sync, b"{}")
        deadline = time.monotonic() + _QUIET_S
        while not self._arrived and time.monotonic() < deadline:
            if self._client.loop(0.1):
                raise BrokerError("the broker hung up after the login; see its log")
        return bool(self._arrived)

    def _subscribe(self, filters: Sequence[str], stale: Sequence[str]) -> None:
        unsubscribe(self._client, stale)
        for topic, qos in subscribe(self._client, self._spelling.complete(filters), 1).items():
            if qos is None and topic != self._topics.sync:
                raise BrokerError(f'the broker refuses to let us read "{topic}"; grant that')

    def _on_message(self, _client: object, _userdata: object, message: MQTTMessage) -> None:
        self._packets_read += 1
        packet = message.mid if message.qos else None
        if packet in self._unacknowledged:
            return  # sent again while we are still at work on it
        if packet is not None:
            self._unacknowledged.add(packet)
        self._heard_at = time.monotonic()
        if message.payload == self._marker:
            self._marker = None
        self._arrived.append(
            Delivery(
                self._spelling.restore(message.topic),
                bytes(message.payload),
                bool(message.retain),
                bool(message.dup),
                packet,
            )
        )

    def _on_publish(self, _client: object, _userdata: object, packet: int, *_: object) -> None:
        self._packets_read += 1
        self._confirmed.add(packet)
