"""Topics as the settings spell them, on a broker that turns each "." into "/", as RabbitMQ does.

Such a broker delivers `hall/m.1/up` as `hall/m/1/up`, and `hall/+/up` no longer takes it in. The
settings name every topic that matters, so the dots can be put back.
"""

import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations

from paho.mqtt.client import MQTTMessage
from paho.mqtt.matcher import MQTTMatcher

from agent.messages.incoming import KINDS
from agent.mqtt.client import BrokerError
from agent.mqtt.topics import PROBE, Topics
from agent.mqtt.visitor import Visitor
from config import Settings
from config.sparkplug import NAMESPACE, NodeOrDevice
from config.topics import PLANT, takes_in

_PATIENCE_S = 2


def flat(topic: str) -> str:
    return topic.replace(".", "/")


class Spelling:
    """Puts the dots back into the topics that `patterns` take in; with none it changes nothing."""

    def __init__(self, patterns: Iterable[str] = ()) -> None:
        self._patterns = list(dict.fromkeys(patterns))
        self._by_flat = MQTTMatcher()
        alike: dict[str, list[str]] = {}
        for pattern in self._patterns:
            self._by_flat[flat(pattern)] = alike.setdefault(flat(pattern), [])
            alike[flat(pattern)].append(pattern)
        for one, other in self._overlaps():
            if not _overlap(one, other):
                raise BrokerError(
                    f'the broker turns "." in a topic into "/", and so cannot tell "{one}" from '
                    f'"{other}"; rename one of them'
                )

    @classmethod
    def on_broker(cls, settings: Settings) -> "Spelling":
        """Tries what the broker does to a dot, if the settings hold one."""
        patterns = [*_patterns(settings)] if settings.mqtt.url else []
        dotted = any("." in pattern for pattern in patterns)
        return cls(patterns if dotted and _loses_dots(settings) else ())

    def __bool__(self) -> bool:
        return bool(self._patterns)

    def complete(self, filters: Sequence[str]) -> list[str]:
        """The filters, and the dotted topics that a "+" in them should take in, but will not."""
        wild = [each for each in filters if "+" in each]
        missed = (
            pattern
            for pattern in self._patterns
            if "." in pattern
            and any(takes_in(it, pattern) and not takes_in(flat(it), flat(pattern)) for it in wild)
        )
        return list(dict.fromkeys([*filters, *missed]))

    def restore(self, topic: str) -> str:
        if not self._patterns:
            return topic
        pattern = max(self._taking_in(topic), key=lambda each: each.count("."), default="#")
        levels, restored = flat(topic).split("/"), []
        for wanted in pattern.split("/"):
            size = len(levels) if wanted == "#" else wanted.count(".") + 1
            # A Sparkplug device is one level, so whatever follows its node had dots.
            joint = "/" if wanted == "#" and not pattern.startswith(f"{NAMESPACE}/") else "."
            restored += [joint.join(levels[:size])] if levels else []
            del levels[:size]
        return topic if pattern == "#" else "/".join(restored)

    def _taking_in(self, topic: str) -> list[str]:
        return [pattern for alike in self._by_flat.iter_match(flat(topic)) for pattern in alike]

    def _overlaps(self) -> Iterator[tuple[str, str]]:
        """The pairs of patterns that share a topic once the dots are gone."""
        yield from ((one, other) for one in self._patterns for other in self._taking_in(one))
        wild = [each for each in self._patterns if "+" in each or "#" in each]
        yield from (pair for pair in combinations(wild, 2) if _overlap(*map(flat, pair)))


def _overlap(one: str, other: str) -> bool:
    ones, others = one.split("/"), other.split("/")
    for a, b in zip([*ones, None], [*others, None], strict=False):
        if "#" in (a, b):
            return True
        if a != b and (None in (a, b) or "+" not in (a, b)):
            return False
    return True


def _patterns(settings: Settings) -> Iterator[str]:
    """All that the agent, or `duetime check`, listens to."""
    for cell in settings.cells:
        topics = Topics(settings, cell)
        yield from (topics.status, topics.sync)
    for name in ("+", PLANT, *settings.machines):
        yield from (topics.of(name, kind) for kind in (*KINDS, "next"))
    for machine in settings.machines.values():
        for signal in machine.signals:
            if signal.topic:
                yield signal.topic
            elif signal.sparkplug:
                yield NodeOrDevice.named(signal.sparkplug).filter()


def _loses_dots(settings: Settings) -> bool:
    """False also if the broker's rules stop the probe."""
    topic = f"{Topics(settings).sync}/probe.{secrets.token_hex(4)}"
    heard: list[MQTTMessage] = []
    with suppress(BrokerError), Visitor(settings.mqtt, heard.append) as visitor:
        visitor.subscribe([topic], 0)
        visitor.publish(topic, PROBE + b'"dot"}')
        visitor.wait(_PATIENCE_S, lambda: bool(heard))
    return any(message.topic == flat(topic) for message in heard)
