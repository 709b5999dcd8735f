"""A broker in memory, with MQTT's sessions, window, redelivery and retained messages."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import count

from paho.mqtt.matcher import MQTTMatcher

from agent.mqtt.channel import Delivery

Hear = Callable[[str, bytes], None]

_WINDOW = 20  # deliveries that may await their acknowledgement
_MARKER = Delivery("", b"", False, False, None)


class Session:
    """What the broker keeps for a client, connected or not."""

    def __init__(self) -> None:
        self.filters = MQTTMatcher()
        self.waiting: deque[Delivery] = deque()
        self.unacknowledged: dict[int | None, Delivery] = {}
        self.link: MemoryLink | None = None


class MemoryBroker:
    def __init__(self) -> None:
        self.retained: dict[str, bytes] = {}
        self.sessions: dict[str, Session] = {}
        self._listeners = MQTTMatcher()
        self._packets = count(1)

    def listen(self, topics: str, hear: Hear) -> None:
        """For a client that is always there, and hears each message at once."""
        try:
            self._listeners[topics].append(hear)
        except KeyError:
            self._listeners[topics] = [hear]

    def publish(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        if retain:
            self.retained[topic] = payload
            if not payload:
                del self.retained[topic]
        for session in self.sessions.values():
            self._offer(session, session.filters, topic, payload, retained=False)
        for listeners in self._listeners.iter_match(topic):
            for hear in listeners:
                hear(topic, payload)

    def connect(self, client: str, filters: Iterable[str]) -> "MemoryLink":
        self.cut(client)
        resumed = client in self.sessions
        session = self.sessions.setdefault(client, Session())
        session.filters = MQTTMatcher()
        for topics in filters:
            session.filters[topics] = True
        for topic, payload in self.retained.items():
            self._offer(session, session.filters, topic, payload, retained=True)
        session.link = MemoryLink(self, session, resumed)
        return session.link

    def cut(self, client: str) -> None:
        """End the client's connection. What it had not acknowledged is first in line again."""
        if (session := self.sessions.get(client)) is None:
            return
        again = (replace(each, redelivered=True) for each in session.unacknowledged.values())
        session.waiting = deque([*again, *(each for each in session.waiting if each.packet)])
        session.unacknowledged, session.link = {}, None

    def forget(self, client: str) -> None:
        """Drop the client's session, as when it has expired."""
        self.cut(client)
        self.sessions.pop(client, None)

    def _offer(
        self, session: Session, filters: MQTTMatcher, topic: str, payload: bytes, *, retained: bool
    ) -> None:
        if any(filters.iter_match(topic)):
            session.waiting.append(Delivery(topic, payload, retained, False, next(self._packets)))


class MemoryLink:
    """A `Channel`. What it sends is on its way until the next exchange, and lost if it is cut."""

    def __init__(self, broker: MemoryBroker, session: Session, resumed: bool) -> None:
        self.resumed = resumed
        self.found: Mapping[str, bytes] = dict(broker.retained)
        self.on_its_way: deque[Callable[[], object]] = deque()
        self._broker, self._session = broker, session
        self._markers = 0
        self.catch_up()

    @property
    def alive(self) -> bool:
        return self._session.link is self

    @property
    def caught_up(self) -> bool:
        return not self._markers

    @property
    def has_more(self) -> bool:
        return self.alive and bool(self.on_its_way or self._may_deliver)

    def catch_up(self) -> None:
        self._markers += 1
        self._session.waiting.append(_MARKER)

    def exchange(self) -> list[Delivery]:
        while self.alive and self.on_its_way:
            self.on_its_way.popleft()()
        arrived = []
        while self.alive and self._may_deliver:
            if (delivery := self._session.waiting.popleft()) is _MARKER:
                self._markers -= 1
            else:
                self._session.unacknowledged[delivery.packet] = delivery
                arrived.append(delivery)
        return arrived

    def publish(
        self,
        topic: str,
        payload: bytes,
        *,
        retain: bool = False,
        then: Callable[[], None] | None = None,
    ) -> None:
        self.on_its_way.append(partial(self._broker.publish, topic, payload, retain=retain))
        if then:
            self.on_its_way.append(then)

    @contextmanager
    def together(self) -> Iterator[None]:
        yield

    def command(self, topic: str, payload: bytes) -> None:
        self.publish(topic, payload)

    def acknowledge(self, delivery: Delivery) -> None:
        self.on_its_way.append(lambda: self._session.unacknowledged.pop(delivery.packet))

    def after_acknowledgements(self, then: Callable[[], None]) -> None:
        self.on_its_way.append(then)

    @property
    def _may_deliver(self) -> bool:
        return bool(self._session.waiting) and len(self._session.unacknowledged) < _WINDOW
