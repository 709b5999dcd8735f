"""Reads a user's file in a process of its own, so that no file can stall or end the agent."""

import copyreg
import io
import logging
import multiprocessing
import pickle
import queue
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from logging.handlers import QueueHandler
from multiprocessing.connection import Connection
from typing import Any, TypeVar, cast

import psutil

from agent.runtime import solver_process

T = TypeVar("T")

_CHECK_EVERY_S = 0.02
_FIX = "save only the rows and columns that are needed as a new CSV or .xlsx file"
_turns = threading.BoundedSemaphore(3)  # so that many files at once cannot fill the memory either


class ReaderStopped(ValueError):
    """The reader hit a limit, or its process died. Put the file's name before the message."""


def run_limited(
    reader: Callable[..., T], *arguments: Any, seconds: float = 30, megabytes: int = 1000
) -> T:
    """Return what `reader(*arguments)` returns, or raise what it raises, or else ReaderStopped.

    The reader, its arguments and its result must be picklable. What it logs is logged here.
    This blocks for up to `seconds`, so it must not be called on a cell's thread or the event loop.
    """
    task = pickle.dumps((reader, arguments))
    context = multiprocessing.get_context("spawn")
    with _turns:
        ours, theirs = context.Pipe()
        process = context.Process(target=_read, args=(theirs, seconds), daemon=True)
        with ours:
            with theirs:
                process.start()
            try:
                answer = _ask(ours, task, cast(int, process.pid), seconds, megabytes)
            finally:
                process.kill()
                process.join(5)  # one that is stuck on a dead network share cannot even be killed
    result, error, records = pickle.loads(answer)
    for record in records:
        if (logger := logging.getLogger(record.name)).isEnabledFor(record.levelno):
            logger.handle(record)
    if error is not None:
        raise error
    return cast(T, result)


def _ask(pipe: Connection, task: bytes, pid: int, seconds: float, megabytes: int) -> bytes:
    """The memory is watched from here, because only Linux can enforce a limit on it."""
    deadline = time.monotonic() + seconds
    try:
        pipe.send_bytes(task)
        while not pipe.poll(_CHECK_EVERY_S):
            if time.monotonic() > deadline:
                raise ReaderStopped(f"reading it took over {seconds:g} seconds; {_FIX}")
            with suppress(psutil.NoSuchProcess):  # then the pipe is about to close
                if psutil.Process(pid).memory_info().rss > megabytes * 10**6:
                    raise ReaderStopped(f"reading it took over {megabytes:,} MB of memory; {_FIX}")
        return pipe.recv_bytes()
    except (EOFError, OSError):
        raise ReaderStopped(f"the process that was reading it crashed; {_FIX}") from None


def _read(pipe: Connection, seconds: float) -> None:
    """This is all that the other process does."""
    solver_process.begin()
    _limit_this_process(seconds)
    records: queue.SimpleQueue[logging.LogRecord] = queue.SimpleQueue()
    logging.root.handlers = [QueueHandler(records)]
    result, error = None, None
    try:
        reader, arguments = pickle.loads(pipe.recv_bytes())
        result = reader(*arguments)
    except MemoryError:
        error = cast(Exception, ReaderStopped(f"there is not enough memory to read it; {_FIX}"))
    except Exception as raised:
        error = raised
        if not isinstance(error, ValueError):  # no refusal but a fault, so the log should say where
            error.add_note("".join(traceback.format_tb(error.__traceback__)).rstrip())
    answer = io.BytesIO()
    _Pickler(answer).dump((result, error, [records.get() for _ in range(records.qsize())]))
    pipe.send_bytes(answer.getbuffer())


def _limit_this_process(seconds: float) -> None:
    """End even if the agent is killed while a library holds the interpreter, and dump no core."""
    if sys.platform != "win32":
        import resource

        with suppress(ValueError):  # the limit is lower already
            resource.setrlimit(resource.RLIMIT_CPU, (int(seconds) + 5,) * 2)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


class _Pickler(pickle.Pickler):
    """Pickle rebuilds an error by calling its class, which fails if it has arguments of its own."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Exception) and type(value).__reduce__ is Exception.__reduce__:
            rebuild = copyreg.__newobj__  # type: ignore[attr-defined]
            return rebuild, (type(value), *value.args), vars(value)
        return NotImplemented
