"""The thread for work that must not delay a decision: refits, reviews and looking ahead.

It reads snapshots, and what it finds comes back to the machine as an event like any other.
"""

import logging
import threading
from collections.abc import Callable, Mapping
from functools import partial

from agent.clock import SYSTEM
from agent.runtime.lookahead import Lookahead, Task
from agent.runtime.refits import Refits
from agent.runtime.reviews import Reviews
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
        lookahead: Lookahead,
        machines: Callable[[], Mapping[str, Machine]],
        submit: Callable[[Event], None],
    ) -> None:
        super().__init__(name="background", daemon=True)
        self.refits, self._reviews, self._lookahead = refits, reviews, lookahead
        self._machines, self._submit = machines, submit
        self._stopping = threading.Event()

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> None:
        while not self._stopping.wait(_PAUSE_S):
            machines = self._machines()
            self.refits.take_on(machines)
            self._refit_one()
            for name, task in self._lookahead.due(self._machines()):
                self._gently(name, task)
            for name, machine in machines.items():
                if self._reviews.is_due(machine):
                    self._gently(name, partial(self._find, self._reviews, name))
                    self._refit_one()

    def _refit_one(self) -> None:
        if name := self.refits.due:
            self._gently(name, partial(self._find, self.refits, name))

    def _find(self, work: Refits | Reviews, name: str) -> list[Event]:
        found = work.run(name, self._machines().get(name))
        return [Event.found(name, found, SYSTEM.now())] if found else []

    def _gently(self, name: str, task: Task) -> None:
        began = SYSTEM.steady()
        try:
            for event in () if self._stopping.is_set() else task():
                self._submit(event)
        except Exception as error:
            if not self._stopping.is_set():
                trace = not isinstance(error, Unavailable)
                log.error("%s: background work failed: %s", name, error, exc_info=trace)
        self._stopping.wait(min((SYSTEM.steady() - began) * _REST, 2))
