"""Which machines' signals a controller's message is for."""

from collections.abc import Callable, Iterable
from functools import partial

from paho.mqtt.matcher import MQTTMatcher

from agent.controllers.tags import read_tag
from agent.messages.payload import BadMessage
from agent.scheduling.events import Event, Unreadable
from config import Settings, Signal

Publish = Callable[[str, bytes], None]


class Listener:
    """Reads the signals of some machines. `publish` lets it ask a controller to say more."""

    def __init__(self, settings: Settings, machines: Iterable[str], publish: Publish) -> None:
        self._settings = settings
        by_filter: dict[str, list[tuple[str, int, Signal]]] = {}
        for name in machines:
            for number, signal in enumerate(settings.machines[name].signals):
                if signal.topic:
                    by_filter.setdefault(signal.topic, []).append((name, number, signal))
        self.filters = list(by_filter)
        self._signals = MQTTMatcher()
        for topic_filter, signals in by_filter.items():
            self._signals[topic_filter] = signals

    def hear(
        self, topic: str, payload: bytes, now: float, *, retained: bool, redelivered: bool
    ) -> list[Event]:
        event = partial(
            Event,
            kind="signal",
            received_at=now,
            source="signal",
            topic=topic,
            payload=payload,
            retained=retained,
            redelivered=redelivered,
        )
        events = []
        for signals in self._signals.iter_match(topic):
            for name, number, signal in signals:
                zone = self._settings.calendar_of(name).zone
                try:
                    if reading := read_tag(number, signal, payload, zone, now):
                        events.append(event(machine=name, content=reading))
                except BadMessage as error:
                    events.append(event(machine=name, content=Unreadable(str(error))))
        return events
