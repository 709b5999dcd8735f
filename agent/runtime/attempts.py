"""One go at deciding an event: from snapshots of the machines to rows that are ready to write.

An attempt changes nothing, so it can be made on any thread, and thrown away if it comes too late.
"""

import logging
from collections.abc import Callable, ItemsView, Iterator, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, Protocol, Self, TypeVar

from sqlalchemy.exc import DBAPIError

from agent.mqtt.topics import Topics
from agent.runtime import persistence
from agent.scheduling.decide import decide, refuse
from agent.scheduling.draft import Context, Decision
from agent.scheduling.events import Event, Past
from agent.scheduling.executor import Executor
from agent.scheduling.shop import Machine
from config import Settings
from storage.packing import Packed
from storage.records import Entry, Letter

log = logging.getLogger(__name__)

FAULT = "the agent failed on this event, which changed nothing; its log has the cause"
_PREPARATIONS = 3  # on snapshots; after that, the machines wait
_ON_THE_SPOT = 100  # jobs; a decision on more would keep other machines waiting

T = TypeVar("T")


class Solver(Protocol):
    def submit(
        self, jobs: int, function: Callable[..., T], *arguments: Any
    ) -> Future[tuple[T, float]]:
        """The function's result and milliseconds. `jobs` says how long it is likely to take."""

    def aside(self, task: Callable[[], T]) -> Future[T]:
        """Run a task that waits for solves, without the caller waiting."""


class NeedsSolver(Exception):
    """The decision has to be made aside, while its machines wait."""


class NeedsPreparing(Exception):
    """This has to be done aside first. Only the event's own lane waits."""

    def __init__(self, task: Callable[[], object]) -> None:
        self.task = task


@dataclass
class Prepared:
    """What has been done aside for an event, in the order that its handler asks for it."""

    settings: Settings
    results: list[Future[Any]] = field(default_factory=list)
    overtaken: int = 0


@dataclass
class Pooled(Executor):
    """Long work, in the solver's processes. With no pool it may not be waited for, and raises."""

    prepared: Prepared
    pool: Solver | None = None
    _asked: int = 0
    _preparing: bool = False

    def run(self, jobs: int, function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
        if self.pool is None:
            raise NeedsSolver
        return self.pool.submit(jobs, function, *arguments).result()

    def expect(self, jobs: int) -> None:
        if self.pool is None and jobs > _ON_THE_SPOT:
            raise NeedsSolver

    def prepare(self, task: Callable[[], T], still_good: Callable[[T], bool]) -> T:
        prepared, place = self.prepared, self._asked
        if self._preparing:  # a task within a task
            return task()
        self._asked += 1
        if place < len(prepared.results):
            result: T = prepared.results[place].result()
            if still_good(result):
                return result
            del prepared.results[place:]
            prepared.overtaken += 1
        if self.pool:
            return task()
        if prepared.overtaken >= _PREPARATIONS:
            raise NeedsSolver
        self._preparing = True
        raise NeedsPreparing(task)


@dataclass(eq=False)
class Attempt(Mapping[str, Machine]):
    """As a mapping it is the cell's machines, and notes in `seen` those that a handler looks up."""

    event: Event
    moment: float
    past: Past
    settings: Settings
    machines: Mapping[str, Machine]
    pack: Callable[[Entry], Packed]
    context: Context
    seen: dict[str, Machine] = field(default_factory=dict)
    decision: Decision | None = None
    letters: list[Letter] = field(default_factory=list)
    entries: list[Packed] = field(default_factory=list)

    def __getitem__(self, name: str) -> Machine:
        return self.seen.setdefault(name, self.machines[name])

    def items(self) -> ItemsView[str, Machine]:
        """A glance at them all, which does not count as seeing any."""
        return self.machines.items()

    def __contains__(self, name: object) -> bool:
        return name in self.machines

    def __iter__(self) -> Iterator[str]:
        return iter(self.machines)

    def __len__(self) -> int:
        return len(self.machines)

    def run(self, executor: Pooled, may_start: bool) -> Self:
        event, settings = self.event, self.settings
        how: dict[str, Any] = {"past": self.past, "cell": self, "context": self.context}
        how |= {"solve": executor.solve, "executor": executor, "may_start": may_start}
        try:
            self.decision = decide(self._machine(event), event, self.moment, settings, **how)
        except (NeedsSolver, NeedsPreparing, DBAPIError):
            raise
        except Exception:
            log.exception("%s: deciding on %s failed", event.machine, event.kind)
            self.decision = refuse(self._machine(event), event, FAULT)
        for part in (self.decision, *self.decision.others) if self.decision else ():
            letters = persistence.letters(event, part, settings, Topics(settings))
            self.letters += letters
            self.entries.append(self.pack(persistence.entry_for(event, part, self.moment, letters)))
        return self

    def _machine(self, event: Event) -> Machine:
        return self.get(event.machine) or Machine(event.machine)
