"""A broker to check against."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from paho.mqtt.client import MQTTMessage

from agent.mqtt.builtin import BuiltinBroker, store_of
from agent.mqtt.client import BrokerError
from agent.mqtt.process import find_broker
from agent.mqtt.topics import Topics
from agent.mqtt.visitor import Visitor
from config import Address, Settings
from config.connections import Storage, sqlite_url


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
        storage = Storage.model_validate({"url": sqlite_url(Path(folder, "unused.db"))})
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
