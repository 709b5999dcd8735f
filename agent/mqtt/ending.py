"""Ending the built-in broker's process, be it our child or an earlier agent's."""

import subprocess
import time
from contextlib import suppress

import psutil

_STOP_TIMEOUT_S = 10


def end_child(child: subprocess.Popen[bytes]) -> None:
    with suppress(psutil.NoSuchProcess):
        if child.poll() is None:
            end(psutil.Process(child.pid))
    child.wait()


def end(process: psutil.Process) -> None:
    """Ask it to stop, then make it."""
    with suppress(psutil.NoSuchProcess):
        for order in (process.terminate, process.kill):
            order()
            deadline = time.monotonic() + _STOP_TIMEOUT_S
            while time.monotonic() < deadline:
                # In a container nobody may collect an orphan. Its last thread closes its ports.
                if process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1:
                    return
                time.sleep(0.005)
