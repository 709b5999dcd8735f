"""Solver work in other processes, where it cannot hold the interpreter lock against a signal.

Pebble would not serve: it starts every process at once, and never times out one that hangs idle.
"""

import logging
import multiprocessing
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any, TypeVar

from agent.runtime import solver_process

log = logging.getLogger(__name__)

T = TypeVar("T")

# Short queues have a process of their own, so they never wait behind a long solve.
_SHORT_QUEUE = 50
_PROCESSES = {"short": 1, "long": 4}  # each is started when first needed
_PATIENCE_S = {"short": 60, "long": 300}  # with work waiting and none finished
_ATTEMPTS = 3


class _Solver(SpawnProcess):
    """Told apart from the program's other children, which are not the pool's to kill."""


class _Solvers(SpawnContext):
    Process = _Solver


class SolverPool:
    def __init__(self) -> None:
        self._pools: dict[str, ProcessPoolExecutor] = {}
        self._lock = threading.Lock()
        self._closed = False
        self._running: dict[Future[Any], str] = {}
        self._moved_at = dict.fromkeys(_PROCESSES, 0.0)

    def submit(
        self, jobs: int, function: Callable[..., T], *arguments: Any
    ) -> Future[tuple[T, float]]:
        """The function's result and milliseconds. A process that is killed is replaced."""
        kind = "short" if jobs <= _SHORT_QUEUE else "long"
        outcome: Future[tuple[T, float]] = Future()

        def attempt(number: int) -> None:
            try:
                running = self._start(kind, function, arguments)
            except (RuntimeError, OSError) as error:
                outcome.set_exception(error)
            else:
                if kind not in self._running.copy().values():
                    self._moved_at[kind] = time.monotonic()
                self._running[running] = kind
                running.add_done_callback(lambda done: finish(done, number))

        def finish(done: Future[tuple[T, float]], number: int) -> None:
            self._moved_at[self._running.pop(done)] = time.monotonic()
            error = done.exception()
            if error is None:
                outcome.set_result(done.result())
            elif isinstance(error, BrokenProcessPool) and number < _ATTEMPTS and not self._closed:
                log.error("a solver process ended unexpectedly; solving again")
                # Not from here: the broken pool is running this callback under its own lock.
                threading.Thread(target=attempt, args=[number + 1], daemon=True).start()
            else:
                outcome.set_exception(error)

        attempt(1)
        return outcome

    def aside(self, task: Callable[[], T]) -> Future[T]:
        """A thread for each, so that none waits behind another's long solve."""
        outcome: Future[T] = Future()
        threading.Thread(target=fulfil, args=(outcome, task), name="aside", daemon=True).start()
        return outcome

    def end_if_hung(self) -> None:
        """Kill processes that have long finished nothing, so that their work starts anew."""
        for kind in set(self._running.copy().values()):
            if time.monotonic() - self._moved_at[kind] > _PATIENCE_S[kind]:
                log.error("a solver process hangs")
                _kill_all()

    def close(self) -> None:
        with self._lock:
            self._closed = True
        _kill_all()
        for pool in self._pools.values():
            pool.shutdown()

    def _start(
        self, kind: str, function: Callable[..., T], arguments: tuple[Any, ...]
    ) -> Future[tuple[T, float]]:
        with self._lock:
            if self._closed:
                raise RuntimeError("the agent is stopping")
            with suppress(KeyError, BrokenProcessPool), _deaf_to_ctrl_c():
                return self._pools[kind].submit(solver_process.timed, function, *arguments)
            context = _Solvers()
            self._pools[kind] = ProcessPoolExecutor(_PROCESSES[kind], context, solver_process.begin)
            with _deaf_to_ctrl_c():
                return self._pools[kind].submit(solver_process.timed, function, *arguments)


def fulfil(outcome: Future[T], task: Callable[[], T]) -> None:
    try:
        result = task()
    except Exception as error:
        outcome.set_exception(error)
    else:
        outcome.set_result(result)


def _kill_all() -> None:
    for process in multiprocessing.active_children():
        if isinstance(process, _Solver):
            process.kill()


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A process started meanwhile inherits this, and so survives a Ctrl-C while it starts up."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
