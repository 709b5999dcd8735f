"""How a pure decision gets its solves without making anyone wait for them.

`decide` calls `solve` as if the answer were at hand. When it is not, the attempt is abandoned. Once
it has come, the decision is made again from the top, as of the same moment, and gets further.
"""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

import solver
from agent.scheduling.shop import Machine
from solver import Plan, Problem

T = TypeVar("T")


class Solver(Protocol):
    def submit(
        self, jobs: int, function: Callable[..., T], *arguments: Any
    ) -> Future[tuple[T, float]]:
        """The function's result and milliseconds. `jobs` says how long it is likely to take."""


class Unsolved(Exception):
    """The last of the solutions is still being worked out."""


class Overtaken(Exception):
    """Another decision has changed a machine that this one goes by, so it must begin afresh."""


@dataclass(slots=True)
class Solving:
    """What a decision keeps from one attempt to the next."""

    moment: float
    turn: int  # the dispatcher's, in which it began
    solutions: list[Future[tuple[Plan, float]]] = field(default_factory=list)


class Attempt(Mapping[str, Machine]):
    """One go at a decision: its `solve`, and the cell's machines as it looks them up."""

    def __init__(
        self,
        machines: Mapping[str, Machine],
        changed_in: Mapping[str, int],
        turn: int,
        pool: Solver,
        solving: Solving,
    ) -> None:
        self.seen: list[str] = []
        self._machines, self._changed_in, self._turn = machines, changed_in, turn
        self._pool, self._solving, self._solves = pool, solving, 0

    def __getitem__(self, name: str) -> Machine:
        if self._changed_in.get(name) == self._turn:  # and that is not committed yet
            raise Overtaken
        self.seen.append(name)
        return self._machines[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._machines)

    def __len__(self) -> int:
        return len(self._machines)

    def solve(self, problem: Problem) -> tuple[Plan, float]:
        solutions = self._solving.solutions
        if any(self._changed_in.get(name, 0) >= self._solving.turn for name in self.seen):
            raise Overtaken
        if self._solves == len(solutions):
            solutions.append(self._pool.submit(len(problem.jobs), solver.solve, problem))
        solution = solutions[self._solves]
        if not solution.done():
            raise Unsolved
        self._solves += 1
        return solution.result()
