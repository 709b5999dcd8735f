"""Reading what the broker has retained, before the agent publishes over it."""

from collections.abc import Sequence

from paho.mqtt.client import MQTTMessage

from agent.mqtt.topics import PROBE, Topics
from agent.mqtt.visitor import Visitor
from config import Settings

_PATIENCE_S, _AFTER_THE_PROBE_S = 3, 0.05


def look_up(settings: Settings, topics: Topics, wanted: Sequence[str]) -> dict[str, bytes]:
    """By topic, as the broker spells it. Raises BrokerError."""
    found: dict[str, bytes] = {}
    probes: list[MQTTMessage] = []
    if not wanted:
        return found

    def hear(message: MQTTMessage) -> None:
        if message.retain:
            found[message.topic] = bytes(message.payload)
        elif message.payload.startswith(PROBE):
            probes.append(message)

    with Visitor(settings.mqtt, hear) as visitor:
        # MQTT does not say when the last has been sent, but a probe of our own queues behind them.
        visitor.subscribe([*wanted, topics.sync], 0)
        visitor.publish(topics.sync, PROBE + b'"retained"}')
        visitor.wait(_PATIENCE_S, lambda: bool(probes) or len(found) == len(wanted))
        visitor.wait(_AFTER_THE_PROBE_S, lambda: len(found) == len(wanted))
    return found
