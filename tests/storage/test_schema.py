import subprocess
import sys
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import exc, inspect, text

from storage import Database, Entry, StorageError, migrations
from storage.integrity.verify import verify
from storage.tables import REVISION, metadata
from tests.releases.release import RELEASES
from tests.support.basics import CHECKOUT, free_port

EVENT = {
    **dict.fromkeys(["actor", "topic", "payload", "event_id", "batch_id", "job_id"]),
    "machine": "lathe",
    "kind": "down",
    "source": "mqtt",
    "status": "ok",
    "summary": "down",
    "at": 1772438400.0,
    "recorded_at": 1772438400.0,
}
LETTER = {"machine": "lathe", "kind": "reply", "topic": "duetime/lathe/reply", "payload": b"{}"}

OPEN_ON_CUE = """
import sys
from storage import Database, migrations
database = Database(sys.argv[1])
print(flush=True)
input()
database.open(create=True)
"""


def contents(database):
    with database.read() as connection:
        return {name: connection.execute(t.select()).all() for name, t in metadata.tables.items()}


def differences(database):
    with database.read() as connection:
        return compare_metadata(MigrationContext.configure(connection), metadata)


def test_the_migrations_build_the_tables_that_the_code_describes(database_url):
    with Database(database_url).open(create=True) as database:
        assert differences(database) == []
    assert ScriptDirectory(str(Path(migrations.__file__).parent)).get_heads() == [REVISION]


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_the_migrations_bring_a_releases_tables_to_the_same(release, database_url):
    release.restore(database_url)
    with Database(database_url).open() as database:
        assert differences(database) == []


def test_the_log_refuses_updates_and_deletions(recorded):
    before = contents(recorded)
    statements = ["UPDATE events SET summary = ''", "DELETE FROM events"]
    for statement in statements + ["TRUNCATE events"] * recorded.shared:
        with pytest.raises(exc.DBAPIError, match="append-only"), recorded.engine.begin() as writer:
            writer.execute(text(statement))
    assert contents(recorded) == before


def test_a_failed_transaction_leaves_nothing_and_the_chain_goes_on(recorded):
    journal = recorded.claim("main")
    with journal.transaction():
        journal.resume(["lathe"])
    before = contents(recorded)
    stop = Entry(EVENT, {"machine": {"down_reason": "coolant"}}, {}, [LETTER])
    half_a_job = Entry(EVENT, {"new_jobs": [{"job_id": "X"}]}, {}, [])

    with pytest.raises(exc.IntegrityError), journal.transaction():
        journal.append([stop, half_a_job])
    assert contents(recorded) == before

    with journal.transaction():
        journal.append([stop])
    journal.close()
    with recorded.read() as connection:
        verdict = verify(connection)
    assert (verdict.problem, verdict.checked["events"]) == (None, len(before["events"]) + 1)


def test_a_newer_schema_is_refused(recorded, database_url):
    with recorded.engine.begin() as writer:
        writer.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with Database(database_url) as database, pytest.raises(StorageError, match="upgrade duetime"):
        database.open(create=True)


def test_agents_starting_together_migrate_once(postgresql):
    url = postgresql.new_database()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": CHECKOUT}
    agents = [subprocess.Popen([sys.executable, "-c", OPEN_ON_CUE, url], **pipes) for _ in range(2)]
    for agent in agents:
        agent.stdout.readline()
    for agent in agents:
        agent.stdin.write(b"\n")
        agent.stdin.flush()
    for agent in agents:
        agent.communicate(timeout=60)
    assert [agent.returncode for agent in agents] == [0, 0]
    with Database(url) as database, database.read() as connection:
        assert connection.scalars(text("SELECT * FROM alembic_version")).all() == [REVISION]


def test_a_reader_never_creates_the_records(database_url):
    with Database(database_url) as database:
        with pytest.raises(StorageError, match="`duetime run` creates"):
            database.open()
        assert inspect(database.engine).get_table_names() == []


def test_an_unreachable_server_is_named_without_its_password():
    with pytest.raises(StorageError, match="cannot open") as refusal:
        Database(f"postgresql://duetime:hush@127.0.0.1:{free_port()}/plant").open()
    assert "hush" not in str(refusal.value)
