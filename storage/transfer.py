"""Moving a plant's records from SQLite to PostgreSQL, in one transaction."""

from itertools import islice

from sqlalchemy import Connection, exc, func, insert, inspect, select, text

from storage import locks
from storage.database import Database, StorageError
from storage.integrity.verify import Verdict, verify
from storage.journal import cause
from storage.migrations import upgrade
from storage.queries.history import stream
from storage.tables import REVISION, alerts, events, inbox, jobs, metadata, requests

_AT_ONCE = 500
# No request outlives a run.
_COPIED = [table for table in metadata.sorted_tables if table is not requests]


def transfer(source: Database, url: str) -> tuple[str, Verdict]:
    """Returns the target's address without its password, and the verdict on the copy.

    A record that was broken before is copied as it is: that evidence belongs to the history too.
    """
    if source.shared:
        raise StorageError(f"storage.url: {source} is PostgreSQL already; move it with pg_dump")
    with _target(url) as target:
        try:
            source.reserve()
        except StorageError as error:
            if isinstance(error.__context__, TimeoutError):
                raise StorageError(
                    f"storage.url: an agent is running on {source}; stop it first, "
                    "so that no event is left behind"
                ) from None
            raise
        try:
            with source.engine.connect() as reader, target.engine.begin() as writer:
                _prepare(writer, target)
                _copy(reader, writer)
                verdict = verify(writer)
                if verdict.problem and not verify(reader).problem:
                    raise StorageError(
                        f"--to: the copy differs ({verdict.problem}), so none was kept; "
                        "check that the database's encoding is UTF8"
                    )
        except exc.StatementError as error:
            raise StorageError(
                f"--to: cannot copy to {target} ({cause(error)}), so nothing was written; "
                "check the address, the password and the right to create tables"
            ) from error
        return str(target), verdict


def _target(url: str) -> Database:
    if not url.startswith(("postgres://", "postgresql://", "postgresql+psycopg://")):
        raise StorageError(
            '--to: not a PostgreSQL address; write "postgresql://user@host/database"'
        )
    if url.count("@") > 1:  # the rest of the password would be taken for the host, and shown
        raise StorageError("--to: the address has more than one @; write the password's as %40")
    try:
        return Database(url)
    except StorageError as error:
        raise StorageError(str(error).replace("storage.url", "--to", 1)) from None


def _prepare(writer: Connection, target: Database) -> None:
    """Leave the target with empty tables of this release, which nobody else can touch yet."""
    locks.wait_for_schema(writer)
    occupied = StorageError(f"--to: {target} is not empty; name a new database (see `createdb`)")
    if names := set(inspect(writer).get_table_names()):
        if names != {*metadata.tables, "alembic_version"}:
            raise occupied
        if writer.scalar(text("SELECT version_num FROM alembic_version")) != REVISION:
            raise occupied
    upgrade(writer)
    writer.execute(text(f"LOCK {', '.join(metadata.tables)} IN EXCLUSIVE MODE"))
    if any(writer.execute(select(table).limit(1)).first() for table in _COPIED):
        raise occupied


def _copy(reader: Connection, writer: Connection) -> None:
    for table in _COPIED:
        rows = stream(reader, select(table).order_by(*table.primary_key))
        while chunk := [dict(row) for row in islice(rows, _AT_ONCE)]:
            writer.execute(insert(table), chunk)
    for table in (events, jobs, inbox, alerts):
        sequence = func.pg_get_serial_sequence(table.name, "id")
        writer.execute(select(func.setval(sequence, func.max(table.c.id))))
    writer.execute(text(f"ANALYZE {', '.join(metadata.tables)}"))
