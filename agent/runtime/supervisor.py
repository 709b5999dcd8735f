"""The thread that claims cells, hands them to other agents, and restarts any that has ended."""

import logging
import threading
from collections.abc import Callable, Collection
from dataclasses import replace

from agent.mqtt.builtin import BuiltinBroker
from agent.runtime.cell import Plant
from agent.runtime.cell_thread import CellThread
from agent.runtime.ownership import Ownership
from agent.runtime.reloading import needs_new_connections
from config import Settings
from storage import Database, Unavailable

log = logging.getLogger(__name__)

_ROUND_S = 0.5


class Supervisor(threading.Thread):
    def __init__(
        self,
        plant: Plant,
        database: Database,
        builtin: BuiltinBroker | None,
        each_round: Callable[[], None],
    ) -> None:
        super().__init__(name="supervisor", daemon=True)
        # This dict is replaced and never mutated, so any thread may read it without the lock.
        self.cells: dict[str, CellThread] = {}
        self._plant, self._database, self._builtin = plant, database, builtin
        self._each_round = each_round
        self._ownership = Ownership(database)
        self._trouble: str | None = None
        self._lock, self._stopping = threading.Lock(), threading.Event()

    def run(self) -> None:
        while not self._stopping.is_set():
            self._each_round()
            with self._lock:
                self._look_after_cells()
            self._stopping.wait(_ROUND_S)
        with self._lock:
            self._ownership.close()
            self._end_cells()

    def stop(self) -> None:
        self._stopping.set()
        self.join()

    def follow(self, settings: Settings) -> None:
        """Apply new settings to the cells.

        If the change needs new connections, as other machines or signals do, the cells are
        restarted.
        """
        with self._lock:
            before, self._plant = self._plant.settings, replace(self._plant, settings=settings)
            if not needs_new_connections(before, settings):
                for thread in self.cells.values():
                    thread.follow(settings)
                return
            self._end_cells(returning=settings.cells)
            if self._builtin:
                self._builtin.follow(settings)
            if not self._stopping.is_set():
                self._look_after_cells()

    def _look_after_cells(self) -> None:
        self.cells = {name: cell for name, cell in self.cells.items() if cell.is_alive()}
        try:
            claim, hand_over = self._ownership.look(list(self._plant.settings.cells), self.cells)
            for name in hand_over:
                log.info("handing cell %s over to another agent", name)
                self.cells[name].stop()
            for journal in filter(None, map(self._database.claim, claim)):
                (cell := CellThread(self._plant, journal, self._builtin)).start()
                self.cells = self.cells | {cell.name: cell}
            self._trouble = None
        except Exception as error:
            if self._trouble != str(error):
                trace = not isinstance(error, Unavailable)
                log.error("cannot claim cells: %s", error, exc_info=trace)
            self._trouble = str(error)

    def _end_cells(self, returning: Collection[str] = ()) -> None:
        for name, cell in self.cells.items():
            cell.stop(returning=name in returning)
        for cell in self.cells.values():
            cell.join(10)
