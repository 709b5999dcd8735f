"""An order list's way into a real agent."""

import json

from tests.support.quick import ask, quick_shop
from tests.support.web import HOLDERS, WITH_TOKENS, Api

LIST = "Order;Machine;Qty;Note\n007;lathe;2;x\n008;mill;1;\n"


def test_a_list_is_shown_with_no_agent_and_entered_once_with_one(new_agent):
    agent = new_agent(quick_shop(mean=600, machines=("lathe", "mill")) | WITH_TOKENS)
    (agent.folder / "week 9.csv").write_text(LIST)
    shown = agent.cli("import", "week 9.csv").stdout
    assert 'Not used: "Note"' in shown
    assert "Nothing was entered. To enter 2 new orders, add --yes." in shown

    agent.start()
    entered = json.loads(agent.cli("import", "week 9.csv", "--yes", "--json").stdout)
    assert [(it["batch_id"], it["machine"]) for it in entered["quotes"]] == [
        ("007", "lathe"),
        ("008", "mill"),
    ]

    rows = [
        {"order": "007", "machine": "lathe", "qty": 2},
        {"order": 9, "machine": "mill", "qty": 1},
    ]
    body = {"file": "ERP", "enter": True, "rows": rows}
    with Api(agent, "operator") as operator, Api(agent, "planner") as planner:
        assert operator.post("/api/import", json=body).status_code == 403
        bad = planner.post("/api/import", json=body | {"rows": [*rows, {"order": 10, "qty": 0}]})
        assert (bad.status_code, len(bad.json()["problems"])) == (422, 2)
        answer = planner.post("/api/import", json=body).json()
    assert (answer["entered"], answer["repeated"]) == (True, ["007"])

    assert ask(agent, "SELECT job_id FROM jobs ORDER BY id") == [("007-1",), ("008-1",), ("9-1",)]
    log = ask(agent, "SELECT actor, summary FROM events WHERE kind = 'import' ORDER BY id")
    assert all('from "week 9.csv", sent by' in summary for _, summary in log[:2])
    assert [(actor, '"ERP"' in summary) for actor, summary in log[2:]] == [
        (HOLDERS["planner"], True)
    ] * 2
    assert agent.cli("verify").returncode == 0
    assert "Traceback" not in agent.log
