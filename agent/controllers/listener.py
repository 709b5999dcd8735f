"""Which machines' signals a controller's message is for."""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from paho.mqtt.matcher import MQTTMatcher

from agent.controllers.tags import Heard, Tag, read_tag
from agent.scheduling.events import Event, Notice, Unreadable
from config import Settings
from config.topics import takes_in

if TYPE_CHECKING:
    from agent.controllers.sparkplug import Host

Publish = Callable[[str, bytes], None]

_COMPLAIN_EVERY_S = 3600


class Listener:
    """Reads the signals of some machines. `publish` lets it ask a controller to say more."""

    def __init__(self, settings: Settings, machines: Iterable[str], publish: Publish) -> None:
        tags = [
            Tag(name, number, signal, settings.calendar_of(name).zone)
            for name in machines
            for number, signal in enumerate(settings.machines[name].signals)
        ]
        by_filter: dict[str, list[Tag]] = {}
        self._tags = MQTTMatcher()
        for tag in tags:
            if topic := tag.signal.topic:
                self._tags[topic] = by_filter.setdefault(topic, [])
                by_filter[topic].append(tag)
        self._sparkplug: Host | None = None
        if metrics := [tag for tag in tags if tag.signal.sparkplug]:
            from agent.controllers import sparkplug  # only then is protobuf loaded

            self._sparkplug = sparkplug.Host(metrics, publish)
        self.filters = widest([*by_filter, *(self._sparkplug.filters if self._sparkplug else [])])
        self._complained_at: dict[tuple[str, int], float] = {}

    def tags_on(self, topic: str) -> list[Tag]:
        """The signals, other than Sparkplug's, whose filter takes in the topic."""
        found = [tag for tags in self._tags.iter_match(topic) for tag in tags]
        return sorted(found, key=lambda tag: tag.number)

    def hear(
        self, topic: str, payload: bytes, now: float, *, retained: bool, redelivered: bool
    ) -> list[Event]:
        """Call it with every message that is not the agent's: any one can carry a request out."""
        heard = [each for tag in self.tags_on(topic) for each in read_tag(tag, payload, now)]
        if self._sparkplug:
            heard += self._sparkplug.hear(topic, payload, now, retained=retained)
        return [
            Event(
                tag.machine,
                kind,
                content,
                now,
                source="signal",
                topic=topic,
                payload=payload,
                retained=retained,
                redelivered=redelivered,
            )
            for tag, content, kind in self._with_complaints(heard, now)
        ]

    def _with_complaints(self, heard: list[Heard], now: float) -> Iterator[Heard]:
        """A controller gets no reply, so a person has to hear that it is not understood."""
        for each in heard:
            yield each
            tag, key = each.tag, each.tag[:2]
            due = abs(now - self._complained_at.get(key, 0)) >= _COMPLAIN_EVERY_S
            if due and isinstance(each.content, Unreadable):
                self._complained_at[key] = now
                source = tag.signal.topic or tag.signal.sparkplug
                text = f"a message from {source} was passed over: {each.content.error}"
                yield Heard(tag, Notice("unreadable_signal", text))


def widest(filters: list[str]) -> list[str]:
    """The filters that no other one takes in. Some brokers send a copy for each that matches."""
    unique = list(dict.fromkeys(filters))
    wild = [each for each in unique if "+" in each or "#" in each]
    return [each for each in unique if not any(takes_in(it, each) for it in wild if it != each)]
