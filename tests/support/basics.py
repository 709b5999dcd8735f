"""Ports, waiting, and the programs that some tests need."""

import os
import random
import shutil
import socket
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]

_claims = deque()


def free_port():
    """A loopback port that stays free while its server restarts, even with tests in parallel.

    It lies below the ports given to outgoing connections, and holding its UDP twin claims it.
    """
    while True:
        port = random.SystemRandom().randrange(15_000, 30_000)
        claim = socket.socket(type=socket.SOCK_DGRAM)
        try:
            claim.bind(("127.0.0.1", port))
            socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            claim.close()
            continue
        _claims.append(claim)
        if len(_claims) > 64:
            _claims.popleft().close()
        return port


def accepts(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False


def wait_until(condition, what="the condition", timeout=30):
    """The first true value of `condition()`. `what` is text, or a function that gives it."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout}s for {what() if callable(what) else what}")
        time.sleep(0.01)
    return value


def need(*names):
    """The path of the first of these programs that is installed.

    With none the test is skipped, or fails if DUETIME_REQUIRE_ALL=1.
    """
    postgres = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin")), reverse=True)
    path = os.pathsep.join([*postgres, *os.get_exec_path(), "/usr/sbin", "/usr/local/sbin"])
    found = [program for name in names if (program := shutil.which(name, path=path))]
    if not found:
        give_up = pytest.fail if os.environ.get("DUETIME_REQUIRE_ALL") == "1" else pytest.skip
        give_up(f"{names[0]} is not installed")
    return found[0]
