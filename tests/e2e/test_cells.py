"""Several agents on one PostgreSQL."""

import json

import httpx
import pytest
from sqlalchemy import text

from storage import Database
from tests.conftest import SMALL_SHOP
from tests.support.basics import wait_until
from tests.support.controller import Controller
from tests.support.quick import order, quick_shop
from tests.support.servers import PostgreSQL

TWO_CELLS = {"machines": {"lathe": {}, "mill": {"cell": "milling"}}}


@pytest.fixture
def storage(postgresql):
    return {"storage": {"url": postgresql.new_database()}}


def ask(storage, sql):
    with Database(storage["storage"]["url"]) as database, database.read() as connection:
        return connection.scalars(text(sql)).all()


def stand_by(new_agent, tables):
    standby = new_agent(tables).start(wait=False)
    wait_until(lambda: "serving" in standby.log, "the standby to start")
    return standby


def finish(controller, numbers):
    for number in numbers:
        controller.expect("lathe", "start", job_id=f"B-{number}")
        controller.send("lathe", "completed", {"job_id": f"B-{number}"})


@pytest.mark.parametrize("fault", ["kill", "freeze"])
def test_a_standby_takes_over_in_mid_batch(mosquitto, storage, new_agent, plant, fault):
    tables = quick_shop(mean=0.5) | storage
    owner, controller = plant(tables)
    standby = stand_by(new_agent, tables)
    order(controller, 6)
    finish(controller, [1, 2])
    getattr(owner, fault)()  # with the timer of B-3 running
    finish(controller, [3, 4])
    assert "cell main is online" in standby.log

    if fault == "freeze":
        owner.thaw()
        wait_until(lambda: "no longer ours" in owner.log, "the old owner to notice")
    finish(controller, [5, 6])

    done = "SELECT job_id FROM events WHERE kind = 'completed' AND status = 'ok' ORDER BY id"
    assert ask(storage, done) == [f"B-{number}" for number in range(1, 7)]
    for number in range(1, 7):
        completed = controller.expect("lathe", "reply", job_id=f"B-{number}")
        assert controller.heard("lathe", "start", job_id=f"B-{number}")[-1].at < completed.at
    assert "lost the broker" not in standby.log
    assert standby.cli("verify").returncode == 0


def test_agents_that_start_together_share_the_cells_and_each_serves_every_machine(
    mosquitto, storage, new_agent
):
    shaft = SMALL_SHOP["products"]["shaft"]
    products = {"shaft": shaft, "flange": shaft | {"machines": ["mill"]}}
    tables = TWO_CELLS | storage | {"products": products}
    agents = [new_agent(tables).start(wait=False) for _ in range(2)]

    def owned(agent):
        return agent.log.count("is online") - agent.log.count("handing cell")

    wait_until(lambda: [owned(agent) for agent in agents] == [1, 1], "one cell each", 60)
    for number, agent in enumerate(agents):
        wait_until(lambda agent=agent: httpx.get(f"{agent.http}/healthz", timeout=30).is_success)
        for machine in ("lathe", "mill"):
            batch = {"batch_id": f"B{number}", "product": "shaft", "jobs": 1}
            url = f"{agent.http}/api/machines/{machine}"
            assert httpx.post(f"{url}/batch", json=batch, timeout=60).json()["machine"] == machine
            assert len(httpx.get(url).json()["queue"]) == number + 1
    with Controller(agents[0].settings.mqtt) as planner:
        planner.post("_plant", "batch", {"batch_id": "P", "product": "flange", "jobs": 3})
        assert planner.send("_plant", "cancel", {"job_id": "P-1"})["machine"] == "mill"
        for number, agent in enumerate(agents, 2):
            url, job_id = f"{agent.http}/api/plant/hold", f"P-{number}"
            assert httpx.post(url, json={"job_id": job_id}, timeout=60).json()["status"] == "ok"
        planner.send("_plant", "cancel", {"job_id": "nobody"})
        planner.expect("_plant", "reply", job_id="P-3")
        statuses = sorted(reply["status"] for reply in planner.heard("_plant", "reply"))
        assert statuses == ["ok"] * 4 + ["rejected"]
    assert ask(storage, "SELECT id FROM requests UNION SELECT id FROM inbox") == []
    assert not any("Traceback" in agent.log for agent in agents)


def test_an_agent_rides_out_a_restart_of_postgresql(mosquitto, new_agent):
    with PostgreSQL() as server:
        agent = new_agent({"storage": {"url": server.new_database()}}).start()
        with Controller(agent.settings.mqtt) as controller:
            order(controller, 2)
            server.stop()
            controller.expect(None, "duetime/status", state="offline")
            controller.post("lathe", "completed", {"job_id": "B-1"})
            server.start()
            controller.expect("lathe", "reply", job_id="B-1", status="ok")
        history = json.loads(agent.cli("history", "--json").stdout)
        assert [job["state"] for job in history] == ["completed", "waiting"]
        assert agent.stop() == 0
