"""Events wait in a lane for each machine: in order within it, and never behind another's."""

from collections import deque
from collections.abc import Callable, Container
from concurrent.futures import Future
from dataclasses import dataclass
from itertools import islice

from agent.scheduling.draft import Decision
from agent.scheduling.events import Event
from solver import Plan


@dataclass(eq=False, slots=True)
class Work:
    """An event on its way to a decision."""

    event: Event
    done: Callable[[Decision | None], None] | None = None  # called after the commit
    request: int | None = None  # its id, if another agent passed it on
    solution: Future[tuple[Plan, float]] | None = None
    asked_at: float | None = None  # the time that the solution counts from


class Lanes:
    def __init__(self) -> None:
        self._waiting: dict[str, deque[Work]] = {}
        self._ready: dict[str, None] = {}  # a set that keeps its order
        self._held: set[str] = set()
        self._size = 0

    def __len__(self) -> int:
        return self._size

    @property
    def ready(self) -> bool:
        return bool(self._ready)

    def add(self, work: Work) -> None:
        self._waiting.setdefault(work.event.machine, deque()).append(work)
        self._size += 1
        self._requeue(work.event.machine)

    def heads(self, most: int) -> list[Work]:
        """The first work of each lane that is not held. It stays there until `finish`."""
        return [self._waiting[machine][0] for machine in islice(self._ready, most)]

    def waiting(self, machine: str) -> int:
        return len(self._waiting.get(machine, ()))

    def finish(self, machine: str) -> None:
        lane = self._waiting[machine]
        lane.popleft()
        self._size -= 1
        if not lane:
            del self._waiting[machine]
        del self._ready[machine]
        self._requeue(machine)

    def hold(self, machine: str) -> None:
        self._held.add(machine)
        self._ready.pop(machine, None)

    def release(self, machine: str) -> None:
        self._held.discard(machine)
        self._requeue(machine)

    def take_out(self, unwanted: Container[Work]) -> list[Work]:
        works = [work for lane in self._waiting.values() for work in lane]
        self._waiting, self._ready, self._size = {}, {}, 0
        for work in works:
            if work not in unwanted:
                self.add(work)
        return [work for work in works if work in unwanted]

    def _requeue(self, machine: str) -> None:
        if machine in self._waiting and machine not in self._held:
            self._ready[machine] = None
