"""Where a handler's slow work, such as a solve, is run."""

from collections.abc import Callable
from typing import Any, TypeVar

import solver
from solver import MAX_JOBS, Plan, Problem, shop

T = TypeVar("T")


class Executor:
    """Does the work at once, in the calling thread.

    The runtime's subclass sends it to other threads and processes, so that machines keep running.
    """

    def run(self, jobs: int, function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
        """Return the function's result and its milliseconds: 0 here, since no clock is read."""
        return function(*arguments), 0.0

    def solve(self, problem: Problem) -> tuple[Plan, float]:
        return self.run(len(problem.jobs), solver.solve, problem)

    def expect(self, jobs: int) -> None:
        """Be told that the handler is about to work through this many jobs."""

    def prepare(self, task: Callable[[], T], still_good: Callable[[T], bool]) -> T:
        """Return the task's result. A subclass that runs it in advance checks `still_good`."""
        return task()

    def load_engine(self) -> None:
        """Call this before the shop engine, whose first use in a process can take a minute."""
        if not shop.is_warm():
            self.run(MAX_JOBS, shop.warm_up)  # any compiling is done here, and kept on disk
            shop.warm_up()
