"""The agent as its own process, the way a plant runs it."""

import copy
import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from agent.mqtt.builtin import store_of
from agent.mqtt.process import find_broker
from config import Settings
from config.environment import override
from tests.support.basics import CHECKOUT, free_port, wait_until
from tests.support.controller import Controller
from tests.support.forks import Fork


class AgentProcess:
    """Writes `settings` to duetime.toml in `folder`, with free ports where they name none.

    Where `may_fork` is set, it skips the interpreter's start and imports, unless its `env` has
    more than settings, which the interpreter or a library might read as it starts.
    """

    may_fork = False
    command = (sys.executable, "-m", "agent")

    def __init__(self, folder, settings, *, env=None):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.config = self.folder / "duetime.toml"
        self.process = None
        self._forks = self.may_fork and all(it.startswith(("DUETIME_", "PG")) for it in env or ())
        self.env = {k: v for k, v in os.environ.items() if not k.startswith("DUETIME_")}
        self.env |= {"PYTHONPATH": str(CHECKOUT), **(env or {})}
        self.document = {name: {"listen": f"127.0.0.1:{free_port()}"} for name in ("mqtt", "http")}
        self.configure(settings)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        """Leave no process behind."""
        if self.running:
            self.kill()
        with suppress(ValueError, psutil.NoSuchProcess):  # some tests give bad settings
            if orphan := self.builtin_broker:
                orphan.kill()

    def configure(self, settings):
        """Add or replace keys in the file's top tables, for the next start."""
        for name, table in settings.items():
            self.document[name] = self.document.get(name, {}) | table
        lines = [f"{name} = {_toml(table)}\n" for name, table in self.document.items()]
        self.config.write_text("".join(lines), encoding="utf-8")
        vars(self).pop("settings", None)

    @cached_property
    def settings(self):
        document = {"storage": {}, **copy.deepcopy(self.document), "folder": self.folder}
        override(document, self.env)
        return Settings.model_validate(document, context={"folder": self.folder})

    @property
    def http(self):
        return f"http://{self.settings.http.listen}"

    @property
    def log(self):
        """All that it has printed, in every run."""
        return (self.folder / "agent.log").read_text(errors="replace")

    @property
    def running(self):
        return self.process is not None and self.process.poll() is None

    @property
    def builtin_broker(self):
        """The built-in broker's psutil.Process, if it runs."""
        return find_broker(store_of(self.settings))

    def start(self, *, wait=True):
        log = self.folder / "agent.log"
        self.process = self._launch(["run"], log, log)
        if wait:
            self.wait_online()
        return self

    def wait_online(self):
        # A retained "online" may be an earlier run's, so first see this process connect.
        self._wait(self._connected, "the agent to connect")
        status = f"{self.settings.mqtt.prefix}/status"
        topics = [status if cell == "main" else f"{status}/{cell}" for cell in self.settings.cells]

        def online(topic):
            # Ask each time: the built-in broker retains a message a moment after passing it on.
            watcher.subscribe(topic)
            return any(each.retained for each in watcher.heard(None, topic, state="online"))

        with Controller(self.settings.mqtt, topics=[]) as watcher:
            for topic in topics:
                self._wait(partial(online, topic), f"{topic} to be online")
                watcher.client.unsubscribe(topic)  # it may hold only so many

    def stop(self, how=signal.SIGTERM):
        """Returns the exit status."""
        self.process.send_signal(how)
        return self.process.wait(30)

    def interrupt(self):
        """Ctrl-C, which a terminal sends to the whole process group. Returns the exit status."""
        os.killpg(self.process.pid, signal.SIGINT)
        return self.process.wait(30)

    def kill(self):
        self.stop(signal.SIGKILL)

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def cli(self, *arguments):
        """Run a command on the same settings. Returns the CompletedProcess, whatever its status."""
        with TemporaryDirectory() as folder:
            outputs = Path(folder, "stdout"), Path(folder, "stderr")
            process = self._launch(arguments, *outputs)
            try:
                status = process.wait(120)
            finally:
                process.send_signal(signal.SIGKILL)
            printed = (file.read_text(encoding="utf-8") for file in outputs)
            return subprocess.CompletedProcess(process.args, status, *printed)

    def _launch(self, arguments, stdout, stderr):
        arguments = [*map(str, arguments), "--config", self.config]
        with stdout.open("ab") as out, stderr.open("ab") as errors:
            if self._forks:
                return Fork(arguments, self.folder, self.env, stdout, stderr)
            return subprocess.Popen(
                [*self.command, *arguments],
                cwd=self.folder,
                env=self.env,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=errors,
                start_new_session=True,
            )

    def _connected(self):
        with suppress(psutil.Error):
            connections = psutil.Process(self.process.pid).net_connections("tcp")
            return self.settings.mqtt.address.port in [c.raddr.port for c in connections if c.raddr]

    def _wait(self, condition, what):
        wait_until(lambda: not self.running or condition(), lambda: f"{what}:\n{self.log}", 60)
        assert self.running, f"the agent ended with status {self.process.returncode}:\n{self.log}"


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str)
