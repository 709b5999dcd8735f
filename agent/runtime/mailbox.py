"""How other threads reach a cell's thread, and how that thread waits."""

import selectors
import socket
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from agent.mqtt.link import Link

# Unlike select(), poll() works with any number of open files; and it keeps no stale sockets.
_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)


class Mailbox:
    def __init__(self) -> None:
        self._tasks: deque[Callable[[], None]] = deque()
        self._bell, self._button = socket.socketpair()
        self._bell.setblocking(False)
        self._button.setblocking(False)

    def post(self, task: Callable[[], None]) -> None:
        """From any thread: have the cell's thread run the task."""
        self._tasks.append(task)
        with suppress(OSError):  # already ringing, or closed
            self._button.send(b".")

    def wait(self, link: Link | None, seconds: float) -> None:
        """Until a task is posted, the link has work or the time is up; then run the tasks."""
        if seconds and not self._tasks and not (link and (link.has_more or not link.alive)):
            with _Selector() as selector:
                selector.register(self._bell, selectors.EVENT_READ)
                if link:
                    writing = selectors.EVENT_WRITE if link.wants_write else 0
                    selector.register(link.socket, selectors.EVENT_READ | writing)
                if any(key.fileobj is self._bell for key, _ in selector.select(seconds)):
                    self._bell.recv(65536)
        for _ in range(len(self._tasks)):
            self._tasks.popleft()()

    def close(self) -> None:
        self._bell.close()
        self._button.close()
