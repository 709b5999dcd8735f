"""What runs in a solver process. It imports little, to stay small."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


def begin() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the agent's to handle
    threading.Thread(target=_end_with_the_agent, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(5)  # a start signal matters more than a solve


def rehearse() -> None:
    """Solve something small, so that the first real solve need not wait for imports."""
    from solver import Costs, Job, Problem, Processing, solve

    processing = Processing.from_dict({"distribution": "gamma", "mean": 1, "sd": 0.3})
    solve(Problem((Job(processing, Costs(1, 5, linear=0.5)),) * 2))


def timed(function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """The result, and the milliseconds it took."""
    began = time.perf_counter()
    return function(*arguments), (time.perf_counter() - began) * 1000


def _end_with_the_agent() -> None:
    if agent := multiprocessing.parent_process():
        agent.join()
        os._exit(0)
