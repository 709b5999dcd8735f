"""The agent's topics."""

import re
from collections.abc import Iterable

from agent.messages.fields import MAX_ID
from agent.messages.incoming import KINDS
from config import Settings
from config.topics import PLANT

# How a message of `duetime check` begins. The agent passes over it without a word.
PROBE = b'{"duetime_probe":'


class Topics:
    def __init__(self, settings: Settings, cell: str = "main") -> None:
        self._settings, self._cell = settings, cell
        self._prefix = prefix = settings.mqtt.prefix
        self.status = f"{prefix}/status" + ("" if cell == "main" else f"/{cell}")
        self.sync = f"{prefix}/_sync/{cell}"

    def client_id(self, session_key: str) -> str:
        """The broker keeps the cell's backlog under this name, for whichever agent owns the cell.

        Any account that knew it could connect under it and discard that backlog, hence the key.
        """
        name = f"{self._prefix}-{self._cell}-{session_key}"
        return re.sub(r"[^\w-]", "_", name)

    def of(self, machine: str, kind: str) -> str:
        return f"{self._prefix}/{machine}/{kind}"

    def incoming(self, topic: str) -> tuple[str, str] | None:
        """The machine and the kind of message, if this is one of the topics that users send on."""
        rest, _, kind = topic.rpartition("/")
        prefix, _, machine = rest.rpartition("/")
        ours = prefix == self._prefix and kind in KINDS and machine not in ("status", "_sync")
        # A reply to a name of any length might not fit in a topic.
        return (machine, kind) if ours and len(machine) <= MAX_ID else None

    def filters(self, signals: Iterable[str], stranded: Iterable[str] = ()) -> list[str]:
        """What the cell subscribes to."""
        if self._settings.mqtt.url is None:
            return ["#"]  # the built-in broker keeps order only within one subscription
        # A lone cell hears every name, so that it can answer a misspelt one.
        cells = self._settings.cells
        plant = [PLANT] if self._cell == min(cells) else []  # it passes on what is another's
        machines = ["+"] if len(cells) == 1 else [*cells[self._cell], *stranded, *plant]
        return [*(self.of(name, kind) for name in machines for kind in KINDS), *signals, self.sync]
