"""Changes of plan on a real agent: by command and over HTTP, and after renaming a machine."""

import json

from tests.conftest import SMALL_SHOP
from tests.support.controller import Controller
from tests.support.web import WITH_TOKENS, Api


def test_a_planner_changes_the_plan_and_carries_it_over_to_a_new_name(new_agent):
    agent = new_agent(SMALL_SHOP | WITH_TOKENS | {"machines": {"old": {}, "mill": {}}})
    with Api(agent.start(), "planner") as api, Api(agent, "operator") as operator:
        due = [job["due_at"] for job in api.order("old", 4)["jobs"]]
        assert agent.cli("hold", "B-4", "--reason", "no bar").stdout == "old: held B-4 (no bar).\n"
        assert api.machine("old")["jobs_held"] == 1
        api.tell("mill", "batch", batch_id="007", product=api.machine("old")["product"], jobs=2)
        assert "held" in agent.cli("hold", "007").stdout
        assert api.machine("mill")["jobs_held"] == 2
        operator.tell("old", "completed", job_id="B-1")
        assert operator.tell("old", "reopen", job_id="B-1", reason="wrong tap").status_code == 200
        assert operator.tell("old", "move", job_id="B-1", to="mill").status_code == 403

    assert agent.stop() == 0
    agent.document["machines"] = {"new": {}, "mill": {}}
    agent.configure({})
    with Api(agent.start(), "planner") as api, Controller(agent.settings.mqtt) as controller:
        checks = json.loads(agent.cli("check", "--json").stdout)["checks"]
        [named] = [check["detail"] for check in checks if check["subject"] == "old"]
        for words in (named, agent.log, api.get("/").text):
            assert "B-1, B-2, B-3, B-4" in words
        assert api.tell("old", "cancel", job_id="B-3").json()["status"] == "ok"
        assert api.tell("old", "up").status_code == 404
        done = agent.cli("move", "--all", "--machine", "old", "--to", "new")
        assert done.stdout == "old: moved 3 jobs of B to new.\n"
        controller.expect("new", "next", job_id="B-1")
        assert not controller.heard("old", "next")
        assert [job["due_at"] for job in api.machine("new")["queue"]] == due[:2] + due[3:]
        assert "no longer in the settings" not in api.get("/").text
    assert agent.cli("verify").returncode == 0
    assert "Traceback" not in agent.log
