"""A part goes along its route through real processes, and the agent is killed between steps."""

from agent.audit.access import opened
from storage.integrity.verify import verify
from storage.queries import recall
from tests.support.job_shop import COSTS
from tests.support.quick import seconds

TIME = {"processing": {"distribution": "gamma", "mean": "1s", "sd": "0.3s"}}
STATE = {"value": "state", "job_id": "job", "started": ["RUN"], "completed": ["DONE"]}
SHOP = {
    "machines": {
        "lathe": {},
        "mill": {"signals": [{"topic": "plant/mill", **STATE}]},
        "grinder": {"signals": [{"topic": "plant/grinder", "counter": {}}]},
    },
    "products": {
        "gear": COSTS
        | {
            "route": [
                {"step": "turn", "machines": ["lathe"], **TIME},
                {"step": "cut", "machines": ["mill"], **TIME},
                {"step": "harden", "outside": True, **TIME},
                {"step": "grind", "machines": ["grinder"], **TIME},
            ]
        }
    },
}


def test_a_route_goes_on_after_a_kill_between_two_steps(mosquitto, database_url, plant):
    agent, controller = plant(SHOP)
    controller.publish("plant/grinder", "40")
    controller.publish("plant/mill", {"state": "IDLE", "job": ""})
    controller.send("_plant", "batch", {"batch_id": "B", "product": "gear", "jobs": ["G"]})
    [job] = controller.expect("_plant", "quote")["jobs"]
    assert [step["machine"] for step in job["steps"]] == ["lathe", "mill", None, "grinder"]
    controller.expect("lathe", "start", job_id="G", step="turn")
    assert controller.send("mill", "down")["status"] == "ok"  # so the part has to wait there
    turned = {"job_id": "G", "event_id": "turned"}
    assert controller.send("_plant", "completed", turned)["status"] == "ok"

    agent.kill()
    controller.post("mill", "up")
    assert not controller.heard("mill", "start")
    agent.start()
    controller.expect("mill", "start", job_id="G", step="cut")
    since = len(controller.messages)
    controller.post("_plant", "completed", turned)
    controller.expect("_plant", "reply", since=since, status="duplicate", machine="lathe")
    for state in ("RUN", "DONE"):
        controller.publish("plant/mill", {"state": state, "job": "G"})
    controller.expect("mill", "alert", kind="send_out")
    assert not controller.heard("grinder", "start")
    assert agent.cli("returned", "G").stdout == "G is back from harden.\n"
    controller.expect("grinder", "start", job_id="G", step="grind")
    since = len(controller.messages)
    controller.publish("plant/grinder", "41")
    controller.expect("grinder", "next", since=since, state="idle")

    assert agent.stop() == 0
    with opened(agent.settings) as database, database.read() as connection:
        rows = [row for _, row in recall.steps_of(connection, ["G"])]
        assert verify(connection).problem is None
    assert [(row.state, row.due_at) for row in rows] == [("completed", seconds(job["due_at"]))] * 4
    assert "Traceback" not in agent.log
