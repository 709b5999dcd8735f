"""A connection to the broker that leaves no trace."""

import secrets
import time
from collections.abc import Callable, Sequence
from typing import Self

from paho.mqtt.client import MQTTMessage

from agent.mqtt.client import BrokerError, connect, new_client, subscribe
from config.connections import Mqtt


class Visitor:
    """A client with an id of its own and no session, so that it cannot displace the agent."""

    def __init__(self, mqtt: Mqtt, on_message: Callable[[MQTTMessage], None] | None = None) -> None:
        self._address = mqtt.address
        self._client = new_client(mqtt, f"duetime-check-{secrets.token_hex(4)}")
        self._client.on_message = lambda _, __, message: on_message and on_message(message)
        connect(self._client, mqtt)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()

    def subscribe(self, filters: Sequence[str], qos: int) -> dict[str, int | None]:
        """The QoS granted for each filter, or None if it was refused."""
        return subscribe(self._client, filters, qos)

    def publish(self, topic: str, payload: bytes) -> None:
        """At QoS 0 and not retained: the broker keeps it for nobody."""
        self._client.publish(topic, payload)

    def wait(self, seconds: float, done: Callable[[], bool] = lambda: False) -> bool:
        deadline = time.monotonic() + seconds
        while not done() and (left := deadline - time.monotonic()) > 0:
            if self._client.loop(min(left, 0.1)):
                raise BrokerError(
                    f"the broker at {self._address} hung up, as some do over a forbidden topic; "
                    "see its log"
                )
        return done()
