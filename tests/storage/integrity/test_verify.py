import re

import pytest
from sqlalchemy import select, text, update

from benchmarks.big_history import fill
from storage import Database
from storage.integrity import chain, rebuild
from storage.integrity.verify import verify
from storage.tables import cells, events, jobs

FIFTH = "cell = 'main' AND seq = 5"
LAST = "cell = 'main' AND seq = (SELECT seq FROM cells WHERE cell = 'main')"
FORMING = "DELETE FROM events WHERE cell = 'forming'"

TAMPERING = {
    f"UPDATE events SET summary = 'fine' WHERE {FIFTH}": 'event 5 of cell "main" .* was altered',
    f"UPDATE events SET payload = 'other' WHERE {FIFTH}": "event 5 .* was altered",
    f"UPDATE events SET at = '2020-01-01T00:00:00Z' WHERE {FIFTH}": "event 5 .* was altered",
    "UPDATE events SET changes = '{' WHERE seq > 6": "event 7 .* was altered",
    f"DELETE FROM events WHERE {FIFTH}": 'event 5 of cell "main" is missing',
    f"DELETE FROM events WHERE {LAST}": "is missing: the log stops before it",
    FORMING: 'event 1 of cell "forming" is missing',
    f"{FORMING}; DELETE FROM cells WHERE cell = 'forming'": '"press" .* missing from the log',
    "DELETE FROM cells WHERE cell = 'forming'": '"forming" .* missing from table cells',
    "UPDATE cells SET hash = '0' WHERE cell = 'main'": 'cell "main" was altered',
    "UPDATE jobs SET due_at = '2030-01-01T00:00:00Z' WHERE job_id = 'A-2'": (
        r'job "A-2" of machine "lathe" was altered: jobs.due_at is "2030-01-01T00:00:00.000'
    ),
    "UPDATE jobs SET sample = 'used' WHERE job_id = 'A-2'": 'is "used", .* gives "excluded"',
    "UPDATE jobs SET job_id = 'Z' WHERE job_id = 'A-2'": 'job "Z" .* missing from the log',
    "DELETE FROM jobs WHERE job_id IN ('A-2', 'A-4')": 'job "A-2" .* missing from table jobs',
    "UPDATE batches SET quote = '{}' WHERE batch_id = 'C'": 'batch "C" .* was altered',
    "DELETE FROM models WHERE version = 2": 'model "shaft version 2" .* missing from table',
    "UPDATE machines SET down_since = NULL": 'machine "mill" was altered: machines.down_since',
}


def check(database, kept=None):
    with database.read() as connection:
        return verify(connection, kept)


def test_the_first_altered_or_missing_record_is_named(recorded, tamper):
    tamper(recorded, "")
    for script, expected in TAMPERING.items():
        with recorded.read() as connection:  # never committed
            for statement in script.split("; "):
                connection.execute(text(statement))
            verdict = verify(connection)
        assert re.search(expected, verdict.problem or ""), (script, verdict.problem)
        assert verdict.ends == {}
    assert check(recorded).problem is None


@pytest.mark.parametrize(
    ("script", "named"),
    [
        (f"UPDATE events SET recorded_at = 'noon' WHERE {FIFTH}", "event 5"),
        (f"UPDATE events SET summary = x'ff' WHERE {FIFTH}", "event 5"),
        ("UPDATE jobs SET due_at = 7 WHERE job_id = 'A-2'", 'job "A-2"'),
        ("UPDATE batches SET quote = '{' WHERE batch_id = 'C'", 'batch "C"'),
        ("UPDATE cells SET seq = 'many' WHERE cell = 'main'", 'cell "main"'),
    ],
)
def test_a_value_too_damaged_to_read_is_named_too(recorded_file, tamper, script, named):
    tamper(recorded_file, script)
    assert check(recorded_file).problem.startswith(named)


def test_only_kept_ends_show_a_rewrite_with_new_hashes(recorded_file, tamper):
    kept = check(recorded_file).ends
    tamper(recorded_file, f"UPDATE events SET summary = 'fine' WHERE {FIFTH}")
    with recorded_file.engine.begin() as writer:
        link = chain.START
        for event in writer.execute(select(events).filter_by(cell="main")).mappings().all():
            link = chain.link(link, event)
            writer.execute(update(events).filter_by(id=event["id"]).values(hash=link))
        writer.execute(update(cells).filter_by(cell="main").values(hash=link))

    assert check(recorded_file).problem is None
    assert "the log was rewritten" in check(recorded_file, kept).problem


def test_only_kept_ends_show_a_cell_removed_without_trace(recorded_file, tamper):
    kept = check(recorded_file).ends
    tables = ("events", "jobs", "batches", "models", "machines")
    rows = "".join(f"DELETE FROM {table} WHERE machine = 'press';" for table in tables)
    tamper(recorded_file, f"{rows} DELETE FROM cells WHERE cell = 'forming'")

    assert check(recorded_file).problem is None
    assert 'event 1 of cell "forming" is missing' in check(recorded_file, kept).problem


def test_rows_that_no_longer_fit_in_memory_are_still_followed(recorded_file, monkeypatch):
    monkeypatch.setattr(rebuild, "_IN_MEMORY", 0)
    assert check(recorded_file).problem is None


def test_the_benchmarks_history_is_whole_and_finished(tmp_path):
    fill(tmp_path / "big.db", events=800, machines=2)
    with Database(f"sqlite:///{tmp_path / 'big.db'}").open() as database:
        verdict = check(database)
        with database.read() as connection:
            found = set(connection.execute(select(jobs.c.machine, jobs.c.state)))
    assert verdict.problem is None
    assert verdict.checked["events"] >= 800
    assert found == {("m0", "completed"), ("m1", "completed")}
