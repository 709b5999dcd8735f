import signal

import httpx

from tests.support.basics import free_port, wait_until
from tests.support.controller import Controller
from tests.support.quick import QUICK, order, quick_shop

LOGIN = {"username": "duetime", "password": "agent-secret"}


def test_products_and_machines_come_without_a_restart_and_bad_settings_change_nothing(
    broker, plant
):
    shop = quick_shop(600) | ({"mqtt": LOGIN} if broker.name == "builtin" else {})
    agent, controller = plant(shop)
    order(controller, 2)
    api, wire = agent.http, controller.client.socket()
    wait_until(lambda: "serving" in agent.log)

    agent.configure({"products": {"flange": QUICK | {"holding_cost": "cheap"}}})
    refused = agent.cli("reload")
    assert (refused.returncode, "products.flange.holding_cost" in refused.stderr) == (2, True)
    assert httpx.post(f"{api}/api/reload", timeout=30).status_code == 422

    agent.configure({"products": {"flange": QUICK}})
    agent.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "added: products.flange" in agent.log)
    flanges = {"batch_id": "F", "product": "flange", "jobs": 1}
    assert controller.send("lathe", "batch", flanges)["status"] == "ok"

    mill = {"password": "mill-secret"} if broker.name == "builtin" else {}
    agent.configure({"machines": {"mill": mill}, "http": {"listen": f"127.0.0.1:{free_port()}"}})
    assert agent.cli("reload").stdout.splitlines() == [
        "added: machines.mill",
        "not applied until the agent is restarted: http.listen",
    ]
    login = {"username": "mill", "password": agent.settings.machines["mill"].password}
    with Controller(agent.settings.mqtt.model_copy(update=login), ["duetime/mill/#"]) as own:
        assert own.send("mill", "batch", flanges)["status"] == "ok"
    assert controller.send("lathe", "completed", {"job_id": "B-1"})["status"] == "ok"
    assert [m["machine"] for m in httpx.get(f"{api}/api/machines").json()] == ["lathe", "mill"]
    assert controller.client.socket() is wire
    assert controller.heard(None, "duetime/status", state="offline") == []

    assert agent.stop() == 0
    assert "no agent on this computer" in agent.cli("reload").stderr
