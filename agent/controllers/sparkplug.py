"""Sparkplug B: following each edge node from its birth to its death."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from agent.controllers.sparkplug_payload import decode, rebirth_request, value_of
from agent.controllers.sparkplug_source import Source
from agent.controllers.tags import Heard, Tag
from agent.ingestion.signals.memory import stored_aliases
from agent.ingestion.signals.readings import Readings
from agent.messages.payload import BadMessage
from agent.scheduling.events import Event, Unreadable
from agent.scheduling.shop import Machine
from config.sparkplug import NAMESPACE, REPORTS, NodeOrDevice

_LEVELS = {f"{of}{what}": 4 + (of == "D") for of in "ND" for what in REPORTS}
_SEQUENCE = 256
_REQUESTS_A_MINUTE = 3  # a rebirth makes the node send everything again, to every listener
_ANSWER_S = 5  # how long a request has before it may be repeated
_OVERDUE_S = 30


class Host:
    """The edge nodes that some tags name."""

    def __init__(self, tags: Iterable[Tag], publish: Callable[[str, bytes], None]) -> None:
        self._publish = publish
        self._nodes: dict[NodeOrDevice, _Node] = {}
        for tag in tags:
            sender = NodeOrDevice.named(name := str(tag.signal.sparkplug))
            node = self._nodes.setdefault(sender.edge_node, _Node(sender.edge_node.topic("CMD")))
            readers = node.sources.setdefault(sender.device, {})
            readers.setdefault(tag.machine, Source(name)).tags.append(tag)
        # One sequence runs through all of a node's devices, so all of them have to be heard.
        self.filters = [node.filter() for node in self._nodes]
        self._to_ask = dict.fromkeys(self._nodes.values())  # the stored aliases may be out of date

    def resume(self, machines: Mapping[str, Machine], waiting: Iterable[Event], now: float) -> None:
        """Take up the aliases under which the messages that the broker has kept were sent."""
        undecided = {
            (event.machine, aliases.source): aliases
            for event in waiting
            if isinstance(event.content, Readings)
            for aliases in event.content.aliases
        }
        for source in (each for node in self._nodes.values() for each in node.all_sources()):
            if machine := machines.get(source.tags[0].machine):
                stored = stored_aliases(machine.readings, source.name)
                source.resume(undecided.get((machine.name, source.name), stored), now)

    def hear(
        self, topic: str, payload: bytes, now: float, *, retained: bool, durable: bool
    ) -> list[Heard]:
        heard, levels = [], topic.split("/")
        ours = len(levels) > 3 and levels[0] == NAMESPACE and _LEVELS.get(levels[2]) == len(levels)
        if ours and (node := self._nodes.get(NodeOrDevice(levels[1], levels[3]))):
            heard = node.hear(levels[2], "".join(levels[4:]), payload, now, retained, durable)
            self._to_ask[node] = None
        for node in list(self._to_ask):
            if node.needs_birth and node.take_turn_to_ask(now):
                self._publish(node.command_topic, rebirth_request(now))
            if not node.needs_birth:
                del self._to_ask[node]
        return heard


class _Node:
    def __init__(self, command_topic: str) -> None:
        self.command_topic = command_topic
        self.sources: dict[str, dict[str, Source]] = {}  # by device ("" is the node), then machine
        self.needs_birth = True
        self._session: object = None  # the bdSeq of its last birth
        self._sequence: int | None = None
        self._asked_at: deque[float] = deque(maxlen=_REQUESTS_A_MINUTE)
        self._unanswered_since: float | None = None

    def all_sources(self) -> Iterator[Source]:
        return (source for readers in self.sources.values() for source in readers.values())

    def hear(
        self, kind: str, device: str, payload: bytes, now: float, retained: bool, durable: bool
    ) -> list[Heard]:
        sources = self.sources.get(device, {}).values()
        if retained and not kind.endswith("BIRTH"):
            return []  # against the specification, and of unknown age
        try:
            message = decode(payload)
        except BadMessage as error:
            return [Heard(source.tags[0], Unreadable(str(error))) for source in sources]
        if kind == "NDEATH":
            return self._die(message)
        heard = [] if retained else self._follow_sequence(kind, message)
        for source in sources:
            if kind.endswith("BIRTH"):
                heard += source.hear_birth(message, now, retained=retained)
            elif kind == "DDEATH":
                heard += _bury(source)
            else:
                heard += source.hear_data(message, now, durable=durable)
                if not source.understands(message):
                    heard += self._want_birth(source, now)
        return heard

    def take_turn_to_ask(self, now: float) -> bool:
        """Whether a rebirth may be requested now; if so, it counts as requested."""
        ages = [abs(now - moment) for moment in self._asked_at]
        if len(ages) == _REQUESTS_A_MINUTE and ages[0] < 60:
            return False
        if self._unanswered_since and ages[-1] < _ANSWER_S:
            return False
        self._asked_at.append(now)
        self._unanswered_since = self._unanswered_since or now
        self.needs_birth = False
        return True

    def _want_birth(self, source: Source, now: float) -> list[Heard]:
        self.needs_birth = True
        if now - (self._unanswered_since or now) < _OVERDUE_S:
            return []
        fix = f"check that it accepts them, and that we may publish on {self.command_topic}"
        return source.alert_once("no_birth", f"answers no rebirth request; {fix}")

    def _follow_sequence(self, kind: str, message: Any) -> list[Heard]:
        number, heard = message.seq if message.HasField("seq") else None, []
        if kind == "NBIRTH":
            self._session, self._unanswered_since = _session_of(message), None
            self.needs_birth = False
            heard = [each for source in self.all_sources() for each in source.forget()]
        elif number is not None and self._sequence is not None:
            self.needs_birth |= (number - self._sequence) % _SEQUENCE > 1  # 0 is a second copy
        self._sequence = number
        return heard

    def _die(self, death: Any) -> list[Heard]:
        session = _session_of(death)
        if None not in (session, self._session) and session != self._session:
            return []  # the last will of an earlier connection
        self._sequence = None
        return [each for source in self.all_sources() for each in _bury(source)]


def _bury(source: Source) -> list[Heard]:
    return source.forget() + source.alert_once("controller_offline", "has gone offline")


def _session_of(message: Any) -> object:
    return next((value_of(each, 0) for each in message.metrics if each.name == b"bdSeq"), None)
