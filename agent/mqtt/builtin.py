"""The built-in broker: nats-server as a supervised child process.

It outlives a killed agent on purpose, and goes on accepting the machines' messages until the next
agent replaces it.

Subscribe to it with the single filter "#". It keeps order only within one subscription, refuses
a client's 32nd, and holds messages back for a minute when several have a large backlog. The
agent's subscription is then narrowed to what it reads.
"""

import logging
import secrets
import shutil
import subprocess
import threading
import time
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout
from sqlalchemy import make_url

from agent.mqtt.broker_log import BrokerLog
from agent.mqtt.client import BrokerError
from agent.mqtt.narrowing import narrow
from agent.mqtt.nats import nats_port
from agent.mqtt.process import end, end_child, find_broker, launch, reload
from agent.mqtt.redelivery import requeue_unacknowledged
from config import Settings
from config.broker import LOG_FILE, SUPERVISOR, broker_config

log = logging.getLogger(__name__)

_SUBSCRIBES_WITHIN_S = 30
_ROOM = 2**20  # a disk with fewer bytes free counts as full


class BuiltinBroker:
    def __init__(self, settings: Settings) -> None:
        self.store = store_of(settings)
        self._settings = settings
        self._password = secrets.token_urlsafe()
        self._config = self.config_for(settings)
        self._lock = FileLock(self.store / "agent.lock", thread_local=False)
        self._stopping = threading.Event()
        self._supervisor: threading.Thread | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._nats_port = 0
        self._disk_full = False
        self._narrow_until = 0.0

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    @cached_property
    def session_key(self) -> str:
        """Kept in the store, so that a new database leaves no abandoned session to fill it."""
        file = self.store / "session.key"
        if not file.exists():
            (draft := file.with_suffix(".new")).write_text(secrets.token_hex(8))
            draft.replace(file)
        return file.read_text()

    def start(self) -> None:
        """Return once the broker accepts connections."""
        self._stopping.clear()
        try:
            self.store.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock.acquire(blocking=False)
        except Timeout:
            raise BrokerError(
                f"another agent is running the built-in broker in {self.store}; stop it first"
            ) from None
        except OSError as error:
            raise BrokerError(
                f"the built-in broker cannot keep its messages in {self.store} ({error.strerror});"
                " set storage.state_folder to a folder that this user may write to"
            ) from None
        try:
            if orphan := find_broker(self.store):
                log.info("replacing the built-in broker that an earlier agent left running")
                end(orphan)
            complaints = BrokerLog(self.store / LOG_FILE)
            self._launch()
        except BaseException:
            self._lock.release()
            raise
        self._supervisor = threading.Thread(
            target=self._supervise, args=[complaints], name="broker", daemon=True
        )
        self._supervisor.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._supervisor:
            self._supervisor.join()
        if self._process:
            end_child(self._process)
        self._lock.release()

    def config_for(self, settings: Settings) -> str:
        """Raises SettingsError for what this broker cannot do."""
        return broker_config(settings, self.store, self._password)

    def follow(self, settings: Settings) -> None:
        """Take up edited machines. Clients stay connected, unless their account has gone."""
        config, process = self.config_for(settings), self._process
        self._settings, before, self._config = settings, self._config, config
        if config != before and process and not reload(process, self.store, config):
            end_child(process)  # the supervisor starts it again

    def wait_until_ready(self, stop: threading.Event) -> None:
        """Call before each connect of a persistent client, with its last connection closed.

        Returns when the broker is up and will send what that client left unacknowledged before
        anything newer, which takes milliseconds; or when `stop` is set.
        """
        while not (stop.is_set() or self._stopping.is_set()):
            if self.alive:
                try:
                    with nats_port(self._nats_port, SUPERVISOR, self._password) as nats:
                        if not narrow(nats, self._settings, self.session_key):
                            self._narrow_until = time.monotonic() + _SUBSCRIBES_WITHIN_S
                        requeue_unacknowledged(nats, stop)
                    return
                except OSError as error:
                    log.warning("the built-in broker does not answer yet: %s", error)
            stop.wait(0.1)

    def _supervise(self, complaints: BrokerLog) -> None:
        pause = 0.1
        while not self._stopping.wait(pause):
            complaints.pass_on()
            self._narrow_first_subscription()
            if self._process and self._disk_has_room_again():
                log.error("the disk was full, after which the built-in broker stores nothing")
                end_child(self._process)
            if self._process is None or self.alive:
                continue
            log.error("the built-in broker ended (status %s); restarting it", self._process.poll())
            try:
                self._launch()
                pause = 0.1
            except BrokerError as error:
                log.error("%s", error)
                pause = min(2 * pause, 10)

    def _narrow_first_subscription(self) -> None:
        if time.monotonic() < self._narrow_until:
            with suppress(OSError), nats_port(self._nats_port, SUPERVISOR, self._password) as nats:
                if narrow(nats, self._settings, self.session_key):
                    self._narrow_until = 0.0

    def _disk_has_room_again(self) -> bool:
        was_full = self._disk_full
        with suppress(OSError):
            needed = _ROOM * 2 if was_full else _ROOM
            self._disk_full = shutil.disk_usage(self.store).free < needed
        return was_full and not self._disk_full

    def _launch(self) -> None:
        listen = self._settings.mqtt.listen
        self._nats_port, self._process = launch(self.store, self._config, listen, self._stopping)


def store_of(settings: Settings) -> Path:
    """Where the broker keeps its messages."""
    return (state_folder(settings) / "duetime-broker").resolve()


def state_folder(settings: Settings) -> Path:
    """The folder that the settings name, or else the SQLite file's, or else their own."""
    url = make_url(settings.storage.url.get_secret_value())
    file = url.database if url.get_backend_name() == "sqlite" else None
    return settings.storage.state_folder or (settings.folder / (file or "duetime.db")).parent
