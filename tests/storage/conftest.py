import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

from storage import Database

DUMPS = Path(__file__).parent / "dumps"


def run_script(url, script):
    if url.startswith("sqlite"):
        with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as connection:
            connection.executescript(f"PRAGMA synchronous = OFF; {script}")
    else:
        with psycopg.connect(url) as connection:
            connection.execute(script)


def load_dump(url):
    kind = url.partition(":")[0]
    run_script(url, (DUMPS / f"0001.{kind}.sql").read_text(encoding="utf-8"))
    return Database(url).open()


@pytest.fixture
def recorded(database_url):
    """What the first release wrote in a short shift, on each database in turn."""
    with load_dump(database_url) as database:
        yield database


@pytest.fixture
def recorded_file(tmp_path):
    """The same, on SQLite alone."""
    with load_dump(f"sqlite:///{tmp_path / 'duetime.db'}") as database:
        yield database


@pytest.fixture
def tamper():
    """Runs SQL as an administrator could, with the log's triggers out of the way."""

    def run(database, script):
        unlock = "DROP TRIGGER events_no_update; DROP TRIGGER events_no_delete"
        if database.shared:
            unlock = "DROP TRIGGER events_no_change ON events"
        url = str(database) if database.shared else f"sqlite:///{database}"
        run_script(url, f"{unlock}; {script}")

    return run
