import json

SHAFT = {
    "processing": {"distribution": "gamma", "mean": "1h", "sd": "10min"},
    "holding_cost": 1,
    "tardiness_cost": 5,
    "machines": ["lathe", "mill"],
}


def test_a_planner_asks_orders_and_requotes_with_no_machine_named(plant):
    agent, controller = plant({"machines": {"lathe": {}, "mill": {}}, "products": {"shaft": SHAFT}})
    controller.send("lathe", "batch", {"batch_id": "A", "product": "shaft", "jobs": 4})
    submit = ["submit", "--product", "shaft", "--batch", "B"]

    asked = agent.cli(*submit, "--machine", "lathe", "--rush", "--inquiry")
    assert "It lowers the chances of" in asked.stdout
    assert "A-2" in asked.stdout

    first = json.loads(agent.cli(*submit, "--customer", "Acme", "--json").stdout)
    assert first == controller.expect("_plant", "quote", machine="mill")

    later = f"{int(first['quoted_at'][:4]) + 1}-06-01T12:00:00.000Z"
    done = agent.cli("requote", "B-1", "--wanted", later, "--reason", "not so urgent", "--json")
    assert json.loads(done.stdout)["jobs"][0]["due_at"] == later
    controller.expect("mill", "next", state="waiting", due_at=later)
    [row] = json.loads(agent.cli("history", "--customer", "acme", "--json").stdout)
    assert (row["due_at"], row["first_due_at"]) == (later, first["jobs"][0]["due_at"])
