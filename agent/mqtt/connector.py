"""Connecting to the broker in the background, for as long as it takes."""

import logging
import threading
from collections.abc import Callable

from agent.mqtt.builtin import BuiltinBroker
from agent.mqtt.client import BrokerError
from agent.mqtt.link import Link

log = logging.getLogger(__name__)


class Connector:
    """`may_connect` guards a cell's client id: using it evicts whoever owns the cell now."""

    def __init__(
        self,
        connect: Callable[[], Link],
        may_connect: Callable[[], bool],
        builtin: BuiltinBroker | None,
    ) -> None:
        self.trouble = "not connected yet"
        self._connect, self._may_connect, self._builtin = connect, may_connect, builtin
        self._stop = threading.Event()

    def connect(self, connected: Callable[[Link], None], *, pause: float = 0.0) -> None:
        threading.Thread(
            target=self._run, args=(connected, pause), name="connector", daemon=True
        ).start()

    def stop(self) -> None:
        self._stop.set()

    def _run(self, connected: Callable[[Link], None], pause: float) -> None:
        while not self._stop.wait(pause):
            pause = min(2 * pause + 0.1, 2)
            if self._builtin:
                self._builtin.wait_until_ready(self._stop)
            if self._stop.is_set() or not self._may_connect():
                continue
            try:
                link = self._connect()
            except Exception as error:
                if self.trouble != str(error):
                    log.error(
                        "%s (trying again)", error, exc_info=not isinstance(error, BrokerError)
                    )
                self.trouble = str(error)
                continue
            self.trouble = "the connection was lost"
            if self._stop.is_set():
                link.close()
            else:
                connected(link)
            return
