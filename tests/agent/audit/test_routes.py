"""A job with a route is one job in the history, and its story is told step by step."""

import json
import sqlite3
from contextlib import closing

import pytest
from sqlalchemy import text

from agent.audit.explain import explain
from agent.audit.export import csv_lines, json_lines
from agent.audit.history import Filters, event_records, job_records, step_records, summary
from agent.audit.records import JobRecord
from agent.runtime.metrics import Metrics
from storage import Database
from storage.integrity.verify import verify
from tests.agent.audit.conftest import on_either_database
from tests.support.job_shop import JobShop
from tests.support.lathe import MINUTE, SHAFT


@pytest.fixture(scope="module")
def shift(tmp_path_factory):
    """Tests only read it. `seen` has the history as it was at some moments."""
    bush = SHAFT | {"machines": ["mill-1", "mill-2"]}
    with JobShop(tmp_path_factory.mktemp("routes"), products={"bush": bush}) as shop:
        shop.seen = []

        def look():
            shop.wait(1)
            with shop.database.read() as connection:
                for machine in (None, *shop.machines):
                    then = Filters(machine=machine, as_of=shop.now)
                    shop.seen.append((then, _history(connection, then)))
            shop.wait(1)

        shop.order("U", "bush")
        shop.tell("_plant", "completed", "U")
        shop.order("G")
        shop.run("G", "turn")
        look()
        shop.chosen = shop.steps("G")["mill"][0]
        [shop.other] = {"mill-1", "mill-2"} - {shop.chosen}
        shop.tell("_plant", "move", "G", to=shop.other)
        shop.tell(shop.signalled("G", "mill"), "started", "G")
        shop.wait(5 * MINUTE)
        shop.tell(shop.other, "completed", "G", scrapped=True, from_step="turn")
        look()
        shop.run("G", "turn")
        shop.ask("grinder", "down")
        shop.run("G", "mill")
        shop.wait(30 * MINUTE)
        shop.ask("grinder", "up")
        shop.run("G", "grind")

        shop.order("S", "spindle")
        shop.run("S", "rough", "grind", minutes=8)
        look()
        shop.ask("_plant", "requote", job_id="S", reason="asked")
        shop.run("S", "face", "thread", minutes=5)
        shop.order("C")
        shop.tell("_plant", "cancel", "C")
        shop.order("P", "pinion")
        shop.run("P", "turn")
        shop.signalled("P", "harden")
        shop.tell("_plant", "started", "P")
        look()
        yield shop


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def database(request, shift):
    yield from on_either_database(request, shift)


def _history(connection, filters):
    listed = (job_records, step_records)
    total = summary(connection, filters).model_dump()
    costs = {name: round(value, 9) for name, value in total.items() if isinstance(value, float)}
    return [list(find(connection, filters)) for find in listed], total | costs


def story(connection, shift, job):
    found = explain(connection, shift.settings, job)
    return found, {section.heading: " ".join(section.lines) for section in found.sections}


def test_a_routed_job_counts_once_and_pays_for_its_waits(connection):
    jobs = {job.job_id: job for job in job_records(connection, Filters())}
    assert list(jobs) == ["U", "G", "S", "C", "P"]
    gear = jobs["G"]
    assert [step.step for step in gear.steps] == ["turn", "mill", "grind"]
    assert gear.steps[2].waited_s == pytest.approx(30 * MINUTE, abs=1)
    with_no_waits = 5 * gear.lateness_s / 3600
    quoting = connection.scalar(text("SELECT sum(quoting_cost) FROM jobs WHERE job_id = 'G'"))
    assert gear.realised_cost == pytest.approx(with_no_waits + quoting + 0.5 * 2 / 3, abs=1e-3)
    assert (gear.scraps, gear.started_at) == (1, gear.steps[0].started_at)
    assert (jobs["P"].state, jobs["P"].steps[1].machine) == ("running", None)

    total = summary(connection, Filters())
    assert (total.jobs, total.completed, total.cancelled, total.overdue) == (5, 3, 1, 1)
    done = [job for job in jobs.values() if job.state == "completed"]
    assert total.realised_cost == pytest.approx(sum(job.realised_cost for job in done))
    assert total.expected_cost == pytest.approx(sum(job.expected_cost for job in done))


def test_the_views_agree_with_the_history(connection):
    names = ["state", "machine", "scraps", "duration_s", "lateness_s", "realised_cost"]
    rows = connection.execute(text(f"SELECT job_id, {', '.join(names)} FROM job_outcomes")).all()
    jobs = {job.job_id: job for job in job_records(connection, Filters())}
    assert sorted(row.job_id for row in rows) == sorted(jobs)
    for job_id, *values in rows:
        assert values == pytest.approx([getattr(jobs[job_id], name) for name in names])
    assert connection.scalar(text("SELECT sum(completed) FROM daily_results")) == 3


def test_a_machine_has_the_jobs_and_steps_that_it_did(connection, shift):
    def jobs(**filters):
        return [job.job_id for job in job_records(connection, Filters(**filters))]

    assert jobs(machine="lathe") == ["G", "S", "C", "P"]
    assert summary(connection, Filters(machine="lathe")).jobs == 4
    assert jobs(machine=shift.other, job="G") == ["G"]
    assert jobs(machine=shift.chosen, job="G") == jobs(job="S (face)") == []
    steps = step_records(connection, Filters(machine="lathe", job="S"))
    assert [(it.job_id, it.step) for it in steps] == [
        ("S", "rough"),
        ("S", "face"),
        ("S", "thread"),
    ]
    said = [event.summary for event in event_records(connection, Filters(job="S"))]
    assert any("start S (thread) now" in words for words in said)


def test_as_of_gives_what_the_history_said_then(connection, shift):
    for filters, history in shift.seen:
        assert _history(connection, filters) == history


def test_exports_keep_their_columns_and_json_gains_the_steps(connection):
    plain, gear, *_ = json.loads("".join(json_lines(job_records(connection, Filters()))))
    assert list(plain) == list(JobRecord.model_fields)
    assert gear["steps"][1]["arrived_at"] == gear["steps"][0]["completed_at"]
    assert len(list(csv_lines(job_records(connection, Filters()), JobRecord))) == 1 + 5


def test_explain_tells_of_the_choice_the_move_the_scrap_and_the_stop(connection, shift):
    found, told = story(connection, shift, "G")
    assert found.title == "G (gear) in 3 steps: completed"
    assert f"{shift.chosen} was the likeliest" in told["Why these machines"]
    assert f"moved from {shift.chosen} to {shift.other}" in told["Why these machines"]
    assert "went to reported stops (30min 00s)" in told["Why these starts"]
    assert "G needs turn again" in told["What happened"]
    assert found.delays.stops_s == pytest.approx(30 * MINUTE, abs=1)
    assert found.delays.scrap_s == pytest.approx(15 * MINUTE, abs=20)
    assert found.split.cutting_s == pytest.approx(30 * MINUTE)
    assert len(found.model_dump()["job"]["steps"]) == 3


@pytest.mark.parametrize("name", ["G", "C", "P"])
def test_the_split_of_a_route_adds_up_to_its_promise(connection, shift, name):
    _, last = [*shift.steps(name).values()][-1]
    split = story(connection, shift, name)[0].split
    assert sum(dict(split).values()) == pytest.approx(last.due_at - last.quoted_at, abs=1)
    assert (split.outside_s > 230 * MINUTE) == (name == "P")


def test_explain_tells_of_a_requote_and_of_a_plain_jobs_machine(connection, shift):
    assert "it was requoted for" in story(connection, shift, "S")[1]["Why this due date"]
    assert "It is at harden outside" in story(connection, shift, "P")[1]["Outcome"]
    assert "It could go to mill-1 or mill-2" in story(connection, shift, "U")[1]["Why this machine"]


def test_the_metrics_count_a_job_where_its_part_is(shift):
    registry = Metrics(lambda: shift.machines, dict).registry
    found = {
        it: registry.get_sample_value("duetime_jobs", {"machine": it}) for it in shift.machines
    }
    assert found == {"lathe": 1, "mill-1": 0, "mill-2": 0, "grinder": 0}


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ("UPDATE jobs SET waited_s = 0 WHERE job_id = 'G' AND step = 'grind'", "jobs.waited_s"),
        ("UPDATE jobs SET route = '[\"lathe\"]' WHERE job_id = 'S (face)'", "jobs.route"),
        ("UPDATE jobs SET route_job = 'G' WHERE step = 'harden'", "jobs.route_job"),
        ("DELETE FROM jobs WHERE job_id = 'S (thread)'", "missing from table jobs"),
    ],
)
def test_verify_finds_a_step_that_was_tampered_with(shift, tmp_path, change, problem):
    copy = tmp_path / "copy.db"
    with (
        closing(sqlite3.connect(shift.database.file)) as live,
        closing(sqlite3.connect(copy)) as db,
    ):
        live.backup(db)
        assert db.execute(change).rowcount == 1
        db.commit()
    with Database(f"sqlite:///{copy}").open() as database, database.read() as connection:
        assert problem in verify(connection).problem
