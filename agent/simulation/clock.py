"""Time that passes only when it is told to."""

import heapq
import math
from collections.abc import Callable
from itertools import count

from agent.clock import Clock


class FakeClock(Clock):
    """Tasks are due by its steady time, which a step of the wall clock does not touch."""

    def __init__(self, now: float) -> None:
        self._steady, self._zero = 0.0, now
        self._agenda: list[tuple[float, int, Callable[[], object]]] = []
        self._order = count()

    def now(self) -> float:
        return round(self._zero + self._steady, 3)

    def steady(self) -> float:
        return self._steady

    def step(self, seconds: float) -> None:
        """Set the wall clock forward or back, as a time server might."""
        self._zero += seconds

    def after(self, seconds: float, task: Callable[[], object]) -> None:
        heapq.heappush(self._agenda, (round(self._steady + seconds, 3), next(self._order), task))

    @property
    def quiet_for(self) -> float:
        """The seconds until the next task."""
        return self._agenda[0][0] - self._steady if self._agenda else math.inf

    def advance(self, seconds: float) -> None:
        """Move on, then run the tasks that are due."""
        self._steady = round(self._steady + seconds, 3)
        while self.quiet_for <= 0:
            heapq.heappop(self._agenda)[2]()
