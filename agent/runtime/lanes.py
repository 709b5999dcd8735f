"""Events wait in a lane for each machine: in order within it, and never behind another's."""

from collections import Counter, deque
from collections.abc import Callable, Collection, Container, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field
from itertools import count, islice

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
    number: int = field(default_factory=count().__next__)  # rises in the order of arrival


class Lanes:
    def __init__(self) -> None:
        self._waiting: dict[str, deque[Work]] = {}
        self._ready: dict[str, None] = {}  # a set that keeps its order
        self._held = Counter[str]()
        self._followers: dict[Work, str] = {}
        self._size = 0

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[Work]:
        return (work for lane in self._waiting.values() for work in lane)

    @property
    def ready(self) -> bool:
        return bool(self._ready)

    def add(self, work: Work, *, first: bool = False) -> None:
        lane = self._waiting.setdefault(work.event.lane, deque())
        lane.insert(0 if first else len(lane), work)
        self._size += 1
        self._requeue(work.event.lane)

    def heads(self, most: int) -> list[Work]:
        """The first work of each lane that is not held. It stays there until `finish`."""
        return [self._waiting[machine][0] for machine in islice(self._ready, most)]

    def waiting(self, machine: str) -> int:
        return len(self._waiting.get(machine, ()))

    def before(self, work: Work, machines: Collection[str] | None = None) -> Iterator[Work]:
        """What came earlier, and waits in other lanes or in those of these machines."""
        for name in self._waiting if machines is None else machines:
            if name != work.event.lane:
                yield from (it for it in self._waiting.get(name, ()) if it.number < work.number)

    def finish(self, machine: str) -> None:
        lane = self._waiting[machine]
        self._let_go(lane.popleft())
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

    def hold_until(self, work: Work, machine: str) -> None:
        """Until that work, of another lane, is finished."""
        self.hold(machine)
        self._followers[work] = machine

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
            else:
                self._let_go(work)
        return [work for work in works if work in unwanted]

    def _let_go(self, work: Work) -> None:
        if machine := self._followers.pop(work, None):
            self.release(machine)

    def _requeue(self, machine: str) -> None:
        if machine in self._waiting and not self._held[machine]:
            self._ready[machine] = None
