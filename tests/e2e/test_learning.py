"""The agent learns a floor from a controller on a real broker, and quotes from it."""

import json
import time

from tests.support.basics import wait_until
from tests.support.quick import ask, order, quick_shop

HANDLING, CUTTING, STOP = 0.1, 0.2, 0.5


def test_handling_stops_and_scrap_are_learned_and_quoted(plant):
    agent, controller = plant(quick_shop(mean=CUTTING, learn=True, quote_cost={"linear": 2}))
    before = order(controller, 10)["jobs"]

    def run(job_id, *, stops=False, **outcome):
        controller.expect("lathe", "start", job_id=job_id)
        time.sleep(HANDLING)
        controller.send("lathe", "started", {"job_id": job_id})
        if stops:
            controller.send("lathe", "down")
            time.sleep(STOP)
            controller.send("lathe", "up")
        time.sleep(CUTTING)
        controller.send("lathe", "completed", {"job_id": job_id, **outcome})

    run("B-1", scrapped=True)
    for number, job in enumerate(before):
        run(job["job_id"], stops=number % 4 == 1)
    wait_until(lambda: ask(agent, "SELECT 1 FROM floors WHERE samples = 10"), "the last survey")

    order(controller, 1, "C")
    split = json.loads(agent.cli("explain", "C-1", "--json").stdout)["split"]
    assert split["handling_s"] >= 0.9 * HANDLING
    assert split["stops_s"] >= 0.8 * 3 * STOP / 10
    assert split["reruns_s"] > 0
    assert order(controller, 10, "D")["jobs"][-1]["due_in_s"] > 2 * before[-1]["due_in_s"]
