"""Tags and counters report the steps of routes as they do any other job."""

import json

import pytest

from tests.support.job_shop import JobShop
from tests.support.lathe import MINUTE

STATE = {"value": "state", "started": ["RUN"], "completed": ["DONE"]}
SIGNALS = {"counter": {"counter": {}}, "state": STATE, "named state": STATE | {"job_id": "job"}}


@pytest.mark.parametrize("kind", SIGNALS)
def test_jobs_that_come_to_a_machine_three_times_are_followed_by_its_signal(tmp_path, kind):
    machines = {
        name: {"signals": [{"topic": f"plant/{name}", **SIGNALS[kind]}]}
        for name in ("lathe", "grinder")
    }
    counts, jobs = dict.fromkeys(machines, 0), ("A", "B")

    def show(machine, state, job_id, pieces=0):
        counts[machine] += pieces
        value = counts[machine] if kind == "counter" else {"state": state, "job": job_id}
        shop.broker.publish(f"plant/{machine}", json.dumps(value).encode())
        shop.settle()

    with JobShop(tmp_path, machines=machines) as shop:
        for name in machines:
            show(name, "IDLE", "")
        for job_id in jobs:
            shop.order(job_id, "spindle", quantity=2)
        for turn in range(8):
            shop.wait(86400, until=lambda turn=turn: len(shop.starts) > turn)
            machine, job_id, step = shop.starts[turn]
            show(machine, "RUN", job_id)
            for state in ("RUN", "DONE"):
                shop.wait(10 * MINUTE)
                assert shop.steps(job_id)[step][1].state != "completed"
                show(machine, state, job_id, pieces=1)
            assert shop.steps(job_id)[step][1].state == "completed"
            assert sum(shop.states(each).count("completed") for each in jobs) == turn + 1
        assert len(shop.starts) == 8
