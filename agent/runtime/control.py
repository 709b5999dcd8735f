"""How `duetime reload` finds the agent that runs on a settings file, whatever was edited in it.

The agent listens on a loopback port of its own, and notes that port and a key in a file that only
its user can read.
"""

import json
import logging
import os
import secrets
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Listener
from pathlib import Path

import psutil

from agent.mqtt.builtin import state_folder
from config import Settings

log = logging.getLogger(__name__)


@contextmanager
def answering(config: Path, settings: Settings, answer: Callable[[], str]) -> Iterator[None]:
    key = secrets.token_hex(16)
    with Listener(("127.0.0.1", 0), authkey=key.encode()) as listener:
        note = _leave_note(
            config, _folders(config, settings), {"port": listener.address[1], "key": key}
        )
        threading.Thread(
            target=_serve, args=(listener, answer), name="control", daemon=True
        ).start()
        try:
            yield
        finally:
            if note:
                note.unlink(missing_ok=True)


def ask(config: Path, settings: Settings | None) -> Iterator[str]:
    """The answer of each agent that runs on the file. Raises PermissionError for another user's."""
    for note in {each for folder in _folders(config, settings) for each in _notes(config, folder)}:
        try:
            found = json.loads(note.read_text())
            with Client(("127.0.0.1", found["port"]), authkey=found["key"].encode()) as agent:
                yield agent.recv_bytes().decode()
        except (ConnectionError, EOFError, AuthenticationError, FileNotFoundError, ValueError):
            continue


def _folders(config: Path, settings: Settings | None) -> list[Path]:
    """Beside the settings or, since a service may not write there, in its state folder."""
    return [config.parent.resolve(), *([state_folder(settings).resolve()] if settings else [])]


def _notes(config: Path, folder: Path) -> Iterator[Path]:
    """Those of agents that are alive. What a killed one left is cleared away."""
    for note in folder.glob(".*.agent"):
        name, _, process = note.stem[1:].rpartition(".")
        if name == config.name and process.isdecimal():
            if psutil.pid_exists(int(process)):
                yield note
            else:
                with suppress(OSError):
                    note.unlink()


def _leave_note(config: Path, folders: Iterable[Path], note: object) -> Path | None:
    for folder in folders:
        with suppress(OSError):
            list(_notes(config, folder))
            (file := folder / f".{config.name}.{os.getpid()}.agent").touch(mode=0o600)
            file.write_text(json.dumps(note))
            return file
    log.warning(
        "`duetime reload` will not find this agent, which can write to no folder; set "
        "storage.state_folder to one that it may write to"
    )
    return None


def _serve(listener: Listener, answer: Callable[[], str]) -> None:
    while True:
        try:
            with listener.accept() as caller:
                caller.send_bytes(answer().encode())
        except (AuthenticationError, ConnectionError, EOFError):
            continue
        except OSError:  # closed
            return
