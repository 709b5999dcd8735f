"""What each kind of link does in a round."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from contextlib import ExitStack
from typing import Any

from agent.audit.open_jobs import OpenJob, open_jobs
from agent.importing.importer import Importer
from agent.importing.order_lists import OrderList
from agent.messages.outgoing import Reply
from storage import erp_state

Send = Callable[[str, str, dict[str, Any]], Reply]  # a machine, a kind of message, and its fields


class Source(ExitStack, ABC):
    """One is made for each round, which calls `read`, `accept`, `entered` and `write_back`.

    edition: the same for as long as the ERP has written no new list. None: each list is new.
    problems: what a person should look at, by the order or whatever else it concerns.
    written: the records or rows that have gone to the ERP.
    """

    def __init__(self, importer: Importer, stopping: threading.Event, confirmed: bool) -> None:
        super().__init__()
        assert importer.settings.erp
        self.edition: str | None = None
        self.problems: dict[str, str] = {}
        self.written = 0
        self._importer, self._stopping, self._confirmed = importer, stopping, confirmed
        self._settings, self._erp = importer.settings, importer.settings.erp

    @abstractmethod
    def read(self) -> OrderList:
        """The whole list. It changes nothing, here or in the ERP. Raises a ValueError."""

    @abstractmethod
    def accept(self, send: Send) -> None:
        """The list is about to be entered."""

    def entered(self, unsettled: Collection[str]) -> None:
        """The list has been entered, but the record of these orders still differs from it."""

    @abstractmethod
    def write_back(self, *, only_count: bool) -> None:
        """Give the dates to the ERP. It is called even if the list could not be read."""

    def recall(self, key: str) -> dict[str, Any]:
        database = self._importer.database
        return (database and erp_state.recall(database, f"{self._erp.kind} {key}")) or {}

    def keep(self, key: str, value: dict[str, Any]) -> None:
        assert self._importer.database
        if value != self.recall(key):
            erp_state.keep(self._importer.database, f"{self._erp.kind} {key}", value)

    def _open_jobs(self) -> list[OpenJob]:
        it = self._importer
        return open_jobs(it.database, it.settings, it.now(), it.executor) if it.database else []
