"""Events wait in a lane for each machine: in order within it, and never behind another's."""

from collections import Counter, deque
from collections.abc import Callable, Collection, Container, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field
from itertools import count, islice

from agent.messages.incoming import Batch, Import
from agent.runtime.attempts import Attempt, Prepared
from agent.scheduling import events
from agent.scheduling.draft import Decision
from agent.scheduling.events import Event

_IN_THE_BACKGROUND = events.Clock, events.Review, events.Refit, events.Survey, events.Leads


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

    @property
    def is_order(self) -> bool:
        return isinstance(self.event.content, Batch | Import)

    @property
    def is_harmless(self) -> bool:
        """Whether a start signal that goes out before its decision still holds after it."""
        return self.is_order or isinstance(self.event.content, _IN_THE_BACKGROUND)


class Lanes:
    def __init__(self) -> None:
        self._waiting: dict[str, deque[Work]] = {}
        self._ready: dict[str, None] = {}  # a set that keeps its order
        self._held = Counter[str]()
        self._followers: dict[Work, str] = {}
        self._aside: dict[str, tuple[Work, Callable[[Work], bool]]] = {}  # by lane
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
        """The next work of each lane that is not held. It stays there until `finish`."""
        heads = {machine: self._head(machine) for machine in islice(self._ready, most)}
        # Work that could pass an order may no longer, once its job has left the machine.
        for machine in (name for name, work in heads.items() if work is None):
            del self._ready[machine]
        return [*filter(None, heads.values())]

    def is_quiet(self, machine: str, but: Work) -> bool:
        return all(work is but or work.is_harmless for work in self._waiting.get(machine, ()))

    def set_aside(self, work: Work, may_pass: Callable[[Work], bool]) -> None:
        """Until `take_up`, its lane goes on only with the works that may pass it."""
        self._aside[work.event.lane] = work, may_pass
        self._requeue(work.event.lane)

    def take_up(self, work: Work) -> None:
        self._aside.pop(work.event.lane, None)
        self._requeue(work.event.lane, first=True)

    def waiting(self, machine: str) -> int:
        return len(self._waiting.get(machine, ()))

    def before(self, work: Work, machines: Collection[str] | None = None) -> Iterator[Work]:
        """What came earlier, and waits in other lanes or in those of these machines."""
        for name in self._waiting if machines is None else machines:
            if name != work.event.lane:
                yield from (it for it in self._waiting.get(name, ()) if it.number < work.number)

    def finish(self, work: Work) -> None:
        machine = work.event.lane
        self._waiting[machine].remove(work)
        self._let_go(work)
        self._size -= 1
        if not self._waiting[machine]:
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
        self._requeue(machine, first=first)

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

    def _head(self, machine: str) -> Work | None:
        lane = self._waiting.get(machine, ())
        if machine not in self._aside:
            return next(iter(lane), None)
        aside, may_pass = self._aside[machine]
        others = (work for work in lane if work is not aside and not work.is_order)
        return work if (work := next(others, None)) and may_pass(work) else None

    def _requeue(self, machine: str, *, first: bool = False) -> None:
        if self._held[machine] or self._head(machine) is None:
            self._ready.pop(machine, None)
        elif first:
            self._ready = {machine: None} | self._ready
        else:
            self._ready[machine] = None
