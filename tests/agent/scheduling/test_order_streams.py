"""Random days of orders and second thoughts. Whatever comes, the rules of passing hold."""

import random

import pytest

from storage.integrity.verify import verify
from tests.support.lathe import HOUR, MINUTE, SHAFT

PIN = SHAFT | {"processing": {"distribution": "constant", "value": "4min"}, "min_on_time": 0.9}
SAMPLING = 0.05  # of the difference between two forecasts
DAYS = {"timezone": "UTC", "hours": {"mon-fri": ["08:00-16:00"]}}


def terms(rng, now):
    wanted = now + rng.choice([-HOUR, 20 * MINUTE, HOUR, 3 * HOUR, 50 * HOUR]) * rng.uniform(0.5, 2)
    return rng.choice([{}, *[{"wanted_at": wanted}] * 3, {"wanted_at": wanted, "firm": True}])


def send_batch(shop, rng, name):
    jobs = [{"job_id": f"{name}-{n}", **terms(rng, shop.now)} for n in range(rng.choice([1, 1, 3]))]
    rush, before, stood = rng.random() < 0.15, shop.machine.queue, shop.forecast()
    fields = {"product": rng.choice(["shaft", "pin"]), "sequence": rng.choice(["given", "optimal"])}
    answer = shop.send("batch", batch_id=name, jobs=jobs, rush=rush, **fields)
    assert answer.quote, answer.reply.error
    assert all(job.due_at >= (job.wanted_at or "") for job in answer.quote.jobs)
    now = shop.forecast()
    in_turn = [job for job in before.values() if job.keeps_turn and job.state == "waiting"]
    starts = [now[job.job_id].start for job in sorted(in_turn, key=lambda job: job.position)]
    assert starts == sorted(starts)
    granted = any(job.due_at == job.wanted_at for job in answer.quote.jobs)
    if granted and not (rush or any("firm" in job for job in jobs)):
        for job in before.values():
            owed = min(job.quoted_on_time, stood[job.job_id].chance)
            assert now[job.job_id].chance > owed - 0.05 - SAMPLING


@pytest.mark.parametrize("seed", [2, 4, 14])
def test_a_wanted_date_costs_no_promise_over_five_points_and_undated_jobs_keep_their_order(
    new_shop, seed
):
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
