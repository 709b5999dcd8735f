"""A lot on a real agent: its machine reports progress under its own login, and so does a person."""

from pydantic import SecretStr

from tests.conftest import SMALL_SHOP
from tests.support.controller import Controller
from tests.support.web import WITH_TOKENS, Api


def test_progress_is_taken_from_a_machine_and_an_operator_and_outlasts_a_kill(new_agent):
    shaft = SMALL_SHOP["products"]["shaft"] | {"setup": "30min"}
    shop = {
        "mqtt": {"username": "duetime", "password": "agent-s3cret"},
        "machines": {"lathe": {"password": "lathe-s3cret"}},
        "products": {"shaft": shaft},
    }
    agent = new_agent(SMALL_SHOP | WITH_TOKENS | shop).start()
    login = {"username": "lathe", "password": SecretStr("lathe-s3cret")}
    mqtt = agent.settings.mqtt.model_copy(update=login)
    with Controller(mqtt, ["duetime/lathe/#"]) as lathe, Api(agent, "operator") as operator:
        lathe.send(
            "lathe", "batch", {"batch_id": "B", "product": "shaft", "jobs": 2, "quantity": 400}
        )
        lathe.expect("lathe", "start", job_id="B-1", quantity=400, setup=True)
        assert lathe.send("lathe", "progress", {"job_id": "B-1", "quantity": 5})["status"] == "ok"
        assert operator.tell("lathe", "progress", job_id="B-1", quantity=9).json()["status"] == "ok"

    agent.kill()
    with Api(agent.start(), "operator") as operator:
        again = operator.tell("lathe", "progress", job_id="B-1", quantity=9)
        assert again.json()["status"] == "duplicate"
        assert "9 of its 400 pieces are made" in " ".join(
            agent.cli("explain", "B-1").stdout.split()
        )
    assert agent.cli("verify").returncode == 0
    assert "Traceback" not in agent.log
