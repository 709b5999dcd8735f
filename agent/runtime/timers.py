"""One timer a machine. Timers only wake the agent: the decision checks the time itself."""

import heapq
import math
from collections.abc import Iterator


class Timers:
    """A timer that rings too soon does no harm, so one is only ever made earlier."""

    def __init__(self) -> None:
        self._set_for: dict[str, float] = {}
        self._heap: list[tuple[float, str]] = []

    @property
    def soonest(self) -> float:
        return self._heap[0][0] if self._heap else math.inf

    def set(self, machine: str, at: float) -> None:
        if at < self._set_for.get(machine, math.inf):
            self._set_for[machine] = at
            heapq.heappush(self._heap, (at, machine))

    def ring(self, now: float) -> Iterator[str]:
        """The machines whose time has come."""
        while self.soonest <= now:
            at, machine = heapq.heappop(self._heap)
            if self._set_for.get(machine) == at:
                del self._set_for[machine]
                yield machine
