import pytest

from tests.support.lathe import HOUR, MINUTE, SHAFT, moment


def test_a_quote_is_in_seconds_with_costs_by_the_hour(new_shop):
    hours = {"distribution": "gamma", "mean": "10h", "sd": "3h"}
    quote = new_shop(processing=hours, acceptable="15h").quote(3)
    assert [job.due_in_s / HOUR for job in quote.jobs] == pytest.approx(
        [12.84, 23.28, 35.61], abs=0.05
    )
    assert quote.expected_cost.total == pytest.approx(31.668, rel=1e-3)
    assert [job.job_id for job in quote.jobs] == ["B-1", "B-2", "B-3"]


def test_the_first_job_of_an_empty_machine_starts_at_once(shop):
    first = shop.quote(3).jobs[0]
    assert shop.starts == [(shop.now, "B-1")]
    assert first.planned_lead_s == first.due_in_s


def test_a_repeated_batch_gets_the_same_quote_even_when_it_is_done(shop):
    quote = shop.quote(1)
    shop.run("B-1", 10 * MINUTE)
    again = shop.send("batch", batch_id="B", product="shaft", jobs="1")
    assert (again.reply.status, again.quote) == ("duplicate", quote)
    assert not shop.machine.queue


def test_a_batch_behind_a_queue_moves_starts_and_never_dates(shop):
    shop.quote(3)
    shop.wait(5 * MINUTE)
    before = shop.job("B-3")
    behind = shop.quote(4, "C")
    after = shop.job("B-3")
    assert after.due_at == before.due_at < moment(behind.jobs[0].due_at)
    assert after.start_at < before.start_at
    assert list(shop.machine.queue)[2:4] == ["B-3", "C-1"]


def test_a_job_that_has_run_for_a_while_leaves_less_to_wait_for(new_shop):
    waits = []
    for minutes in (0, 8):
        shop = new_shop(acceptable=0)
        shop.quote(1)
        shop.wait(minutes * MINUTE)
        waits.append(shop.quote(1, "C").jobs[0].due_in_s)
    assert 6 * MINUTE < waits[0] - waits[1] < 8 * MINUTE


def test_the_agent_may_put_the_steadier_product_first(new_shop):
    steady = SHAFT | {"processing": {"distribution": "gamma", "mean": "10min", "sd": "10s"}}
    jobs = ["wild", {"job_id": "calm", "product": "pin"}]
    given = new_shop(products={"pin": steady}).quote(jobs)
    chosen = new_shop(products={"pin": steady}).quote(jobs, sequence="optimal")
    assert [job.job_id for job in given.jobs] == ["wild", "calm"]
    assert [(job.job_id, job.product) for job in chosen.jobs] == [
        ("calm", "pin"),
        ("wild", "shaft"),
    ]
    assert chosen.expected_cost.total < given.expected_cost.total


def test_the_price_raised_for_min_on_time_is_stored_and_governs_later_plans(new_shop):
    shop = new_shop(min_on_time=0.95)
    quote = shop.quote(3)
    assert min(job.on_time_probability for job in quote.jobs) >= 0.949
    assert quote.service_level.extra_cost > 0
    assert shop.job("B-2").tardiness_cost == quote.service_level.tardiness_cost["shaft"] > 5
    assert sum(job.expected_cost for job in shop.machine.queue.values()) > quote.expected_cost.total

    shop.restart()  # with min_on_time gone from the settings
    shop.send("cancel", job_id="B-3")
    assert shop.job("B-2").planned_lead_s == pytest.approx(quote.jobs[2].planned_lead_s, rel=2e-3)


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"batch_id": "B", "jobs": 3}, 'batch_id: "B" was quoted with other jobs'),
        ({"jobs": ["B-2"]}, 'jobs: "B-2" is a job of batch "B"'),
        ({"jobs": ["B-1"]}, 'jobs: "B-1" is a job of batch "B"'),
        ({"product": "shalt"}, '"shalt" is not in the settings; use one such as shaft'),
        ({"product": None}, "product: missing"),
        ({"jobs": 5000}, "5,000 more behind 1 is over the limit of 5,000"),
    ],
)
def test_a_batch_that_cannot_be_quoted_changes_nothing(shop, fields, error):
    shop.quote(2)
    shop.run("B-1", 10 * MINUTE)
    before = shop.machine
    answer = shop.send("batch", **{"batch_id": "C", "product": "shaft", "jobs": 1} | fields)
    assert answer.reply.status == "rejected"
    assert error in answer.reply.error
    assert (answer.quote, shop.stored()) == (None, before)


def test_editing_the_settings_replans_starts_and_keeps_dates(shop):
    shop.quote(3)
    before = shop.job("B-3")
    shop.restart(processing={"distribution": "gamma", "mean": "20min", "sd": "3min"})
    after = shop.job("B-3")
    assert (after.due_at, after.model_version) == (before.due_at, 2)
    assert after.planned_lead_s > before.planned_lead_s + 9 * MINUTE
