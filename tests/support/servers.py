"""Real servers on free loopback ports, each a context manager."""

import getpass
import os
import shutil
import signal
import subprocess
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path

import psutil
import psycopg

from tests.support.basics import accepts, free_port, need, wait_until


class _Server:
    stop_signal = signal.SIGTERM

    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.process = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    @property
    def log(self):
        return (self.folder / "server.log").read_text(errors="replace")

    def stop(self):
        self._end(self.stop_signal)

    def kill(self):
        self._end(signal.SIGKILL)

    def restart(self):
        self.stop()
        self.start()

    def _launch(self, command, ready, patience=30, **options):
        with (self.folder / "server.log").open("ab") as log:
            self.process = subprocess.Popen(
                command, cwd=self.folder, stdout=log, stderr=log, **options
            )
        wait_until(lambda: self.process.poll() is not None or ready(), lambda: self.log, patience)
        assert self.process.poll() is None, self.log
        return self

    def _end(self, how):
        if self.process:
            self.process.send_signal(how)
            self.process.wait(30)


class Mosquitto(_Server):
    """Open to all, unless `extra` lines of configuration say otherwise.

    Without `persistence` it forgets every session when it restarts.
    """

    name = "mosquitto"

    def __init__(self, folder, *, persistence=True, extra=""):
        self.program = need("mosquitto")
        super().__init__(folder)
        self.mqtt = {"url": f"mqtt://127.0.0.1:{self.port}"}
        self.config = f"""
            listener {self.port} 127.0.0.1
            allow_anonymous true
            set_tcp_nodelay true
            max_queued_messages 1000000
            persistence {str(persistence).lower()}
            persistence_location {self.folder}/
            {extra}
        """

    def start(self):
        lines = [f"user {getpass.getuser()}", *map(str.strip, self.config.splitlines()), ""]
        (self.folder / "mosquitto.conf").write_text("\n".join(lines))
        return self._launch([self.program, "-c", "mosquitto.conf"], lambda: accepts(self.port))


class BuiltIn:
    """Stands where a Mosquitto would, when the agent is to run its own broker."""

    name = "builtin"

    def __init__(self):
        self.port = free_port()
        self.mqtt = {"listen": f"127.0.0.1:{self.port}"}


class RabbitMQ(_Server):
    """With its MQTT plugin, and an epmd of its own. It takes seconds to start, so share one."""

    name = "rabbitmq"

    def __init__(self, folder):
        # Debian's program on PATH is a wrapper, which would change to the system's own account.
        self.program = need("/usr/lib/rabbitmq/bin/rabbitmq-server", "rabbitmq-server")
        super().__init__(folder)
        self.mqtt = {"url": f"mqtt://127.0.0.1:{self.port}"}
        self._epmd = _Server(self.folder / "epmd")

    def start(self):
        epmd, distribution = self._epmd, free_port()
        (self.folder / "plugins").write_text("[rabbitmq_mqtt].")
        (self.folder / "rabbitmq.conf").write_text(
            f"listeners.tcp = none\nmqtt.listeners.tcp.1 = 127.0.0.1:{self.port}\n"
        )
        files = {
            "HOME": "",
            "RABBITMQ_CONF_ENV_FILE": "absent",
            "RABBITMQ_CONFIG_FILE": "rabbitmq.conf",
            "RABBITMQ_ADVANCED_CONFIG_FILE": "absent.config",
            "RABBITMQ_ENABLED_PLUGINS_FILE": "plugins",
            "RABBITMQ_MNESIA_BASE": "data",
            "RABBITMQ_LOG_BASE": "",
        }
        env = {name: str(self.folder / file) for name, file in files.items()} | {
            "PATH": os.environ["PATH"],
            "LANG": "C.UTF-8",
            "ERL_EPMD_ADDRESS": "127.0.0.1",
            "ERL_EPMD_PORT": str(epmd.port),
            "RABBITMQ_ALLOW_INPUT": "1",  # the script then becomes the server, leaving no child
            "RABBITMQ_DIST_PORT": str(distribution),
            "RABBITMQ_LOGS": "-",
            "RABBITMQ_NODENAME": "test@localhost",
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "-noinput -start_epmd false +S 1 +sbwt none "
            "+sbwtdcpu none +sbwtdio none -kernel inet_dist_use_interface {127,0,0,1}",
        }
        try:
            epmd._launch([need("epmd")], lambda: accepts(epmd.port), env=env)
            return self._launch([self.program], lambda: accepts(self.port), patience=180, env=env)
        except BaseException:
            self.stop()
            raise

    def stop(self):
        """At once: a clean stop takes seconds, and its data is of no use afterwards."""
        for server in (self, self._epmd):
            if server.process and server.process.poll() is None:
                helpers = psutil.Process(server.process.pid).children(recursive=True)
                server.kill()
                for helper in helpers:
                    with suppress(psutil.NoSuchProcess):
                        helper.kill()


class PostgreSQL(_Server):
    stop_signal = signal.SIGINT  # does not wait for clients to leave

    def __init__(self):
        self.programs = Path(need("initdb")).resolve().parent
        super().__init__(tempfile.mkdtemp(prefix="duetime-postgresql-"))
        # It refuses to run as root, and pytest's folders are closed to other users.
        self.account = {"user": "nobody"} if os.geteuid() == 0 else {}
        if self.account:
            shutil.chown(self.folder, **self.account)
        options = ["-U", "duetime", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"]
        subprocess.run(
            [self.programs / "initdb", "-D", "data", *options],
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            check=True,
            **self.account,
        )

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def start(self, *, fsync=False):
        options = ["-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-c", f"fsync={fsync}"]
        command = [self.programs / "postgres", "-D", "data", *options]
        return self._launch(command, self._ready, **self.account)

    def kill(self):
        self._end(signal.SIGQUIT)  # a crash, without leaving its workers behind

    def url(self, database="postgres"):
        return f"postgresql://duetime@127.0.0.1:{self.port}/{database}"

    def new_database(self, options=""):
        """The url of an empty database."""
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def _ready(self):
        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True


class PgBouncer(_Server):
    """A pooler in front of `postgresql`, with `settings` such as pool_mode="session"."""

    stop_signal = signal.SIGKILL

    def __init__(self, postgresql, **settings):
        self.program = need("pgbouncer")
        super().__init__(tempfile.mkdtemp(prefix="pgbouncer-", dir=postgresql.folder))
        self._postgresql = postgresql
        self._settings = {"listen_addr": "127.0.0.1", "listen_port": self.port} | settings

    def start(self):
        server = self._postgresql
        lines = ["[databases]", f"* = host=127.0.0.1 port={server.port} user=duetime"]
        lines += ["[pgbouncer]", "auth_type = any", "unix_socket_dir ="]
        lines += [f"{key} = {value}" for key, value in self._settings.items()]
        (self.folder / "pgbouncer.ini").write_text("\n".join([*lines, ""]))
        if server.account:  # it refuses to run as root too
            shutil.chown(self.folder, **server.account)
        command = [self.program, "pgbouncer.ini"]
        return self._launch(command, lambda: accepts(self.port), **server.account)

    def new_database(self):
        return self._postgresql.new_database().replace(
            f":{self._postgresql.port}/", f":{self.port}/"
        )
