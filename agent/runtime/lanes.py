"""Events wait in a lane for each machine: in order within it, and never behind another's."""

from collections import Counter, deque
from collections.abc import Callable, Collection, Container, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from itertools import islice

from agent.runtime.attempts import Attempt, Prepared
from agent.scheduling.draft import Decision
from agent.scheduling.events import Event


@dataclass(eq=False, slots=True)
class Work:
    """An event on its way to a decision."""

    event: Event
    done: Callable[[Decision | None], None] | None = None  # called after the commit
    request: int | None = None  # its id, if another agent passed it on
    aside: Future[Attempt] | None = None  # if its decision has had to wait for the solver
    prepared: Prepared | None = None
    needs: Collection[str] = ()  # machines that changed under an earlier attempt
    inbox: int | None = None  # the stored delivery that its decision does away with


class Lanes:
    def __init__(self) -> None:
        self._waiting: dict[str, deque[Work]] = {}
        self._ready: dict[str, None] = {}  # a set that keeps its order
        self._held = Counter[str]()
        self._size = 0

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[Work]:
        return (work for lane in self._waiting.values() for work in lane)

    @property
    def ready(self) -> bool:
        return bool(self._ready)

    def add(self, work: Work, *, first: bool = False) -> None:
        lane = self._waiting.setdefault(work.event.machine, deque())
        lane.insert(0 if first else len(lane), work)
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
        self._ready.pop(machine, None)
        self._requeue(machine)

    def is_ready(self, machine: str) -> bool:
        return machine in self._ready

    def hold(self, machine: str) -> None:
        """Until each hold is released."""
        self._held[machine] += 1
        self._ready.pop(machine, None)

    def release(self, machine: str, *, first: bool = False) -> None:
        self._held[machine] -= 1
        self._requeue(machine)
        if first and machine in self._ready:
            self._ready = {machine: None} | self._ready

    def take_out(self, unwanted: Container[Work]) -> list[Work]:
        works = list(self)
        self._waiting, self._ready, self._size = {}, {}, 0
        for work in works:
            if work not in unwanted:
                self.add(work)
        return [work for work in works if work in unwanted]

    def _requeue(self, machine: str) -> None:
        if machine in self._waiting and not self._held[machine]:
            self._ready[machine] = None
