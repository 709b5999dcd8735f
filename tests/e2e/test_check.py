"""`duetime check` against real brokers and databases."""

import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import psycopg
import pytest
import typer

from agent.check.database import check_database
from agent.check.listening import Rehearsal
from agent.check.topics import check_broker
from agent.cli.check import check
from agent.messages.incoming import KINDS
from agent.mqtt.builtin import store_of
from agent.mqtt.channel import ONLINE
from agent.mqtt.topics import PROBE
from storage import Database
from tests.conftest import SMALL_SHOP
from tests.support.basics import accepts, free_port
from tests.support.controller import Controller
from tests.support.servers import Mosquitto

LATHE = {
    "signals": [{"topic": "plant/lathe", "value": "parts", "counter": {}}],
    "start_signal": {"topic": "plant/light"},
}


def details(findings, status):
    return "\n".join(f"{subject}: {text}" for found, subject, text in findings if found == status)


def report(agent, capsys, **options):
    """The command's exit status and findings, without the cost of a process."""
    try:
        check(config=agent.config, as_json=True, **options)
        status = 0
    except typer.Exit as end:
        status = end.exit_code
    return status, [each.values() for each in json.loads(capsys.readouterr().out)["checks"]]


def test_a_running_agent_is_proved_reachable_and_notices_nothing(plant, broker):
    agent, controller = plant({"machines": {"lathe": LATHE}})
    controller.expect("lathe", "next")
    with Controller(agent.settings.mqtt, ["#"]) as spy:
        done = agent.cli("check")
        controller.send("lathe", "up")  # so that the agent has read all before it
        spy.expect("lathe", "reply")
    assert done.returncode == 0, done
    for line in ("is up to date", "and received", "an agent is online", "next: received"):
        assert line in done.stdout
    assert "unproved  lathe: plant/lathe" in done.stdout

    live = [each for each in spy.messages if not each.retained and each.payload != ONLINE]
    probed = {each.topic.split("/")[-1] for each in live if each.payload.startswith(PROBE)}
    assert probed == {*KINDS, "main"}
    others = [each.topic for each in live if not each.payload.startswith(PROBE)]
    assert sorted(others) == ["duetime/lathe/reply", "duetime/lathe/up"]
    with closing(sqlite3.connect(agent.folder / "duetime.db")) as database:
        assert database.execute("SELECT kind FROM events WHERE source != 'agent'").fetchall() == [
            ("up",)
        ]


def test_rules_that_silently_drop_a_topic_are_found_out(new_agent, tmp_path, capsys):
    rules = (
        "topic readwrite duetime/#\ntopic deny duetime/mill/completed\ntopic readwrite plant/#\n"
    )
    (tmp_path / "acl").write_text(rules)
    with Mosquitto(tmp_path / "strict", extra=f"acl_file {tmp_path / 'acl'}") as strict:
        agent = new_agent({"mqtt": strict.mqtt, "machines": {"lathe": LATHE, "mill": {}}})
        with Controller(agent.settings.mqtt, []) as controller:
            controller.publish("plant/lathe", {"parts": 3}, retain=True)
        status, findings = report(agent, capsys)
    assert status == 1
    assert details(findings, "failed").startswith(
        "mill: nothing came back on duetime/mill/completed;"
    )
    assert "lathe: plant/lathe: a message was received" in details(findings, "ok")
    assert "alert, plant/light: not tried" in details(findings, "unproved")


def test_a_retained_message_proves_a_path_or_fails_it(new_agent, mosquitto, capsys):
    agent = new_agent({"mqtt": mosquitto.mqtt, "machines": {"lathe": LATHE}})
    status, findings = report(agent, capsys)
    assert (status, "no message is retained" in details(findings, "unproved")) == (0, True)
    with Controller(agent.settings.mqtt, []) as controller:
        controller.publish("plant/lathe", {"cnc": {"made": 3}}, retain=True)
        status, findings = report(agent, capsys)
        assert (status, "it has cnc.made" in details(findings, "failed")) == (1, True)
        controller.publish("plant/lathe", [{"parts": 3}], retain=True)
        status, findings = report(agent, capsys)
        assert (status, "plant/lathe: parts = 3" in details(findings, "ok")) == (0, True)


def test_with_no_agent_the_built_in_broker_is_tried_and_nothing_is_left(new_agent, capsys):
    accounts = {"username": "duetime", "password": "agent-s3cret"}
    agent = new_agent({"mqtt": accounts, "machines": {"lathe": {"password": "lathe-s3cret"}}})
    status, findings = report(agent, capsys)
    assert status == 0
    assert "sent with its own account, and received" in details(findings, "ok")
    assert "no agent is online" in details(findings, "warning")
    assert [file.name for file in agent.folder.iterdir()] == ["duetime.toml"]


def test_a_port_that_another_broker_holds_fails(new_agent, tmp_path):
    with Mosquitto(tmp_path / "other") as other:
        agent = new_agent({"mqtt": {"listen": f"127.0.0.1:{other.port}"}})
        assert "name it in mqtt.url" in details(check_broker(agent.settings), "failed")


def test_every_failure_is_reported_and_no_password(new_agent):
    nowhere = f"127.0.0.1:{free_port()}"
    database = {"url": f"postgresql://duetime:s3cret@{nowhere}/duetime"}
    done = new_agent({"mqtt": {"url": f"mqtt://{nowhere}"}, "storage": database}).cli(
        "check", "--json"
    )
    checks = json.loads(done.stdout)["checks"]
    assert [each["subject"] for each in checks if each["status"] == "failed"] == [
        "database",
        "broker",
    ]
    assert done.returncode == 1
    assert "s3cret" not in done.stdout + done.stderr


def test_a_history_file_that_cannot_be_fitted_is_bad_settings(new_agent):
    history = {"distribution": "history", "file": "jobs.csv", "duration": "minutes", "unit": "min"}
    agent = new_agent(
        {"products": {"shaft": SMALL_SHOP["products"]["shaft"] | {"processing": history}}}
    )
    (agent.folder / "jobs.csv").write_text("job,hours\n1,2\n")
    done = agent.cli("check")
    assert (done.returncode, done.stdout) == (2, "")
    assert "minutes" in done.stderr


@pytest.mark.parametrize("options", [{"seconds": 5}, {"listen": True, "seconds": float("nan")}])
def test_seconds_must_be_a_time_to_listen(options):
    with pytest.raises(ValueError, match="--seconds"):
        check(**options)


def test_two_signals_that_both_complete_jobs_are_warned_of(new_agent, mosquitto, capsys):
    signals = [{"topic": "a", "counter": {}}, {"topic": "b", "completed": ["READY"]}]
    _, findings = report(new_agent({"machines": {"lathe": {"signals": signals}}}), capsys)
    assert "lathe: several signals complete jobs" in details(findings, "warning")


def test_a_database_is_neither_created_nor_upgraded(database_url):
    with Database(database_url) as database:
        for _ in range(2):
            assert "`duetime run`" in check_database(database).detail
        database.open(create=True)
        assert check_database(database).detail.endswith("is up to date")
        with database.engine.begin() as connection:
            connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
        assert "upgrade duetime" in details([check_database(database)], "failed")


@pytest.mark.parametrize("name", ["missing/duetime.db", "notes.txt"])
def test_a_file_that_cannot_be_a_database_fails(tmp_path, name):
    (tmp_path / "notes.txt").write_text("not a database, but long enough to be read as one" * 9)
    with Database(f"sqlite:///{tmp_path / name}") as database:
        assert check_database(database).status == "failed"


def test_an_account_that_may_not_write_fails(postgresql):
    url = postgresql.new_database()
    role = "reader_" + url[-8:]
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE ROLE {role} LOGIN IN ROLE pg_read_all_data")
        connection.execute("REVOKE CREATE ON SCHEMA public FROM PUBLIC")
    with Database(url) as owner, Database(url.replace("duetime@", f"{role}@")) as reader:
        assert "grant it CREATE" in details([check_database(reader)], "failed")
        owner.open(create=True)
        assert "does not let this account write" in details([check_database(reader)], "failed")


def test_listening_shows_live_messages_as_text_and_leaves_nothing_behind(new_agent):
    agent = new_agent({"machines": {"lathe": LATHE}})
    command = [sys.executable, "-m", "agent", "check", "--listen", "--config", agent.config]
    with subprocess.Popen(command, env=agent.env, stdout=subprocess.PIPE, text=True) as listening:
        try:
            assert any("listening: for 1min" in line for line in listening.stdout)
            with Controller(agent.settings.mqtt, []) as controller:
                controller.publish("plant/lathe", '{"pieces": "[red]\x9b2J"}')
            shown = listening.stdout.readline()
        finally:
            listening.terminate()
        assert "plant/lathe: a message was received" in listening.stdout.read()
    assert "lathe  plant/lathe  passed over: no parts in" in shown
    assert r"[red]\x9b2J" in shown
    assert (listening.returncode, accepts(agent.settings.mqtt.address.port)) == (1, False)
    assert [file.name for file in agent.folder.iterdir()] == ["duetime.toml"]


def test_listening_never_stands_in_for_a_broker_that_keeps_an_agents_messages(new_agent):
    settings = new_agent().settings
    store_of(settings).mkdir()
    assert "start `duetime run`, then" in details(check_broker(settings, print, 0.01), "failed")


def test_listening_says_what_each_message_would_do(new_agent):
    state = {"topic": "plant/state", "started": ["ACTIVE"], "completed": ["READY"], "down": ["OFF"]}
    rehearsal = Rehearsal(
        new_agent({"machines": {"lathe": {"signals": [state, *LATHE["signals"]]}}}).settings
    )
    for topic, payload, read_as in [
        ("plant/state", "READY", 'payload = "READY": no event'),
        ("plant/state", "OFF", ": down"),
        ("plant/state", "ACTIVE", ": up, starts the current job"),
        ("plant/state", "ACTIVE", ": no change"),
        ("plant/lathe", '{"parts": 4}', "parts = 4: counting from there"),
        ("plant/lathe", '{"parts": 6}', ": completes 2 jobs"),
        ("plant/lathe", '{"parts": 1}', ": alert: the counter fell from 6 to 1"),
        ("plant/lathe", '{"parts": "x"}', 'unreadable: parts: "x" is not a count'),
        ("duetime/lathe/started", '{"job_id": 7, "at": 1719931704}', "2024-07-02T14:48:24.000Z"),
        ("duetime/lathe/batch", '{"batch_id": 1, "jobs": "31N"}', "rejected: jobs:"),
        ("duetime/lath/up", "{}", 'did you mean "lathe"?'),
    ]:
        [line] = rehearsal.hear(topic, payload.encode(), 1.8e9, retained=False)
        assert read_as in line.read_as
