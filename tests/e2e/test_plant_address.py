"""Two cells behind the built-in broker's accounts, told of orders with no machine named."""

from tests.conftest import SMALL_SHOP
from tests.support.controller import Controller
from tests.support.web import WITH_TOKENS, Api

SHAFT = SMALL_SHOP["products"]["shaft"] | {"acceptable": "0s"}
PLANT = WITH_TOKENS | {
    "mqtt": {
        "username": "duetime",
        "password": "agent-s3cret",
        "gateways": {"erp": {"plant": True, "password": "erp-s3cret"}},
    },
    "machines": {
        "lathe": {"password": "lathe-s3cret"},
        **{name: {"cell": "north"} for name in ("mill.1", "mill.2")},
    },
    "products": {"shaft": SHAFT | {"machines": ["mill.1", "mill.2"]}},
}


def test_a_planners_system_orders_and_an_operator_reports(new_agent):
    agent = new_agent(PLANT).start()
    mqtt = agent.settings.mqtt
    passwords = {"erp": mqtt.gateways["erp"], "lathe": agent.settings.machines["lathe"]}
    erp, lathe = (
        mqtt.model_copy(update={"username": name, "password": it.password})
        for name, it in passwords.items()
    )
    with Controller(erp, ["duetime/_plant/#"]) as erp, Controller(lathe, []) as lathe:
        erp.send("_plant", "batch", {"batch_id": "B", "product": "shaft", "jobs": 4})
        jobs = erp.expect("_plant", "quote")["jobs"]
        assert sorted(job["machine"] for job in jobs) == ["mill.1"] * 2 + ["mill.2"] * 2
        assert not lathe.subscribe("duetime/_plant/#")
        lathe.post("_plant", "cancel", {"batch_id": "B"})
        assert erp.send("_plant", "hold", {"job_id": "B-4"})["status"] == "ok"
        assert len(erp.heard("_plant", "reply")) == 2

    order = {"batch_id": "C", "product": "shaft", "jobs": 1}
    with Api(agent, "planner") as planner, Api(agent, "operator") as operator:
        assert operator.post("/api/plant/batch", json=order).status_code == 403
        quote = planner.post("/api/plant/inquiry", json=order).json()
        assert quote["machine"] == jobs[3]["machine"]
        assert planner.post("/api/plant/cancel", json=order).status_code == 422
        done = operator.post("/api/plant/completed", json={"job_id": "B-1"}).json()
        assert (done["status"], done["machine"]) == ("ok", jobs[0]["machine"])
    assert "cancelled 3 jobs of B" in agent.cli("cancel", "--batch", "B").stdout
    assert agent.stop() == 0
    assert "Traceback" not in agent.log
