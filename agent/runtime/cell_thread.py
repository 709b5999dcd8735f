"""The thread that steps a cell: it waits for the socket, the timers and other threads' tasks."""

import logging
import threading
from functools import partial

from agent.mqtt.builtin import BuiltinBroker
from agent.mqtt.connector import Connector
from agent.mqtt.link import Link, Session
from agent.mqtt.topics import Topics
from agent.runtime.cell import BEAT_S, Cell, Plant
from agent.runtime.lanes import Work
from agent.runtime.mailbox import Mailbox
from config import Settings
from storage import CellLost, Journal, Unavailable

log = logging.getLogger(__name__)

_STUCK_S = 3
_GOODBYE_S = 2


class CellThread(threading.Thread):
    def __init__(self, plant: Plant, journal: Journal, builtin: BuiltinBroker | None) -> None:
        super().__init__(name=journal.cell, daemon=True)
        self._settings, self._clock = plant.settings, plant.clock
        self._journal, self._builtin = journal, builtin
        self._mailbox = Mailbox()
        self.cell = Cell(plant, journal, self._mailbox.post)
        self._connector = Connector(self._connect, lambda: journal.held, builtin)
        self._link: Link | None = None
        self._session = Session()
        self._stepped_at = self._clock.steady()
        self._stopping = self._returning = False

    @property
    def broker_trouble(self) -> str | None:
        return None if self.cell.link else self._connector.trouble

    @property
    def working(self) -> bool:
        return self.is_alive() and self._clock.steady() - self._stepped_at < _STUCK_S

    def submit(self, work: Work) -> None:
        """From any thread."""
        self._mailbox.post(partial(self.cell.submit, work))

    def follow(self, settings: Settings) -> None:
        """From any thread. Work that is submitted afterwards is decided by the new settings."""
        self._settings = settings
        self._mailbox.post(partial(self.cell.follow, settings))

    def stop(self, *, returning: bool = False) -> None:
        """A cell that is `returning` at once does not say that it is offline."""
        self._stopping, self._returning = True, returning
        self._mailbox.post(lambda: None)

    def run(self) -> None:
        try:
            self.cell.load()
            self._connector.connect(self._connected)
            while not self._stopping:
                self._step()
            self._leave()
        except (CellLost, Unavailable) as error:
            log.error("cell %s is no longer ours: %s", self.name, error)
        except Exception:
            log.exception("cell %s failed, and will be taken up again from the database", self.name)
        finally:
            self._connector.stop()
            if self._link:
                self._link.close(cleanly=self._stopping)
            self._journal.close()
            self._mailbox.close()

    def _step(self) -> None:
        self._stepped_at, cell = self._clock.steady(), self.cell
        # Never longer than a beat, so a step of the wall clock is soon noticed.
        quiet = min(max(cell.timers.soonest - self._clock.now(), 0), BEAT_S)
        online = self._link if cell.link else None
        self._mailbox.wait(online, 0 if cell.busy else quiet)
        cell.step()
        if online and cell.link is None:
            self._link = None
            self._connector.connect(self._connected, pause=0.2)

    def _connect(self) -> Link:
        key = self._builtin.session_key if self._builtin else self.cell.session_key
        topics = Topics(self._settings, self.name)
        return Link(self._settings, topics, key, self.cell.wishes, self._session)

    def _connected(self, link: Link) -> None:
        self._link = link
        self._mailbox.post(partial(self.cell.connected, link))

    def _leave(self) -> None:
        """Finish what can be finished at once. The broker keeps the rest for the next owner."""
        cell = self.cell
        cell.leave(returning=self._returning)
        deadline = self._clock.steady() + _GOODBYE_S
        while self._clock.steady() < deadline and not cell.database_trouble:
            if not cell.busy and not (cell.link and self._link and not self._link.settled):
                break
            self._step()
        cell.beat()
