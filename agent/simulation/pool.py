"""The solver's work, done on the spot."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, TypeVar

import solver
from agent.runtime.solver_process import timed
from agent.simulation.clock import FakeClock
from solver import Problem

T = TypeVar("T")


class InlinePool:
    """A decision's solve takes no simulated time, unless `takes` gives it some.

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
        outcome: Future[tuple[T, float]] = Future()
        arguments = tuple(self.amend(it) if isinstance(it, Problem) else it for it in arguments)
        self.solves += function is solver.solve
        work = partial(_work_out, outcome, function, arguments)
        if function is solver.solve and (seconds := self.takes()):
            self._clock.after(seconds, work)
        else:
            work()
        return outcome


def _work_out(
    outcome: Future[tuple[T, float]], function: Callable[..., T], arguments: tuple[Any, ...]
) -> None:
    try:
        result = timed(function, *arguments)
    except Exception as error:
        outcome.set_exception(error)
    else:
        outcome.set_result(result)
