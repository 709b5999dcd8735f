"""examples/controller.py, run as its reader would run it."""

import subprocess
import sys

from tests.support.basics import CHECKOUT, wait_until

QUICK = {
    "processing": {"distribution": "constant", "value": 0.2},
    "holding_cost": 1,
    "tardiness_cost": 5,
    "learn": False,
}


def resent(planner):
    reports = planner.heard("lathe", "started") + planner.heard("lathe", "completed")
    return len({report["event_id"] for report in reports}) < len(reports)


def test_the_example_loses_no_report_and_runs_only_a_scrapped_job_twice(plant, mosquitto, tmp_path):
    agent, planner = plant({"products": {"shaft": QUICK}})
    planner.send("lathe", "batch", {"batch_id": "B", "product": "shaft", "jobs": 3})
    planner.expect("lathe", "start", job_id="B-1")  # before the controller is there to hear it

    options = ["--port", str(mosquitto.port), "--seconds", "0.2", "--scrap", "B-2"]
    command = [sys.executable, CHECKOUT / "examples/controller.py", "lathe", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as example:
        try:
            planner.expect("lathe", "reply", event="started")
            agent.kill()
            wait_until(lambda: resent(planner), "a report to be sent again")
            agent.start()
            planner.expect("lathe", "reply", event="completed", job_id="B-3")

            planner.publish("duetime/lathe/start", {"job_id": "B-3"})
            planner.send("lathe", "batch", {"batch_id": "C", "product": "shaft", "jobs": 1})
            planner.expect("lathe", "reply", event="completed", job_id="C-1", status="ok")
        finally:
            example.terminate()
        runs = [line.removeprefix("running ") for line in example.stdout.read().splitlines()]
    assert runs == ["B-1", "B-2", "B-2", "B-3", "C-1"]
