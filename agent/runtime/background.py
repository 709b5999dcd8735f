"""The work that must not delay a decision: refits, reviews and advice.

It reads snapshots, and what it finds comes back to the machine as an event like any other.
"""

import logging
from collections.abc import Callable, Mapping
from functools import partial

from agent.clock import SYSTEM
from agent.runtime.refits import Refits
from agent.runtime.reviews import Reviews, Task
from agent.runtime.schedule import Schedule
from agent.scheduling.events import Event
from agent.scheduling.shop import Machine
from storage import Unavailable

log = logging.getLogger(__name__)

_EVERY_S = 0.1
_REST = 9  # times as long as a piece of work took, so this takes a tenth of a core at most


class Background:
    def __init__(
        self,
        refits: Refits,
        reviews: Reviews,
        machines: Callable[[], Mapping[str, Machine]],
        submit: Callable[[Event], None],
        schedule: Schedule,
    ) -> None:
        self.refits, self._reviews = refits, reviews
        self._machines, self._submit = machines, submit
        self._stopping = schedule.stopping
        schedule.every(_EVERY_S, "reviews", self.run)

    def run(self) -> None:
        """Do the reviews that are due, with a refit between each two."""
        self.refits.take_on(self._machines())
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
