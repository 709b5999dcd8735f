"""The built-in broker's process, be it our child or an earlier agent's."""

import errno
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from agent.mqtt.client import BrokerError
from config import Address
from config.broker import LOG_FILE, PID_FILE

_CONFIG_FILE = "broker.conf"
_START_TIMEOUT_S = 120  # it checks its whole store after a crash
_RELOADS_WITHIN_S = 5
_STOP_TIMEOUT_S = 10


def launch(
    store: Path, config: str, listen: Address, stop: threading.Event
) -> tuple[int, subprocess.Popen[bytes]]:
    """Its NATS port and its process, once it accepts connections."""
    _require_free(listen)
    try:
        for stale in store.glob("*.ports"):
            stale.unlink()
        # Neither a pipe nor our process group: it must survive both our death and Ctrl-C.
        with _config_file(store, config), (store / LOG_FILE).open("ab") as output:
            process = subprocess.Popen(
                [_program(), "--config", _CONFIG_FILE],
                cwd=store,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            try:
                return _await_ports(process, store, stop), process
            except BaseException:
                end_child(process)
                raise
    except OSError as error:
        raise BrokerError(f"the built-in broker cannot start: {error}") from None


def reload(process: subprocess.Popen[bytes], store: Path, config: str) -> bool:
    """Whether it has taken up that configuration."""
    if sys.platform == "win32":
        return False
    with suppress(OSError), _config_file(store, config), (store / LOG_FILE).open("rb") as output:
        output.seek(0, os.SEEK_END)
        process.send_signal(signal.SIGHUP)
        said, deadline = b"", time.monotonic() + _RELOADS_WITHIN_S
        while b"Failed to reload" not in said and time.monotonic() < deadline:
            if b"Reloaded server configuration" in (said := said + output.read()):
                return True
            time.sleep(0.01)
    return False


def find_broker(store: Path) -> psutil.Process | None:
    """The broker running in this store. Process ids are reused, so the file alone is no proof."""
    with suppress(OSError, ValueError, psutil.Error):
        process = psutil.Process(int((store / PID_FILE).read_text()))
        if process.cmdline()[1:] == ["--config", _CONFIG_FILE] and store.samefile(process.cwd()):
            return process
    return None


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


@contextmanager
def _config_file(store: Path, config: str) -> Iterator[None]:
    """It holds passwords, so it is there only while the broker reads it."""
    file = store / _CONFIG_FILE
    try:
        file.touch(mode=0o600)
        file.write_text(config, encoding="utf-8")
        yield
    finally:
        with suppress(OSError):
            file.unlink()


def _await_ports(process: subprocess.Popen[bytes], store: Path, stop: threading.Event) -> int:
    """The NATS port. It opens last, and the broker then reports it in a file."""
    deadline = time.monotonic() + _START_TIMEOUT_S
    while process.poll() is None and time.monotonic() < deadline:
        for report in store.glob("*.ports"):
            with suppress(OSError, ValueError):  # half written
                return int(json.loads(report.read_bytes())["nats"][0].rpartition(":")[2])
        if stop.wait(0.005):
            break
    output = (store / LOG_FILE).read_text("utf-8", "replace")
    cause = output.strip().rpartition("\n")[2] or "no output"
    raise BrokerError(f"the built-in broker did not start ({cause}); see {store / LOG_FILE}")


def _program() -> str:
    # The environment's own folder is not on PATH under pipx or systemd.
    own = shutil.which("nats-server", path=sysconfig.get_path("scripts"))
    if found := own or shutil.which("nats-server"):
        return found
    raise BrokerError(
        "the built-in broker is not available for this computer; put nats-server on PATH, or set"
        " mqtt.url to another broker"
    )


def _require_free(listen: Address) -> None:
    family = socket.AF_INET6 if ":" in listen.host else socket.AF_INET
    try:
        socket.create_server((listen.host, listen.port), family=family).close()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise BrokerError(
                f'mqtt.listen: "{listen}" is taken by another program; choose another port, or, if'
                f' that is your broker, set mqtt.url = "mqtt://{listen}"'
            ) from None
        raise BrokerError(
            f'mqtt.listen: "{listen}" cannot be opened ({error.strerror}); give an address of this'
            " computer and a port above 1023"
        ) from None
