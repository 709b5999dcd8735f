"""Where a batch goes in the queue. A shaft takes 10 ± 3 min, and the day begins at 08:00."""

from itertools import permutations

import pytest

from tests.support.lathe import HOUR, MINUTE, moment

USUAL = 0.74  # (5 − 0.5) / (5 + 1), less a point
FRIDAY = "2026-03-06T12:00:00.000Z"


def at(clock):
    return f"2026-03-02T{clock}:00.000Z"


def order(shop):
    """The batches of the open jobs, as they are likely to run."""
    assert list(shop.stored().queue) == list(shop.machine.queue)
    likely = sorted(shop.forecast().items(), key=lambda item: item[1].start)
    return [shop.machine.queue[name].batch_id for name, _ in likely]


def chances(shop):
    return {name: it.chance for name, it in shop.forecast().items()}


def test_a_date_that_can_be_met_is_quoted_and_started_in_time_for(shop):
    jobs = shop.quote(8, wanted_at=FRIDAY).jobs
    assert {job.due_at for job in jobs} == {job.wanted_at for job in jobs} == {FRIDAY}
    assert all(job.wanted_probability == job.on_time_probability >= USUAL for job in jobs)
    assert 80 * MINUTE < moment(FRIDAY) - shop.machine.current.start_at < 2 * HOUR
    assert {job.tardiness_cost for job in shop.machine.queue.values()} == {5}
    shop.send("cancel", job_id="B-1")
    assert min(chances(shop).values()) >= USUAL


def test_a_date_that_cannot_be_met_gets_a_later_one_and_its_own_chance(shop):
    [job] = shop.quote(1, wanted_at=at("08:08")).jobs
    assert job.due_at > job.wanted_at == at("08:08")
    assert job.on_time_probability == pytest.approx(0.75, abs=0.01)
    shaft = shop.settings.products["shaft"].model
    assert job.wanted_probability == pytest.approx(shaft.cdf(8 * MINUTE), abs=0.01)


@pytest.mark.parametrize(("clock", "chance"), [("07:00", 0), ("08:08", 0.27), ("12:00", 0.83)])
def test_a_firm_date_is_kept_with_its_true_chance(shop, clock, chance):
    [job] = shop.quote(1, wanted_at=at(clock), firm=True).jobs
    assert job.due_at == at(clock)
    assert job.on_time_probability == pytest.approx(chance, abs=0.01)


def test_an_order_book_gives_one_queue_in_whatever_order_it_is_entered(new_shop):
    book = {"late": at("07:00"), "tight": at("08:32"), "next": at("08:45")}
    for entered in permutations(book):
        shop = new_shop()
        shop.send("down", until=at("08:05"))
        shop.quote(2, "far", wanted_at=FRIDAY, firm=True)
        for name in entered:
            shop.quote(1, name, wanted_at=book[name], firm=True)
        assert order(shop) == [*book, "far", "far"], entered


def test_near_work_fills_the_gap_before_a_far_date(shop):
    promised = shop.quote(8, "far", wanted_at=FRIDAY).jobs
    start = shop.machine.current.start_at
    assert (
        shop.quote(2, "plain").affects == shop.quote(1, "noon", wanted_at=at("12:00")).affects == []
    )
    assert order(shop) == ["plain", "plain", "noon", *["far"] * 8]
    assert [job_id for _, job_id in shop.starts] == ["plain-1"] * len(shop.starts)
    assert shop.job("far-1").start_at == pytest.approx(start, abs=MINUTE)
    assert all(chances(shop)[job.job_id] > job.on_time_probability - 0.01 for job in promised)


def test_a_gap_that_is_too_small_is_not_filled(shop):
    shop.quote(1, "promised", wanted_at=at("08:30"))
    shop.quote(1, "far", wanted_at=FRIDAY)
    quote = shop.quote(3, "new", wanted_at=at("08:25"))
    assert order(shop)[-3:] == ["new", "new", "far"]
    assert quote.affects == []
    assert quote.jobs[-1].wanted_probability < 0.05


def test_a_job_that_is_late_already_is_not_made_later(shop):
    shop.send("down", until=at("08:05"))
    shop.quote(1, "late", wanted_at=at("07:00"), firm=True)
    shop.quote(1, "new", wanted_at=at("08:20"))
    assert order(shop) == ["late", "new"]


def test_jobs_with_no_wanted_date_keep_their_order_whatever_comes(new_shop):
    shop = new_shop(acceptable="5h")
    for name in "ABC":
        shop.quote(2, name)
    shop.quote(1, "wanted", wanted_at=at("08:20"))
    shop.quote(1, "firm", wanted_at=at("08:20"), firm=True)
    assert [name for name in order(shop) if name in "ABC"] == list("AABBCC")


def test_a_rush_goes_ahead_of_waiting_jobs_and_says_whom_it_harms(shop):
    shop.quote(6, "A")
    shop.wait(until=lambda: shop.starts)
    before = chances(shop)
    quote = shop.quote(2, "rush", rush=True)
    after = chances(shop)
    shop.quote(1, "second", rush=True)
    assert order(shop) == ["A", "rush", "rush", "second", *"AAAAA"]
    assert [job.job_id for job in quote.affects] == [f"A-{n}" for n in range(2, 7)]
    for job in quote.affects:
        assert job.on_time_before == pytest.approx(before[job.job_id], abs=0.02)
        assert job.on_time_after == pytest.approx(after[job.job_id], abs=0.02)


def test_a_rush_with_a_date_goes_only_as_far_ahead_as_it_must(shop):
    shop.quote(8, "A")
    shop.wait(until=lambda: shop.starts)
    assert shop.quote(1, "far", rush=True, wanted_at=FRIDAY).affects == []
    [job] = shop.quote(1, "soon", rush=True, wanted_at=at("08:50")).jobs
    assert job.due_at == job.wanted_at
    shop.quote(1, "now", rush=True, wanted_at=at("08:01"))
    assert order(shop).index("now") == 1
    assert order(shop).index("soon") in (3, 4)


def test_the_jobs_of_a_batch_go_each_by_its_own_date(shop):
    shop.quote(1, "noon", wanted_at=at("12:00"))
    jobs = [
        {"job_id": "friday", "wanted_at": FRIDAY},
        {"job_id": "any"},
        {"job_id": "ten", "wanted_at": at("10:00")},
    ]
    quoted = shop.quote(jobs).jobs
    assert list(shop.machine.queue) == ["any", "ten", "noon-1", "friday"]
    assert [(job.job_id, job.wanted_at) for job in quoted] == [
        *(("any", None), ("ten", at("10:00")), ("friday", FRIDAY))
    ]
    assert all(job.wanted_probability >= USUAL for job in quoted[1:])


@pytest.mark.parametrize("load", [0.8, 0.99])
def test_a_busy_machine_does_not_hurry_far_dates(new_shop, load):
    shop = new_shop(machine={"load": load})
    shop.quote(2, "far", wanted_at=FRIDAY)
    shop.quote(3, "plain")
    shop.send("cancel", job_id="plain-3")
    assert shop.forecast()["far-1"].start > moment(FRIDAY) - 3 * HOUR


def test_a_job_that_waits_for_its_date_keeps_its_chance_as_orders_pile_up(new_shop):
    shop = new_shop(machine={"load": 0.85})
    [soon] = shop.quote(1, "soon", wanted_at=at("08:40")).jobs
    assert shop.job("soon-1").state == "waiting"
    shop.quote(6, "plain")
    assert chances(shop)["soon-1"] > min(soon.on_time_probability, 5 / 6) - 0.06


def test_the_chance_of_a_far_date_allows_for_the_orders_that_will_hurry_it(new_shop):
    def chance(machine, **terms):
        shop = new_shop(machine=machine, **terms)
        [job] = shop.quote(1, "far", wanted_at=FRIDAY).jobs
        shown = shop.forecast()["far-1"]
        assert shown.chance == pytest.approx(job.on_time_probability, abs=0.03)
        return job.on_time_probability

    assert chance({}) == pytest.approx(5 / 6, abs=0.01)
    assert chance({"load": 0.85}) > 0.9


def test_a_product_is_refused_where_it_is_not_made(new_shop):
    pin = {"processing": {"distribution": "constant", "value": "1min"}, "machines": ["mill"]}
    costs = {"holding_cost": 1, "tardiness_cost": 5}
    shop = new_shop(machines={"mill": {}}, products={"pin": pin | costs})
    error = shop.send("batch", batch_id="B", product="pin", jobs=1).reply.error
    assert error.startswith('product: "pin" is not made on lathe; send it to mill')
