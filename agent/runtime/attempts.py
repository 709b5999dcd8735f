"""One go at deciding an event: from snapshots of the machines to rows that are ready to write.

An attempt changes nothing, so it can be made on any thread, and thrown away if it comes too late.
"""

import logging
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, NoReturn, Protocol, Self, TypeVar

import solver
from agent.mqtt.topics import Topics
from agent.runtime import persistence
from agent.scheduling.decide import decide, refuse
from agent.scheduling.draft import Decision, Solve
from agent.scheduling.events import Event, Past
from agent.scheduling.shop import Machine
from config import Settings
from solver import Plan, Problem
from storage.packing import Packed
from storage.records import Entry, Letter

log = logging.getLogger(__name__)

FAULT = "the agent failed on this event, which changed nothing; its log has the cause"

T = TypeVar("T")


class Solver(Protocol):
    def submit(
        self, jobs: int, function: Callable[..., T], *arguments: Any
    ) -> Future[tuple[T, float]]:
        """The function's result and milliseconds. `jobs` says how long it is likely to take."""

    def aside(self, task: Callable[[], T]) -> Future[T]:
        """Run a task that waits for solves, without the caller waiting."""


def solve(pool: Solver, problem: Problem) -> tuple[Plan, float]:
    return pool.submit(len(problem.jobs), solver.solve, problem).result()


class NeedsSolver(Exception):
    pass


def no_solver(_: object) -> NoReturn:
    raise NeedsSolver


@dataclass(eq=False)
class Attempt(Mapping[str, Machine]):
    """As a mapping it is the cell's machines, and notes in `seen` those that a rule looks up."""

    event: Event
    moment: float
    past: Past
    settings: Settings
    machines: Mapping[str, Machine]
    pack: Callable[[Entry], Packed]
    seen: dict[str, Machine] = field(default_factory=dict)
    decision: Decision | None = None
    letters: list[Letter] = field(default_factory=list)
    entries: list[Packed] = field(default_factory=list)

    def __getitem__(self, name: str) -> Machine:
        return self.seen.setdefault(name, self.machines[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self.machines)

    def __len__(self) -> int:
        return len(self.machines)

    def run(self, solving: Solve, may_start: bool) -> Self:
        event, settings = self.event, self.settings
        machine = self.get(event.machine) or Machine(event.machine)
        how: dict[str, Any] = {"past": self.past, "solve": solving, "may_start": may_start}
        try:
            self.decision = decide(machine, event, self.moment, settings, cell=self, **how)
        except NeedsSolver:
            raise
        except Exception:
            log.exception("%s: deciding on %s failed", event.machine, event.kind)
            self.decision = refuse(machine, event, FAULT)
        for part in (self.decision, *self.decision.others) if self.decision else ():
            letters = persistence.letters(part, settings, Topics(settings))
            self.letters += letters
            self.entries.append(self.pack(persistence.entry_for(event, part, self.moment, letters)))
        return self
