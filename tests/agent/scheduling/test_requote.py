import pytest

from agent.audit.explain import explain
from agent.audit.history import Filters, summary
from agent.messages.outgoing import Next
from storage.integrity.verify import verify
from tests.support.lathe import HOUR, MINUTE, SHAFT, moment

FRIDAY = "2026-03-06T12:00:00.000Z"


def requote(shop, **fields):
    answer = shop.send("requote", reason="the customer rang", **fields)
    assert answer.quote, answer.reply.error
    return answer.quote


def last_next(shop):
    return [each for _, each in shop.published if isinstance(each, Next)][-1]


@pytest.mark.parametrize("grown", [False, True])
def test_in_a_tight_queue_a_requote_harms_nobody_and_only_growing_costs_time(new_shop, grown):
    lot = {"holding_cost": 1, "min_on_time": 0.9, "lot_spread": 0.2, "setup": "20min"}
    shop = new_shop(
        products=dict.fromkeys(["hub", "bush"], lot | {"processing": SHAFT["processing"]})
    )
    for name in "AB":
        shop.send("batch", batch_id=name, product="hub", quantity=30)
    for k in range(12):
        terms = {"product": ["hub", "bush"][k % 2], "wanted_at": shop.now + (14 + 2.4 * k) * HOUR}
        shop.send("batch", batch_id=f"F{k}", quantity=12, **terms)
    was = shop.job("B-1").due_at
    asked = {"quantity": 33} if grown else {"wanted_at": was - 4 * HOUR}
    affects = requote(shop, job_id="B-1", **asked).affects
    assert all(it.on_time_after > min(it.on_time_before, 0.9) - 0.06 for it in affects)
    assert shop.job("B-1").quoted_on_time >= 0.89
    assert shop.job("B-1").due_at < was + HOUR or grown


def test_a_late_batch_gets_dates_that_it_can_keep_and_stays_in_its_place(shop):
    shop.send("down", until=shop.now + 10)
    first = shop.quote(3, "A").jobs
    shop.quote(1, "B")
    shop.send("down", until=shop.now + 2 * HOUR)
    quote = requote(shop, batch_id="A")
    assert list(shop.machine.queue) == ["A-1", "A-2", "A-3", "B-1"]
    for was, now in zip(first, quote.jobs, strict=True):
        job = shop.job(now.job_id)
        assert now.on_time_probability > 0.7
        assert (job.first_due_at, job.due_at) == (moment(was.due_at), moment(now.due_at))
        assert job.postponed_s == pytest.approx(job.due_at - job.first_due_at)
        assert job.postponed_s > HOUR
    assert last_next(shop).due_at == quote.jobs[0].due_at


def test_a_postponed_job_loses_its_signal_and_lets_the_others_by(shop):
    first = shop.quote(3).jobs[0]
    shop.wait(until=lambda: shop.starts)
    assert requote(shop, job_id="B-1", wanted_at=FRIDAY).jobs[0].due_at == FRIDAY
    assert list(shop.stored().queue) == ["B-2", "B-3", "B-1"]
    assert (shop.job("B-1").state, last_next(shop).job_id) == ("waiting", "B-2")
    requote(shop, job_id="B-1", wanted_at="2026-03-05", quantity=2)
    assert (shop.job("B-1").first_due_at, shop.job("B-1").quantity) == (moment(first.due_at), 2)
    with shop.database.read() as connection:
        assert verify(connection).problem is None


def test_a_signal_that_still_holds_is_not_sent_again(shop):
    shop.quote(1, wanted_at=shop.now, firm=True)
    [job] = requote(shop, job_id="B-1").jobs
    shop.wait(MINUTE)
    assert (len(shop.starts), shop.job("B-1").state, shop.job("B-1").firm) == (1, "released", False)
    assert (job.wanted_probability, job.on_time_probability) == pytest.approx((0, 0.75), abs=0.01)


def test_a_running_job_runs_on_and_is_quoted_from_what_is_left(shop):
    shop.quote(2)
    shop.send("started", job_id="B-1")
    shop.wait(12 * MINUTE)
    running, waiting = requote(shop, batch_id="B").jobs
    assert running.due_in_s < 4 * MINUTE < waiting.due_in_s
    assert running.on_time_probability == pytest.approx(0.75, abs=0.02)
    assert (last_next(shop).state, last_next(shop).due_at) == ("running", running.due_at)
    assert requote(shop, job_id="B-1", wanted_at=FRIDAY).jobs[0].due_at == FRIDAY
    assert shop.machine.current.state == "running"


def test_a_job_may_stay_ahead_of_those_that_it_could_not_pass(new_shop):
    shop = new_shop(acceptable="5h")
    due = moment(shop.quote(3).jobs[0].due_at)
    [job] = requote(shop, job_id="B-1", wanted_at=due + MINUTE).jobs
    assert (job.due_at, next(iter(shop.machine.queue))) == (job.wanted_at, "B-1")


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({}, "job_id: missing"),
        ({"job_id": "B-2", "reason": None}, "reason: missing"),
        ({"job_id": "B-1"}, '"B-1" is completed'),
        ({"batch_id": "C"}, '"C" is not a batch of lathe'),
        ({"job_id": "B-2", "firm": True}, "wanted_at: missing"),
        ({"batch_id": "H"}, "with H-1 on hold"),
        ({"job_id": "B-2", "flags": ["retained"]}, "retained"),
    ],
)
def test_a_requote_that_makes_no_sense_changes_nothing(shop, fields, error):
    shop.quote(2)
    shop.send("completed", job_id="B-1")
    shop.quote(1, "H")
    shop.send("hold", batch_id="H")
    before = shop.machine
    assert error in shop.send("requote", **{"reason": "why not"} | fields).reply.error
    assert shop.machine == before


def test_the_record_judges_against_both_promises(shop):
    shop.quote(2, wanted_at=shop.now + MINUTE)
    shop.send("down", until=shop.now + HOUR)
    shop.wait(HOUR)
    requote(shop, batch_id="B", wanted_at=shop.now + HOUR)
    shop.run("B-1", 5 * MINUTE)
    then = shop.now
    shop.run("B-2", 5 * MINUTE)
    with shop.database.read() as connection:
        for total in (summary(connection, Filters()), summary(connection, Filters(as_of=then))):
            assert (total.requoted, total.achieved_on_time, total.achieved_first_on_time) == (
                2,
                1,
                0,
            )
        told = explain(connection, shop.settings, "B-1").sections
    story = " ".join(line for section in told for line in section.lines)
    assert "The customer wanted 2026-03-02 08:01:00 UTC, but that had no chance" in story
    assert "requoted for 2026-03-02 10:00:00 UTC" in story
    assert "the date the customer wanted, and it could be met" in story
    assert " late." in story.partition("Against its first promise, 2026-03-02 08:1")[2]


def test_a_quote_says_that_it_leaves_held_jobs_out(shop):
    shop.quote(2)
    shop.send("hold", batch_id="B")
    assert "leave out 2 jobs on hold" in shop.quote(1, "C").warnings[0]
