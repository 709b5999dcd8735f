"""Answers that many screens ask for at once, worked out once."""

import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Generic, TypeVar

T = TypeVar("T")


class BriefCache(Generic[T]):
    """Age counts from when the work began, so no answer is older than it may be."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._entries: dict[Hashable, tuple[float, Future[T]]] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, work: Callable[[], T]) -> T:
        now, mine = time.monotonic(), Future[T]()
        with self._lock:
            self._entries = {k: entry for k, entry in self._entries.items() if entry[0] > now}
            _, answer = self._entries.setdefault(key, (now + self._seconds, mine))
        if answer is mine:
            try:
                mine.set_result(work())
            except Exception as error:
                mine.set_exception(error)
        return answer.result()
