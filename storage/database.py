"""Opening a database, and what differs between SQLite and PostgreSQL."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout
from sqlalchemy import (
    URL,
    Connection,
    Engine,
    create_engine,
    event,
    exc,
    inspect,
    make_url,
    select,
    text,
)
from sqlalchemy.engine import ExceptionContext

from storage import locks, pooler
from storage.journal import Journal, Unavailable, cause, outage_as_unavailable
from storage.queries import rights
from storage.tables import REVISION

_BUSY_WAIT_S = 1  # short, so that a locked file never costs the broker connection its keepalive
_READ_ONLY = (
    "PostgreSQL is read-only; make room on its disk if that is full, or name the primary server in "
    "storage.url"
)
_AS_UTF8 = {
    "client_encoding": "utf8"
}  # or psycopg gives bytes for the text of an SQL_ASCII database


class StorageError(ValueError):
    """The database cannot be used as it is set up."""


class Database:
    """One plant's records. Anyone may read; only the journal of a claimed cell adds to them."""

    def __init__(self, url: str, *, durable: bool = True) -> None:
        """Only a simulation can do without `durable`, by which a commit survives a power cut."""
        self.url = _parse(url)
        self.file = None if self.shared else Path(self.url.database or "").resolve()
        self.engine = _postgresql(self.url) if self.shared else _sqlite(self.url, durable)
        self._agent_lock: FileLock | None = None
        self._writer: Connection | None = None
        self._writing = threading.Lock()

    def __str__(self) -> str:
        return str(self.file or self.url.set(drivername="postgresql", query={}))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def shared(self) -> bool:
        """Whether several agents can use it at once."""
        return self.url.get_backend_name() == "postgresql"

    def open(self, *, create: bool = False) -> Self:
        """Check that the database is ours, and upgrade its schema if it is older."""
        if self.file and not create and not self.file.exists():
            raise StorageError(
                f"storage.url: there is no database at {self} yet; `duetime run` creates it"
            )
        with self._explained(), self.engine.connect() as connection:
            revision = revision_of(connection)
            connection.rollback()
            if revision is None and not create:
                raise StorageError(
                    f"storage.url: {self} holds no duetime records; `duetime run` creates them"
                )
            if revision is not None and revision > REVISION:
                raise StorageError(
                    f"storage.url: {self} has schema {revision}, newer than this release's "
                    f"{REVISION}; upgrade duetime"
                )
            if revision != REVISION:
                self._upgrade(connection)
        return self

    def reserve(self) -> None:
        """Keep other agents off a SQLite file until `close`; on PostgreSQL, see that locks hold."""
        if self.file is None:
            with self._explained():
                if pooler.shares_sessions(self.engine):
                    raise StorageError(f"storage.url: {self} {pooler.TROUBLE}")
            return
        lock = FileLock(f"{self.file}.lock", thread_local=False)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise StorageError(
                f"storage.url: another duetime agent is already running on {self}; stop it, "
                "or give this one its own file (several agents can share only PostgreSQL)"
            ) from None
        except OSError as error:
            raise StorageError(
                f"storage.url: cannot write beside {self} ({error.strerror}); "
                "choose a folder that this user may write to"
            ) from None
        self._agent_lock = lock

    def claim(self, cell: str) -> Journal | None:
        """The cell's journal, or None while another agent owns the cell."""
        if not self.shared:
            with self._writing:
                self._writer = self._writer or _as_writer(self.engine.connect())
            return Journal(cell, self._writer, self._writing)
        if trouble := self.trouble():  # a read-only server would give the lock all the same
            raise Unavailable(trouble)
        with outage_as_unavailable():
            connection = locks.take_cell(self.engine, cell)
        return None if connection is None else Journal(cell, connection, None)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection that sees the database as of one instant."""
        with outage_as_unavailable(), self.engine.connect() as connection:
            if self.shared:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A short transaction, for what is no part of the record."""
        # On SQLite it takes its turn with the cells, so that none finds the file locked.
        turn = nullcontext() if self.shared else self._writing
        with (
            outage_as_unavailable(),
            turn,
            _as_writer(self.engine.connect()) as connection,
            connection.begin(),
        ):
            yield connection

    def trouble(self) -> str | None:
        """Why it cannot be used just now, if it cannot."""
        try:
            with self.read() as connection:
                connection.execute(select(1))
                if self.shared and rights.is_read_only(connection):
                    connection.invalidate()  # it may stay read-only after the server has recovered
                    return _READ_ONLY
        except Unavailable as error:
            return str(error)
        return None

    def close(self) -> None:
        if self._writer is not None:
            self._writer.close()
        self.engine.dispose()
        if self._agent_lock is not None:
            self._agent_lock.release()

    def _upgrade(self, connection: Connection) -> None:
        from storage.migrations import upgrade  # Alembic takes half a second to import

        with _as_writer(connection).begin():
            if self.shared:
                locks.wait_for_schema(connection)
            upgrade(connection)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except exc.DBAPIError as error:
            fix = "the address and the password" if self.shared else "the path and its permissions"
            raise StorageError(
                f"storage.url: cannot open {self} ({cause(error)}); check {fix}"
            ) from error


def _parse(url: str) -> URL:
    with suppress(exc.ArgumentError, ValueError):
        parsed = make_url(url)
        if parsed.get_backend_name() in ("postgres", "postgresql"):
            return parsed.set(drivername="postgresql+psycopg")
        if parsed.get_backend_name() == "sqlite" and parsed.database not in (None, "", ":memory:"):
            return parsed
    raise StorageError(
        'storage.url: not a database address; write "sqlite:///duetime.db" or '
        '"postgresql://user@host/database"'
    )


def revision_of(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    revision: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
    return revision


def _as_writer(connection: Connection) -> Connection:
    return connection.execution_options(begin="BEGIN IMMEDIATE")


def _sqlite(url: URL, durable: bool) -> Engine:
    engine = create_engine(
        url, connect_args={"timeout": _BUSY_WAIT_S, "check_same_thread": False}, max_overflow=50
    )

    @event.listens_for(engine, "connect")
    def configure(driver: sqlite3.Connection, _: Any) -> None:
        driver.isolation_level = None  # the driver's own BEGIN leaves out reads and schema changes
        driver.execute("PRAGMA journal_mode = WAL")
        driver.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
        driver.execute("PRAGMA fullfsync = ON")  # on macOS a plain sync stops at the drive's cache
        driver.execute("PRAGMA journal_size_limit = 67108864")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A writer that began as a reader would fail at once, without waiting for the lock.
        connection.exec_driver_sql(connection.get_execution_options().get("begin", "BEGIN"))

    return engine


def _postgresql(url: URL) -> Engine:
    # Without these a cut cable would hang a query for a quarter of an hour.
    patience = {"connect_timeout": 5, "tcp_user_timeout": 5000, "keepalives_idle": 5}
    try:
        engine = create_engine(
            url, connect_args=patience | _AS_UTF8, pool_pre_ping=True, max_overflow=50
        )
    except ImportError:
        raise StorageError(
            "storage.url: PostgreSQL needs the psycopg driver; install duetime with its "
            "`postgres` extra"
        ) from None

    @event.listens_for(engine, "handle_error")
    def reconnect_if_read_only(context: ExceptionContext) -> None:
        # A session can stay read-only for life: after a failover, or by a setting read at login.
        if getattr(context.original_exception, "sqlstate", None) == "25006":
            context.is_disconnect = True

    return engine
