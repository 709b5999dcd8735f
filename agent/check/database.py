"""Whether the agent could keep its records. Nothing is created or upgraded."""

import os
from pathlib import Path

from sqlalchemy import Connection, exc

from agent.check.findings import Finding
from agent.ingestion.signals.memory import key_of
from agent.wording import stranded_jobs
from config import Settings
from storage import Database, Unavailable, pooler
from storage.database import revision_of
from storage.journal import cause
from storage.queries import recall, retired, rights
from storage.tables import REVISION


def check_database(database: Database) -> Finding:
    try:
        return Finding("ok", "database", f"{database} {_state(database)}")
    except (_Unfit, Unavailable, exc.DBAPIError) as error:
        fix = "the address and the password" if database.shared else "the path and its permissions"
        trouble = (
            error if isinstance(error, _Unfit) else f"cannot be read ({cause(error)}); check {fix}"
        )
        return Finding("failed", "database", f"storage.url: {database} {trouble}")


def check_stranded(database: Database, settings: Settings) -> list[Finding]:
    """Unfinished jobs on machines that the settings no longer name."""
    if database.file and not database.file.exists():
        return []
    with database.read() as connection:
        found = retired.stranded(connection, settings.machines) if revision_of(connection) else {}
    return [Finding("warning", name, stranded_jobs(name, jobs)) for name, jobs in found.items()]


class _Unfit(Exception):
    pass


def signals_ever_read(database: Database, settings: Settings) -> set[tuple[str, int]]:
    """By machine and number: the signals from which the agent has had a value."""
    with_signals = {name: it.signals for name, it in settings.machines.items() if it.signals}
    if not with_signals or (database.file and not database.file.exists()):
        return set()
    with database.read() as connection:
        if revision_of(connection) != REVISION:
            return set()
        stored = recall.machine_records(connection, with_signals)
    return {
        (name, number)
        for name, machine in stored.items()
        for number in range(len(with_signals[name]))
        if key_of(with_signals[name], number) in machine.readings
    }


def _state(database: Database) -> str:
    if database.file:
        _require_writable(database.file)
        if not os.path.lexists(database.file):
            return "does not exist yet; `duetime run` can create it"
    elif pooler.shares_sessions(database.engine):
        raise _Unfit(pooler.TROUBLE)
    with database.read() as connection:
        revision = revision_of(connection)
        if revision and revision > REVISION:
            raise _Unfit(f"has schema {revision}, newer than {REVISION}; upgrade duetime")
        if database.shared:
            _require_rights(connection, revision == REVISION)
    if revision == REVISION:
        return "is up to date"
    return f"is reachable; `duetime run` will {'upgrade' if revision else 'create'} its tables"


def _require_writable(file: Path) -> None:
    if not os.access(file.parent, os.W_OK | os.X_OK) or not file.parent.is_dir():
        raise _Unfit("is in a folder that is missing or read-only; create it, open to this user")
    if file.exists() and not os.access(file, os.W_OK):
        raise _Unfit("is read-only for this user; change its owner or permissions")


def _require_rights(connection: Connection, has_tables: bool) -> None:
    if rights.is_read_only(connection):
        raise _Unfit("is read-only; name the primary server, and an account that may write")
    if has_tables:
        if not rights.may_append(connection):
            raise _Unfit("does not let this account write; use the one that owns the tables")
    elif not rights.may_create_tables(connection):
        raise _Unfit("does not let this account create tables; grant it CREATE on the schema")
