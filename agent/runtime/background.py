"""The thread for work that must not delay a decision: refits, reviews and advice.

It reads snapshots, and what it finds comes back to the machine as an event like any other.
"""

import logging
import threading
from collections.abc import Callable, Mapping
from functools import partial

from agent.clock import SYSTEM
from agent.runtime.refits import Refits
from agent.runtime.reviews import Reviews, Task
from agent.scheduling.events import Event
from agent.scheduling.shop import Machine
from storage import Unavailable

log = logging.getLogger(__name__)

_PAUSE_S = 0.1
_REST = 9  # times as long as a piece of work took, so this takes a tenth of a core at most


class Background(threading.Thread):
    def __init__(
        self,
        refits: Refits,
        reviews: Reviews,
        machines: Callable[[], Mapping[str, Machine]],
        submit: Callable[[Event], None],
    ) -> None:
        super().__init__(name="background", daemon=True)
        self.refits, self._reviews = refits, reviews
        self._machines, self._submit = machines, submit
        self._stopping = threading.Event()

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> None:
        while not self._stopping.wait(_PAUSE_S):
            machines = self._machines()
            self.refits.take_on(machines)
            self._refit_one()
            for name, task in self._reviews.due(self._machines()):
                self._gently(name, task)
                self._refit_one()

    def _refit_one(self) -> None:
        if name := self.refits.due:
            self._gently(name, partial(self._refit, name))

    def _refit(self, name: str) -> Event | None:
        found = self.refits.run(name, self._machines().get(name))
        return Event.found(name, found, SYSTEM.now()) if found else None

    def _gently(self, name: str, task: Task) -> None:
        began = SYSTEM.steady()
        try:
            if not self._stopping.is_set() and (event := task()):
                self._submit(event)
        except Exception as error:
            if not self._stopping.is_set():
                trace = not isinstance(error, Unavailable)
                log.error("%s: background work failed: %s", name, error, exc_info=trace)
        self._stopping.wait(min((SYSTEM.steady() - began) * _REST, 2))
