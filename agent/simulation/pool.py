"""The solver's work, done on the spot."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, TypeVar

import solver
from agent.runtime.solver_pool import fulfil
from agent.runtime.solver_process import timed
from agent.simulation.clock import FakeClock
from solver import Problem

T = TypeVar("T")


class InlinePool:
    """A decision that needs the solver takes no simulated time, unless `takes` gives it some.

    `amend` changes each problem first, to try another policy on the same agent.
    """

    def __init__(self, clock: FakeClock) -> None:
        self.takes: Callable[[], float] = lambda: 0.0
        self.amend: Callable[[Problem], Problem] = lambda problem: problem
        self.solves = 0
        self._clock = clock

    def submit(
        self, jobs: int, function: Callable[..., T], *arguments: Any
    ) -> Future[tuple[T, float]]:
        arguments = tuple(self.amend(it) if isinstance(it, Problem) else it for it in arguments)
        self.solves += function is solver.solve
        outcome: Future[tuple[T, float]] = Future()
        fulfil(outcome, partial(timed, function, *arguments))
        return outcome

    def aside(self, task: Callable[[], T]) -> Future[T]:
        at_once: Future[T] = Future()
        fulfil(at_once, task)
        if not (seconds := self.takes()):
            return at_once
        later: Future[T] = Future()
        self._clock.after(seconds, partial(fulfil, later, at_once.result))
        return later
