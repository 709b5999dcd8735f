"""Random days of orders and second thoughts. Whatever comes, the rules of passing hold."""

import random

import pytest

import solver
from agent.scheduling.problem import queue_problem
from storage.integrity.verify import verify
from tests.support.lathe import HOUR, MINUTE, SHAFT

PIN = SHAFT | {"processing": {"distribution": "constant", "value": "4min"}, "min_on_time": 0.9}
DAYS = {"timezone": "UTC", "hours": {"mon-fri": ["08:00-16:00"]}}


def terms(rng, now):
    wanted = now + rng.choice([-HOUR, 20 * MINUTE, HOUR, 3 * HOUR, 50 * HOUR]) * rng.uniform(0.5, 2)
    return rng.choice([{}, *[{"wanted_at": wanted}] * 3, {"wanted_at": wanted, "firm": True}])


def chances(shop):
    if not shop.machine.queue:
        return {}
    plan = solver.solve(queue_problem(shop.machine, shop.settings, shop.now))
    return dict(zip(shop.machine.queue, plan.on_time, strict=True))


def send_batch(shop, rng, name):
    jobs = [{"job_id": f"{name}-{n}", **terms(rng, shop.now)} for n in range(rng.choice([1, 1, 3]))]
    rush, before, stood = rng.random() < 0.15, shop.machine.queue, chances(shop)
    fields = {"product": rng.choice(["shaft", "pin"]), "sequence": rng.choice(["given", "optimal"])}
    answer = shop.send("batch", batch_id=name, jobs=jobs, rush=rush, **fields)
    assert answer.quote, answer.reply.error

    after = list(shop.machine.queue)
    assert [job_id for job_id in after if job_id in before] == list(before)
    first = after.index(answer.quote.jobs[0].job_id)
    passed = [before[job_id] for job_id in after[first:] if job_id in before]
    assert all(job.state == "waiting" and (rush or job.wanted_at) for job in passed)
    assert all(job.due_at >= (job.wanted_at or "") for job in answer.quote.jobs)
    if not (rush or any("firm" in job for job in jobs)):
        now = chances(shop)
        for job in passed:
            assert now[job.job_id] > min(job.quoted_on_time, stood[job.job_id]) - 0.02 * len(jobs)


@pytest.mark.parametrize("seed", [2, 4, 14])
def test_no_order_passes_a_job_that_it_may_not(new_shop, seed):
    rng = random.Random(seed)
    machine = {"load": rng.choice([0.3, 0.7, 0.97]), "stops": {"every": "9h", "lasting": "20min"}}
    shop = new_shop(calendar=DAYS, products={"pin": PIN}, machine=machine if seed % 3 else {})
    for step in range(25):
        job, roll = shop.machine.current, rng.random()
        if job is None or roll < 0.45:
            send_batch(shop, rng, f"B{step}")
        elif roll < 0.65:
            job = rng.choice(list(shop.machine.queue.values()))
            which = rng.choice([{"job_id": job.job_id}, {"batch_id": job.batch_id}])
            answer = shop.send("requote", reason="asked", **which, **terms(rng, shop.now))
            assert answer.quote, answer.reply.error
        elif roll < 0.7:
            shop.send("up" if shop.machine.is_down else "down")
        elif job.state != "waiting":
            shop.send("started" if job.state == "released" else "completed", job_id=job.job_id)
        shop.wait(rng.uniform(0, 8 * MINUTE))
        assert shop.stored().queue == shop.machine.queue
        assert list(shop.stored().queue) == list(shop.machine.queue)
    with shop.database.read() as connection:
        assert verify(connection).problem is None
