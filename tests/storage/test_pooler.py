"""PostgreSQL behind a real PgBouncer."""

from contextlib import ExitStack

import psycopg
import pytest

from agent.check.database import check_database
from storage import Database
from tests.support.servers import PgBouncer


def open_processes(url, count):
    """Leave the pooler with so many idle server processes."""
    with ExitStack() as stack:
        for _ in range(count):
            stack.enter_context(psycopg.connect(url)).execute("SELECT 1")


@pytest.mark.parametrize(("processes", "in_turn"), [(1, 0), (3, 0), (2, 1), (3, 1)])
def test_check_notices_transaction_mode_however_processes_are_lent(postgresql, processes, in_turn):
    pool = {"default_pool_size": processes, "server_round_robin": in_turn}
    with PgBouncer(postgresql, pool_mode="transaction", **pool) as pooler:
        open_processes(url := pooler.new_database(), processes)
        with Database(url) as database:
            finding = check_database(database)
    assert finding.status == "failed"
    assert "pooler in transaction mode" in finding.detail


def test_session_mode_keeps_its_locks_and_passes(postgresql):
    with PgBouncer(postgresql, pool_mode="session") as pooler:
        url = pooler.new_database()
        with Database(url) as database, Database(url) as rival:
            assert check_database(database).status == "ok"
            database.reserve()
            journal = database.open(create=True).claim("main")
            assert journal
            assert rival.claim("main") is None
            journal.close()


def test_run_refuses_transaction_mode_before_it_creates_anything(postgresql, new_agent):
    with PgBouncer(postgresql, pool_mode="transaction") as pooler:
        done = new_agent({"storage": {"url": (url := pooler.new_database())}}).cli("run")
        with psycopg.connect(url) as connection:
            assert connection.execute("SELECT to_regclass('events')").fetchone() == (None,)
    assert done.returncode == 2
    assert "pool_mode to session" in done.stderr


def test_sqlite_asks_macos_to_reach_the_disk(tmp_path):
    with Database(f"sqlite:///{tmp_path}/a.db") as database, database.read() as connection:
        assert connection.exec_driver_sql("PRAGMA fullfsync").scalar() == 1
