"""Sparkplug B: following each edge node from its birth to its death."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from agent.controllers.sparkplug_payload import decode, rebirth_request, text, value_of
from agent.controllers.tags import Heard, Tag, check_value
from agent.messages.payload import BadMessage, shown
from agent.scheduling.events import Notice, Unreadable

_NAMESPACE = "spBv1.0"
_LEVELS = {f"{of}{what}": 4 + (of == "D") for of in "ND" for what in ("BIRTH", "DATA", "DEATH")}
_SEQUENCE = 256
_REQUESTS_A_MINUTE = 3  # a rebirth makes the node send everything again, to every listener
_ANSWER_S = 5  # how long a request has before it may be repeated
_OVERDUE_S = 30


class Host:
    """The edge nodes that some tags name."""

    def __init__(self, tags: Iterable[Tag], publish: Callable[[str, bytes], None]) -> None:
        self._publish = publish
        self._nodes: dict[tuple[str, str], _Node] = {}
        for tag in tags:
            group, name, device, *_ = f"{tag.signal.sparkplug}/".split("/")
            node = self._nodes.setdefault((group, name), _Node(group, name))
            node.sources.setdefault(device, _Source(str(tag.signal.sparkplug))).tags.append(tag)
        # One sequence runs through all of a node's devices, so all of them have to be heard.
        self.filters = [f"{_NAMESPACE}/{group}/+/{name}/#" for group, name in self._nodes]
        self._to_ask = dict.fromkeys(self._nodes.values())  # aliases do not outlive the agent

    def hear(self, topic: str, payload: bytes, now: float, *, retained: bool) -> list[Heard]:
        heard, levels = [], topic.split("/")
        ours = len(levels) > 3 and levels[0] == _NAMESPACE and _LEVELS.get(levels[2]) == len(levels)
        if ours and (node := self._nodes.get((levels[1], levels[3]))):
            heard = node.hear(levels[2], "".join(levels[4:]), payload, now, retained)
            self._to_ask[node] = None
        for node in list(self._to_ask):
            if node.needs_birth and node.take_turn_to_ask(now):
                self._publish(node.command_topic, rebirth_request(now))
            if not node.needs_birth:
                del self._to_ask[node]
        return heard


@dataclass
class _Source:
    """A node or device that tags read from, and what its last birth declared."""

    name: str
    tags: list[Tag] = field(default_factory=list)
    names: dict[int, str] = field(default_factory=dict)  # by alias
    types: dict[str, int] | None = None  # by name; None until a birth
    job_ids: dict[str | None, object] = field(default_factory=dict)  # by the name of their metric
    alerted: set[str] = field(default_factory=set)

    def forget(self) -> None:
        self.names, self.types, self.job_ids = {}, None, {}

    def learn(self, birth: Any) -> list[Heard]:
        self.names = {m.alias: text(m.name) for m in birth.metrics if m.HasField("alias")}
        self.types = types = {text(m.name): m.datatype for m in birth.metrics}
        self.job_ids = {}
        self.alerted &= {"unknown_metric"}
        wanted = [
            (tag, name) for tag in self.tags for name in (tag.signal.value, tag.signal.job_id)
        ]
        missing = [(tag, name) for tag, name in wanted if name and name not in types]
        if not missing:
            self.alerted.clear()
        if "unknown_metric" in self.alerted:
            return []
        heard = []
        for tag, name in missing:
            self.alerted.add("unknown_metric")
            close = get_close_matches(name, types, n=1)
            fix = f"did you mean {shown(close[0])}?" if close else "check its name"
            trouble = f"{self.name} has no metric {shown(name)}; {fix}"
            heard.append(Heard(tag, Notice("unknown_metric", trouble)))
        return heard

    def understands(self, data: Any) -> bool:
        return self.types is not None and all(map(self._name_of, data.metrics))

    def read(self, message: Any, now: float, kind: str) -> list[Heard]:
        wanted = {name for tag in self.tags for name in (tag.signal.value, tag.signal.job_id)}
        values = [
            (metric, name, value_of(metric, (self.types or {}).get(name, 0)))
            for metric in message.metrics
            if (name := self._name_of(metric)) and name in wanted
        ]
        values.sort(key=lambda each: each[0].timestamp or message.timestamp)
        for metric, name, value in values:
            if not metric.is_historical and any(tag.signal.job_id == name for tag in self.tags):
                self.job_ids[name] = value
        heard = []
        for metric, name, value in values:
            for tag in (tag for tag in self.tags if tag.signal.value == name):
                if metric.is_historical:
                    heard += check_value(tag, value, metric.timestamp, None, now, "history")
                else:
                    at, job_id = metric.timestamp or message.timestamp, tag.signal.job_id
                    heard += check_value(tag, value, at, self.job_ids.get(job_id), now, kind)
        return heard

    def alert_once(self, kind: str, message: str) -> list[Heard]:
        """To each of its machines, until its next birth."""
        if kind in self.alerted:
            return []
        self.alerted.add(kind)
        one_each = {tag.machine: tag for tag in self.tags}.values()
        return [Heard(tag, Notice(kind, f"{self.name} {message}")) for tag in one_each]

    def _name_of(self, metric: Any) -> str | None:
        if metric.name or not metric.HasField("alias"):
            return text(metric.name)
        return self.names.get(metric.alias)


class _Node:
    def __init__(self, group: str, name: str) -> None:
        self.command_topic = f"{_NAMESPACE}/{group}/NCMD/{name}"
        self.sources: dict[str, _Source] = {}  # by device; "" is the node itself
        self.needs_birth = True
        self._session: object = None  # the bdSeq of its last birth
        self._sequence: int | None = None
        self._asked_at: deque[float] = deque(maxlen=_REQUESTS_A_MINUTE)
        self._unanswered_since: float | None = None

    def hear(
        self, kind: str, device: str, payload: bytes, now: float, retained: bool
    ) -> list[Heard]:
        source = self.sources.get(device)
        if retained and not kind.endswith("BIRTH"):
            return []  # against the specification, and of unknown age
        try:
            message = decode(payload)
        except BadMessage as error:
            return [Heard(tag, Unreadable(str(error))) for tag in (source.tags if source else [])]
        if kind == "NDEATH":
            return self._die(message)
        if not retained:
            self._follow_sequence(kind, message)
        if source is None:
            return []
        if kind.endswith("BIRTH"):
            return source.learn(message) + source.read(message, now, "birth")
        if kind == "DDEATH":
            source.forget()
            return source.alert_once("controller_offline", "has gone offline")
        heard = source.read(message, now, "signal")
        if not source.understands(message):
            self.needs_birth = True
            if now - (self._unanswered_since or now) >= _OVERDUE_S:
                fix = f"check that it accepts them, and that we may publish on {self.command_topic}"
                heard += source.alert_once("no_birth", f"answers no rebirth request; {fix}")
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

    def _follow_sequence(self, kind: str, message: Any) -> None:
        number = message.seq if message.HasField("seq") else None
        if kind == "NBIRTH":
            self._session, self._unanswered_since = _session_of(message), None
            self.needs_birth = False
            for source in self.sources.values():
                source.forget()
        elif number is not None and self._sequence is not None:
            self.needs_birth |= (number - self._sequence) % _SEQUENCE > 1  # 0 is a second copy
        self._sequence = number

    def _die(self, death: Any) -> list[Heard]:
        session = _session_of(death)
        if None not in (session, self._session) and session != self._session:
            return []  # the last will of an earlier connection
        self._sequence, heard = None, []
        for source in self.sources.values():
            source.forget()
            heard += source.alert_once("controller_offline", "has gone offline")
        return heard


def _session_of(message: Any) -> object:
    return next((value_of(each, 0) for each in message.metrics if each.name == b"bdSeq"), None)
