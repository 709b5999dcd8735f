"""PostgreSQL advisory locks: who owns a cell, who is present, who upgrades, who reads the ERP.

A lock lasts as long as its connection, and the server closes a connection that stays silent.
An owner writes on the connection that holds its lock, so one that has lost it cannot write.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from zlib import crc32

from sqlalchemy import Connection, Engine, exc, func, select, text

from storage.journal import SILENCE_S, Unavailable, cause

# The first half of each two-part key; "due" in ASCII, to keep clear of other applications.
_CELL, _PRESENT, _SCHEMA, _ERP = 0x64756501, 0x64756502, 0x64756503, 0x64756504

_HELD = text(
    "SELECT objid::bigint FROM pg_locks WHERE locktype = 'advisory' AND granted AND classid = :kind"
    " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
)


def take_cell(engine: Engine, cell: str) -> Connection | None:
    """A connection that holds the cell's lock, or None if another does."""
    try:
        connection = _watched(engine)
        with connection.begin():
            if connection.scalar(select(func.pg_try_advisory_lock(_CELL, _key(cell)))):
                return connection
    except exc.OperationalError as error:
        raise Unavailable(cause(error)) from error
    connection.close()
    return None


def wait_for_schema(connection: Connection) -> None:
    connection.execute(select(func.pg_advisory_xact_lock(_SCHEMA, 0)))


@contextmanager
def erp_round(engine: Engine) -> Iterator[bool]:
    """Gives whether the lock was free. A round takes long, so this connection may stay silent."""
    try:
        connection = engine.connect()
    except exc.OperationalError as error:
        raise Unavailable(cause(error)) from error
    try:
        with connection.begin():
            # The server must still notice soon if the holder's computer has gone.
            connection.execute(select(func.set_config("tcp_keepalives_idle", "10", False)))
            connection.execute(select(func.set_config("tcp_keepalives_interval", "5", False)))
            taken = bool(connection.scalar(select(func.pg_try_advisory_lock(_ERP, 0))))
        yield taken
    except exc.OperationalError as error:
        raise Unavailable(cause(error)) from error
    finally:
        connection.invalidate()  # back in the pool it would keep the lock
        connection.close()


class Presence:
    """This agent's place among those that share the database. `look` keeps it."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._connection: Connection | None = None

    def look(self, cells: list[str]) -> tuple[int, list[str]]:
        """How many agents are present, and which of the cells have no owner."""
        try:
            if self._connection is None:
                self._connection = _watched(self._engine)
                self._connection.execute(select(func.pg_advisory_lock_shared(_PRESENT, 0)))
            agents = len(self._connection.scalars(_HELD, {"kind": _PRESENT}).all())
            owned = set(self._connection.scalars(_HELD, {"kind": _CELL}))
            self._connection.commit()
        except exc.DBAPIError as error:
            self.close()
            raise Unavailable(cause(error)) from error
        return agents, [cell for cell in cells if _key(cell) not in owned]

    def close(self) -> None:
        if self._connection is not None:
            self._connection.invalidate()
            self._connection.close()
            self._connection = None


def _key(cell: str) -> int:
    return crc32(cell.encode()) >> 1


def _watched(engine: Engine) -> Connection:
    connection = engine.connect()
    connection.detach()  # back in the pool it would keep its locks
    with connection.begin():
        for setting in ("idle_session_timeout", "idle_in_transaction_session_timeout"):
            connection.execute(select(func.set_config(setting, f"{SILENCE_S}s", False)))
        connection.execute(select(func.set_config("lock_timeout", "1s", False)))
    return connection
