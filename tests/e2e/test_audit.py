"""The audit commands, as an auditor runs them."""

import csv
import json
import sqlite3
from contextlib import closing

from tests.support.controller import Controller


def document(agent, *arguments, status=0):
    done = agent.cli(*arguments, "--json")
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def refusal(agent, *arguments):
    done = agent.cli(*arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1), done.stderr
    return done.stderr


def test_a_plant_is_audited_live_backed_up_and_moved_to_postgresql(plant, postgresql):
    agent, controller = plant()
    batch = {"batch_id": "B", "product": "shaft", "jobs": ["=1+1", "[red]"]}
    controller.send("lathe", "batch", batch)
    controller.send("lathe", "completed", {"job_id": "=1+1"})
    controller.send("lathe", "completed", b"\x1b[2J\xff")
    url = postgresql.new_database().replace("duetime@", "duetime:hush@")

    assert "2 jobs, 1 completed. On time: 100%" in agent.cli("history").stdout
    assert "\\x1b[2J\\xff" in agent.cli("history", "--events").stdout
    assert agent.cli("explain", "[red]").stdout.startswith("[red] (shaft) on lathe")
    copy = document(agent, "backup", "copy.db")["file"]
    assert "stop it first" in refusal(agent, "migrate", "--to", url)
    assert agent.stop() == 0

    moved = document(agent, "migrate", "--to", url)
    assert moved["ok"]
    assert "hush" not in json.dumps(moved)
    (agent.folder / "ends.json").write_text(json.dumps(moved))
    agent.configure({"storage": {"url": url}})
    agent.start()
    batch = {"batch_id": "C", "product": "shaft", "jobs": 1}
    with Controller(agent.settings.mqtt) as controller:
        assert controller.send("lathe", "batch", batch)["status"] == "ok"
    assert document(agent, "verify", "--against", "ends.json")["checked"]["jobs"] == 3
    rows = csv.DictReader(agent.cli("history", "--csv").stdout.splitlines())
    assert [row["job_id"] for row in rows] == ["'=1+1", "[red]", "C-1"]
    assert agent.stop() == 0

    agent.configure({"storage": {"url": f"sqlite:///{copy}"}})
    [job] = document(agent, "history", "--job", "=1+1")
    assert job["state"] == "completed"
    with closing(sqlite3.connect(copy)) as database, database:
        database.execute("UPDATE jobs SET lateness_s = 0")
    assert document(agent, "verify", status=1)["problem"].startswith('job "=1+1"')


def test_a_missing_or_damaged_database_gives_one_message(new_agent):
    agent = new_agent()
    assert "there is no database" in refusal(agent, "history", "--json")
    (agent.folder / "duetime.db").write_text("not a database" * 100)
    assert "cannot open" in refusal(agent, "verify")
