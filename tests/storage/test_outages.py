"""Which errors make an event wait, and which refuse it."""

import sqlite3
from contextlib import closing

import psycopg
import pytest
from sqlalchemy import exc, make_url, select, text

from config import load_settings
from storage import CellLost, Database, Unavailable
from storage.tables import cells

WAITS = (
    "08006 0A000 25006 25P02 26000 28000 3D000 3F000 40001 40P01 42501 42703 42P01 53100 53200 "
    "55P03 57014 58030 72000 F0000 P0001 XX001 ZZ999"
)
REFUSES = "21000 22003 22P05 23505 42601 42883 54000"


def test_an_event_waits_for_every_error_that_is_not_its_own(postgresql):
    waited = []
    with Database(postgresql.url()) as database:
        for state in f"{WAITS} {REFUSES}".split():
            journal = database.claim(state)
            with (
                pytest.raises((Unavailable, CellLost, exc.DBAPIError)) as failure,
                journal.transaction() as connection,
            ):
                connection.execute(text(f"DO $$ BEGIN RAISE SQLSTATE '{state}'; END $$"))
            journal.close()
            waited += [] if isinstance(failure.value, exc.DBAPIError) else [state]
    assert waited == WAITS.split()


def test_a_read_only_session_does_not_outlast_the_outage(postgresql):
    url = postgresql.new_database()
    alter = f"ALTER DATABASE {make_url(url).database} SET default_transaction_read_only = "
    with psycopg.connect(url, autocommit=True) as admin, Database(url) as database:
        admin.execute(alter + "on")
        with pytest.raises(Unavailable, match="is read-only"):
            database.claim("main")
        with database.read():  # this session goes back to the pool
            admin.execute(alter + "off")
        with pytest.raises(Unavailable, match="read-only"), database.write() as connection:
            connection.execute(text("CREATE TABLE t ()"))
        with database.write() as connection:
            connection.execute(text("CREATE TABLE t ()"))


def test_an_event_waits_while_the_sqlite_file_is_damaged(tmp_path):
    file = tmp_path / "duetime.db"
    with closing(sqlite3.connect(file)) as raw:
        raw.execute("CREATE TABLE cells (cell)")
    file.write_bytes(file.read_bytes()[:4096] + b"\xff" * 4096)
    with (
        Database(f"sqlite:///{file}") as database,
        pytest.raises(Unavailable, match="malformed"),
        database.claim("main").transaction() as connection,
    ):
        connection.execute(select(cells.c.cell))


@pytest.mark.parametrize("name", ["My%20Shop", "what?now", "100% #1"])
def test_the_database_lies_beside_the_settings_whatever_the_folder_is_called(tmp_path, name):
    (folder := tmp_path / name).mkdir()
    (folder / "duetime.toml").touch()
    url = load_settings(folder / "duetime.toml").storage.url.get_secret_value()
    with Database(url) as database:
        assert database.trouble() is None
    assert list(tmp_path.rglob("*.db")) == [folder / "duetime.db"] == [database.file]
