"""A product whose jobs take about a second, for tests that run on the real clock."""

import sqlite3
from contextlib import closing
from datetime import datetime

QUICK = {
    "processing": {"distribution": "gamma", "mean": "1s", "sd": "0.3s"},
    "holding_cost": 1,
    "tardiness_cost": 5,
    "quote_cost": {"linear": 0.5},
    "learn": False,
}


def quick_shop(mean=1, machines=("lathe",), **product):
    processing = {"distribution": "gamma", "mean": mean, "sd": 0.3 * mean}
    return {
        "machines": {name: {} for name in machines},
        "products": {"shaft": QUICK | {"processing": processing} | product},
    }


def order(controller, jobs, batch_id="B", machine="lathe"):
    """Send a batch, and return its quote."""
    since = len(controller.messages)
    reply = controller.send(
        machine, "batch", {"batch_id": batch_id, "product": "shaft", "jobs": jobs}
    )
    assert reply["status"] == "ok", reply
    return controller.expect(machine, "quote", since=since, batch_id=batch_id)


def seconds(stamp):
    return datetime.fromisoformat(stamp).timestamp()


def ask(agent, sql):
    """Rows from the agent's SQLite file, the way an auditor would get them."""
    with closing(sqlite3.connect(agent.folder / "duetime.db")) as connection:
        return connection.execute(sql).fetchall()
