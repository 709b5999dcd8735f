"""A broker to check against, and a connection to it that leaves no trace."""

import secrets
import socket
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

from paho.mqtt.client import MQTTMessage

from agent.mqtt.builtin import BuiltinBroker, find_broker, store_of
from agent.mqtt.client import CONNECT_TIMEOUT_S, BrokerError, connect, new_client
from agent.mqtt.topics import Topics
from config import Address, Settings
from config.connections import Mqtt, Storage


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
        answers: list[Any] = []
        self._client.on_subscribe = lambda *arguments: answers.extend(arguments[3])
        self._client.subscribe([(each, qos) for each in filters])
        if not self.wait(CONNECT_TIMEOUT_S, lambda: bool(answers)):
            raise BrokerError("the broker did not answer the subscription; see its log")
        granted = (None if answer.is_failure else answer.value for answer in answers)
        return dict(zip(filters, granted, strict=False))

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


@contextmanager
def running_broker(settings: Settings, *, listening: bool) -> Iterator[tuple[Settings, str]]:
    """The settings to connect with, and a word on which broker that is.

    A built-in broker that is not running is started with a store that is thrown away. It must not
    accept messages that the agent's own store would have kept, so it takes a spare port, unless
    controllers are to be listened to before the agent has ever run.
    """
    mqtt, store = settings.mqtt, store_of(settings)
    if mqtt.url or find_broker(store) or _has_agent(settings):
        yield settings, f"connected to {mqtt.address}"
        return
    if listening and store.exists():
        raise BrokerError(
            "the built-in broker is not running, and a stand-in would swallow messages meant for "
            "the agent; start `duetime run`, then listen"
        )
    if not listening:
        _free_port(mqtt.listen)
        spare = Address("127.0.0.1", _free_port(Address("127.0.0.1", 0)))
        mqtt = mqtt.model_copy(update={"listen": spare})
    with TemporaryDirectory(prefix="duetime-check-") as folder:
        storage = Storage.model_validate({"url": f"sqlite:///{Path(folder, 'unused.db')}"})
        trial = settings.model_copy(update={"mqtt": mqtt, "storage": storage})
        with BuiltinBroker(trial):
            yield trial, f"built in and not running, so started on {mqtt.listen} for this check"


def _has_agent(settings: Settings) -> bool:
    """For a built-in broker whose process cannot be seen, such as another user's."""
    heard: list[MQTTMessage] = []
    with suppress(BrokerError), Visitor(settings.mqtt, heard.append) as visitor:
        visitor.subscribe([Topics(settings, min(settings.cells)).status], 0)
        return visitor.wait(1, lambda: any(b"online" in each.payload for each in heard))
    return False


def _free_port(address: Address) -> int:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        with socket.create_server(address, family=family) as server:
            return int(server.getsockname()[1])
    except OSError as error:
        raise BrokerError(
            f'mqtt.listen: "{address}" cannot be opened ({error.strerror}); choose another '
            "address. If a broker runs there, check the login, or name it in mqtt.url"
        ) from None
