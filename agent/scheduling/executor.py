"""Where a handler's slow work, such as a solve, is run."""

from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


class Executor:
    def run(self, jobs: int, function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
        """The function's result and its milliseconds, which are 0 where no clock is read."""
        return function(*arguments), 0.0

    def expect(self, jobs: int) -> None:
        pass

    def prepare(self, task: Callable[[], T], still_good: Callable[[T], bool]) -> T:
        return task()
