"""What a link to an ERP remembers between its rounds, and who may do the next one."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from filelock import FileLock, Timeout
from sqlalchemy import delete, insert, select

from storage import locks
from storage.database import Database, StorageError
from storage.tables import erp_state


def recall(database: Database, key: str) -> Any:
    """None if nothing is kept under that key."""
    with database.read() as connection:
        return connection.scalar(select(erp_state.c.value).where(erp_state.c.key == key))


def keep(database: Database, key: str, value: object) -> None:
    with database.write() as connection:
        connection.execute(delete(erp_state).where(erp_state.c.key == key))
        connection.execute(insert(erp_state).values(key=key, value=value))


@contextmanager
def turn(database: Database) -> Iterator[bool]:
    """Gives False while any other agent or command is in a round. A kill ends the turn too."""
    if database.shared:
        with locks.erp_round(database.engine) as taken:
            yield taken
        return
    lock = FileLock(f"{database.file}.erp.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        pass
    except OSError as error:
        raise StorageError(
            f"storage.url: cannot write beside {database} ({error.strerror}); run this as the "
            "agent's user"
        ) from None
    try:
        yield lock.is_locked
    finally:
        lock.release()
