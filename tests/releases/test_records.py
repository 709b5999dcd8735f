"""A release's database opens whole, and tells today what it told then."""

import json
from collections import Counter

from pydantic import BaseModel

from agent.audit.explain import explain
from agent.audit.history import event_records, job_records, read_filters, step_records
from agent.simulation.runner import Runner
from config import load_settings
from storage import Database
from tests.releases.release import RELEASES, columns, query
from tests.support.lathe import moment

KINDS = {
    *("batch", "started", "completed", "down", "up", "cancel", "exclude", "signal", "birth"),
    *("settings", "refit", "review", "clock", "history", "signal_lost"),
}


def values(url, relations):
    rows = {}
    for name, names in relations.items():
        listed = ", ".join(f"{name}.{column}" for column in names)
        rows[name] = Counter(map(repr, query(url, f"SELECT {listed} FROM {name}")))
    return rows


def as_then(today, then):
    """Today's records, less the fields that are newer than the release."""
    if isinstance(today, BaseModel):
        today = today.model_dump(mode="json")
    if isinstance(today, list) and isinstance(then, list) and len(today) == len(then):
        return [*map(as_then, today, then)]
    if isinstance(today, dict) and isinstance(then, dict):
        today = today | {"overdue": then.get("overdue")}  # it depends on the day of asking
        return {key: as_then(today[key], then[key]) for key in then}
    return today


def test_the_first_release_is_pinned_with_every_kind_of_record(tmp_path):
    url = f"sqlite:///{tmp_path / 'duetime.db'}"
    RELEASES[0].restore(url)

    def found(column, table):
        return {value for (value,) in query(url, f"SELECT {column} FROM {table}")}

    assert found("kind", "events") == KINDS
    assert query(url, "SELECT id FROM events WHERE summary LIKE '%was passed over%'"), "a notice"
    assert found("status", "events") == {"ok", "duplicate", "rejected"}
    assert found("source", "events") == {"mqtt", "http", "signal", "agent"}
    assert found("state", "jobs") == {"waiting", "released", "running", "completed", "cancelled"}
    assert found("state", "machines") >= {"waiting", "released", "running", "down"}
    assert found("kind", "outbox") >= {"quote", "start"}


def test_no_value_in_any_table_or_view_is_lost_and_the_record_verifies(
    release, old_database, new_agent
):
    relations = columns(old_database)
    assert relations == release.read("interface")["sql"]
    before = values(old_database, relations)

    done = new_agent(release.settings).cli(
        "verify", "--json", "--against", release.folder / "ends.json"
    )

    assert done.returncode == 0, done.stdout + done.stderr
    verdict, then = json.loads(done.stdout), release.read("ends")
    assert verdict["ends"] == then["ends"]
    assert verdict["checked"].items() >= then["checked"].items()
    for name, rows in values(old_database, relations).items():
        assert rows == before[name], name


def test_every_job_keeps_its_history_and_its_explanation(release, old_database):
    settings, then = load_settings(release.folder / "plant.toml"), release.read("history")
    with Database(old_database).open() as database, database.read() as connection:

        def jobs(**filters):
            return list(job_records(connection, read_filters(settings, **filters)))

        for time, expected in {
            None: then["jobs"],
            "2400-01-01": then["jobs"],
            **then["as_of"],
        }.items():
            assert as_then(jobs(as_of=time), expected) == expected
        if steps := then.get("steps"):
            assert as_then(list(step_records(connection, read_filters(settings))), steps) == steps
        events = list(event_records(connection, read_filters(settings)))
        assert len(events) == release.read("ends")["checked"]["events"]

        for job in then["jobs"]:
            [quoted] = jobs(job=job["job_id"], as_of=job["quoted_at"])  # it may have moved since
            first_promise = job.get("first_due_at", job["due_at"])
            assert (quoted.due_at, quoted.completed_at) == (first_promise, None)
            story = explain(connection, settings, job["job_id"], job["machine"])
            assert as_then(story.job, job) == job
            assert all(section.lines for section in story.sections)


def test_every_event_id_on_record_is_still_known_for_a_repeat(release, tmp_path):
    file = tmp_path / "duetime.db"
    release.restore(f"sqlite:///{file}")
    [(last,)] = query(f"sqlite:///{file}", "SELECT max(recorded_at) FROM events")
    settings = load_settings(release.folder / "plant.toml")
    sent = [each for each in release.messages() if each["status"] == "ok"]
    with Runner(settings, file, moment(last) + 3600, learning=False) as agent:
        answers = {
            agent.ask(each["machine"], each["kind"], **each["payload"]).reply.status
            for each in sent
            if "event_id" in each["payload"]
        }
    assert answers == {"duplicate"}
