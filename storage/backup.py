"""A copy of a live SQLite database, as of one instant."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from sqlalchemy import select

from storage.database import Database, StorageError
from storage.tables import events

PARTIAL = ".duetime-partial-"  # begins the name of the folder in which a copy is being written
_COMPANIONS = ("", "-wal", "-shm", ".lock")


def back_up(database: Database, target: Path, *, replace: bool = False, key: str = "FILE") -> None:
    """The file appears whole or not at all. The agent's writes go on meanwhile.

    `key` is the argument or setting that named the target.
    """
    if database.file is None:
        raise StorageError(
            f"storage.url: {database} is PostgreSQL; back it up with "
            "`pg_dump --format=custom --file FILE URL`"
        )
    try:
        _check_target(database.file, target, replace)
        with tempfile.TemporaryDirectory(prefix=PARTIAL, dir=target.parent) as folder:
            partial = Path(folder) / "copy"
            with closing(sqlite3.connect(database.file)) as source:
                source.execute("VACUUM INTO ?", [str(partial.absolute())])
            with partial.open("r+b") as copy:
                os.fsync(copy.fileno())
            shutil.copymode(database.file, partial)
            _publish(partial, target, replace)
    except (OSError, sqlite3.OperationalError) as error:
        reason = getattr(error, "strerror", None) or error
        raise StorageError(
            f"{key}: cannot write {target} ({reason}); choose a folder that exists, has room, "
            "and that this user may write to"
        ) from error
    except sqlite3.DatabaseError as error:
        raise StorageError(
            f"storage.url: {database} is damaged ({error}); restore an earlier backup"
        ) from error


def first_event_at(database: Database) -> float | None:
    """Since when there has been anything to back up."""
    with database.read() as connection:
        first = select(events.c.recorded_at).order_by(events.c.id).limit(1)
        moment: float | None = connection.scalar(first)
    return moment


def _check_target(live: Path, target: Path, replace: bool) -> None:
    if str(target.resolve()) in [f"{live}{ending}" for ending in _COMPANIONS]:
        raise StorageError(f"FILE: {target} belongs to the live database; choose another name")
    if target.is_dir():
        raise StorageError(f"FILE: {target} is a folder; name a file, such as {target}/backup.db")
    if target.exists() and not replace:
        raise StorageError(f"FILE: {target} exists; choose another name, or add --force")
    if Path(f"{target}-wal").exists():  # SQLite would replay it onto the new file
        raise StorageError(f"FILE: {target} is in use, or has a -wal file; choose another name")


def _publish(partial: Path, target: Path, replace: bool) -> None:
    if replace:
        partial.replace(target)
    else:
        try:
            target.hardlink_to(partial)  # unlike a rename, it fails if the name was taken meanwhile
        except OSError:
            if target.exists():
                raise
            partial.rename(target)  # a file system without links
    with suppress(OSError):  # Windows cannot sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
