"""The main job, with the agent as its own process."""

import csv
import json
import time
from datetime import datetime

import pytest

from tests.support.basics import wait_until
from tests.support.controller import Controller
from tests.support.quick import ask, order, quick_shop, seconds


@pytest.mark.parametrize(
    ("broker", "database_url"), [("builtin", "sqlite"), ("mosquitto", "postgresql")], indirect=True
)
def test_a_batch_is_quoted_run_and_recorded(broker, database_url, plant):
    agent, controller = plant(quick_shop(mean=0.4) | {"machines": {"lathe": {"learn": False}}})
    quote = order(controller, 3)
    for job in quote["jobs"]:
        start = controller.expect("lathe", "start", job_id=job["job_id"])
        assert start.at >= seconds(start["start_at"])
        assert seconds(start["start_at"]) >= seconds(job["due_at"]) - job["planned_lead_s"] - 0.002
        for kind in ("started", "completed"):
            assert controller.send("lathe", kind, {"job_id": job["job_id"]})["status"] == "ok"

    nexts = controller.heard("lathe", "next", since=1)
    assert [each["revision"] for each in nexts] == sorted({each["revision"] for each in nexts})
    assert {"waiting", "released", "running"} <= {each["state"] for each in nexts}
    with Controller(agent.settings.mqtt) as latecomer:
        assert latecomer.expect("lathe", "next", state="idle").retained
        latecomer.send("lathe", "up")
        assert not latecomer.heard("lathe", "start")

    history = json.loads(agent.cli("history", "--json").stdout)
    assert [(job["due_at"], job["state"]) for job in history] == [
        (job["due_at"], "completed") for job in quote["jobs"]
    ]
    assert "lathe: quoted B: 3 jobs" in agent.log


@pytest.mark.parametrize(
    ("broker", "end"),
    [("builtin", "interrupt"), ("builtin", "kill"), ("mosquitto", "stop"), ("mosquitto", "kill")],
    indirect=["broker"],
)
def test_a_waiting_job_starts_on_time_after_a_restart(broker, plant, end):
    agent, controller = plant(quick_shop(mean=6))
    order(controller, 2)
    controller.expect("lathe", "start", job_id="B-1")
    controller.send("lathe", "completed", {"job_id": "B-1"})
    waiting = controller.expect("lathe", "next", job_id="B-2", state="waiting")

    assert getattr(agent, end)() in (0, None)
    assert "Traceback" not in agent.log
    controller.expect(None, "duetime/status", state="offline")
    agent.start()
    wait_until(lambda: ask(agent, "SELECT 1 FROM jobs WHERE state = 'released'"))
    start = controller.expect("lathe", "start", job_id="B-2")
    assert start["start_at"] == waiting["start_at"]
    assert start.at >= seconds(start["start_at"])


def test_bad_messages_stop_nothing_and_are_on_record(broker, plant):
    agent, controller = plant()
    assert "is not JSON" in controller.send("lathe", "batch", b"\xff{")["error"]
    assert 'did you mean "lathe"' in controller.send("lath", "up")["error"]
    assert "over the limit" in controller.send("lathe", "up", b" " * (2**20 + 1))["error"]
    order(controller, ["'; DROP TABLE jobs; --"])
    refused = ask(agent, "SELECT machine, length(payload) FROM events WHERE status = 'rejected'")
    assert refused == [("lathe", 2), ("lath", 2), ("lathe", 16384)]


def test_a_flood_of_bad_messages_is_answered_but_not_all_stored(mosquitto, plant):
    agent, controller = plant()
    for _ in range(1300):
        controller.client.publish("duetime/lathe/up", b"?", qos=1)
    wait_until(lambda: len(controller.heard("lathe", "reply")) == 1300)
    [(stored,)] = ask(agent, "SELECT count(*) FROM events WHERE status = 'rejected'")
    assert 600 <= stored <= 1200  # the minute may have turned


def test_one_machine_does_not_wait_for_anothers_solve(mosquitto, plant):
    _, controller = plant(quick_shop(machines=["lathe", "mill"]))
    controller.post("mill", "batch", {"batch_id": "long", "product": "shaft", "jobs": 2000})
    controller.post("mill", "cancel", {"job_id": "long-2000"})
    order(controller, 2)
    assert not controller.heard("mill", "reply")
    assert controller.expect("mill", "reply", event="cancel", timeout=120)["status"] == "ok"


def test_each_cell_has_its_own_status_and_hears_only_its_machines(broker, plant):
    _, controller = plant({"machines": {"lathe": {}, "mill": {"cell": "milling"}}})
    controller.expect(None, "duetime/status/milling", state="online")
    for machine in ("mill", "lathe", "mill"):
        controller.send(machine, "down" if len(controller.heard(machine, "reply")) else "up")
    assert [len(controller.heard(name, "reply")) for name in ("lathe", "mill")] == [1, 2]


def test_submit_prints_the_agents_quote_or_says_why_not(mosquitto, plant):
    agent, controller = plant()
    command = ["submit", "--machine", "lathe", "--jobs", 2, "--product"]
    quote = json.loads(agent.cli(*command, "shaft", "--json").stdout)
    assert quote == controller.expect("lathe", "quote")
    refused = agent.cli(*command, "shalt")
    assert (refused.returncode, "use one such as shaft" in refused.stderr) == (2, True)
    agent.stop()
    assert "no agent is online" in agent.cli(*command, "shaft").stderr


def test_the_agent_learns_a_slower_pace_and_forgets_an_excluded_job(database_url, plant):
    agent, controller = plant(quick_shop(mean=60, learn=True))
    before = order(controller, 12)["jobs"][0]["due_in_s"]
    at = time.time() - 3600
    for number in range(1, 13):
        controller.send("lathe", "started", {"job_id": f"B-{number}", "at": at})
        at += 1000 if number == 12 else 120 + number % 3
        controller.send("lathe", "completed", {"job_id": f"B-{number}", "at": at})
    wait_until(lambda: agent.log.count("from 12 jobs") == 2)  # the product's time, and the floor
    since = len(agent.log)
    assert agent.cli("exclude", "B-12", "--machine", "lathe", "--reason", "jam").returncode == 0
    wait_until(lambda: "from 11 jobs" in agent.log[since:])
    assert before < 80 < 115 < order(controller, 1, "C")["jobs"][0]["due_in_s"] < 140


def test_a_stop_puts_the_queue_at_risk_and_says_so_once(plant):
    _, controller = plant(quick_shop(mean=60))
    order(controller, 3)
    controller.send("lathe", "down", {"until": time.time() + 3600})
    controller.expect("lathe", "alert", job_id="B-3", kind="at_risk")
    controller.send("lathe", "cancel", {"job_id": "B-2"})
    assert len(controller.heard("lathe", "alert", job_id="B-3")) == 1


def test_a_batch_runs_on_a_real_machines_times(shared, plant):
    """Dafna Levy (2014), 4TU.ResearchData, doi:10.4121/uuid:68726926-5ac5-4fab-b873-ee76ea412399"""
    with (shared / "data" / "production_4tu.csv").open() as file:
        rows = [
            row
            for row in csv.DictReader(file)
            if (row["Resource"], row["Part Desc."]) == ("Machine 2 - Round Grinding", "Cable Head")
            and row["Report Type"] == "D"
            and int(row["Qty Completed"])
        ]

    def scaled(row):
        start, end = (row[f"{name} Timestamp"].replace("/", "-") for name in ("Start", "Complete"))
        took = datetime.fromisoformat(end) - datetime.fromisoformat(start)
        return took.total_seconds() / int(row["Qty Completed"]) / 5000

    times = [scaled(row) for row in rows]
    agent, controller = plant(quick_shop(processing={"distribution": "empirical", "values": times}))
    for job, took in zip(order(controller, 10)["jobs"], times, strict=False):
        end = controller.expect("lathe", "start", job_id=job["job_id"]).at + took
        wait_until(lambda end=end: time.time() >= end, "the job to take its time")
        controller.send("lathe", "completed", {"job_id": job["job_id"]})
    recorded = ask(agent, "SELECT duration_s FROM jobs WHERE state = 'completed' ORDER BY id")
    assert len(recorded) == 10
    assert all(seen >= took - 0.002 for (seen,), took in zip(recorded, times, strict=False))
