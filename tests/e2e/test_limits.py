"""A planner's commands and an operator's tablet, in a shop with people and an oven."""

import json
import time

from playwright.sync_api import expect

from tests.support.job_shop import COSTS, step

HOUR = 3600
SHOP = {
    "machines": {"oven": {"holds": {"lots": 4}}, "mill-1": {}, "mill-2": {}},
    "people": {"miller": {"machines": ["oven", "mill-1", "mill-2"]}},
    "products": {
        "gear": COSTS
        | {"route": [step("harden", "oven", minutes=300), step("mill", "mill-1", "mill-2")]}
    },
}
ROUTE = """
[[route]]
step = "mill"
machines = ["mill-1"]
processing = { distribution = "constant", value = "5min" }
"""


def test_from_the_commands_to_the_tablet_and_through_a_kill(plant, page, tmp_path):
    agent, controller = plant(SHOP)
    agent.cli(
        "submit", "--product", "gear", "--batch", "B", "--jobs", "2", "--quantity", "9", "--rush"
    )
    start = controller.expect("oven", "start", person="miller")
    assert sorted([start["job_id"], *start["with"]]) == ["B-1", "B-2"]
    page.goto(f"{agent.http}/machines/oven")
    expect(page.locator("#signal .pieces")).to_contain_text(f"with {start['with'][0]} · miller")

    (tmp_path / "route.toml").write_text(ROUTE)
    own = ["--route", str(tmp_path / "route.toml"), "--ready", str(int(time.time()) + 30 * HOUR)]
    agent.cli("submit", "--product", "gear", "--batch", "K", "--quantity", "4", *own)
    page.goto(f"{agent.http}/machines/mill-1")
    expect(page.locator("#signal .detail")).to_contain_text("waits for material")

    later = str(int(time.time()) + 90 * HOUR)
    assert (
        "lowers the chances" in agent.cli("amend", "K", "--ready", later, "--reason", "late").stdout
    )
    assert "split K-1.2 off K-1" in agent.cli("split", "K", "--quantity", "1").stdout
    assert "pinned B-1 for mill on mill-2" in agent.cli("pin", "B-1", "--machine", "mill-2").stdout
    agent.cli("hours", "leave", "--person", "miller", "--from", "today", "--until", "tomorrow")
    controller.expect("oven", "next", person=None, job_id=start["job_id"])

    agent.kill()
    agent.start()
    [listed] = json.loads(agent.cli("hours", "--json").stdout)
    assert (listed["hours_id"], listed["people"]) == ("leave", ["miller"])
    assert "are withdrawn" in agent.cli("hours", "leave", "--withdraw").stdout
    page.goto(f"{agent.http}/machines/oven")
    expect(page.locator("#signal .pieces")).to_contain_text("miller")
    assert agent.cli("verify").returncode == 0
