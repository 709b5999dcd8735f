import numpy as np
import pytest

from agent.audit.explain import explain
from agent.messages.outgoing import Alert, Start
from agent.scheduling.times import lots_of
from tests.support.lathe import HOUR, MINUTE, SHAFT

A_MINUTE = {"distribution": "constant", "value": "1min"}
EXACT = {"processing": A_MINUTE, "setup": "30min", "learn": False, "acceptable": 0}
PIECE = {"processing": {"distribution": "gamma", "mean": "1min", "sd": "15s"}, "acceptable": 0}


@pytest.fixture
def turning(new_shop):
    """Shafts and axles are one family, and gears another. Every time is exact."""
    others = {"axle": SHAFT | EXACT | {"family": "turned"}, "gear": SHAFT | EXACT}
    return new_shop(**EXACT, family="turned", products=others, machine={"learn": False})


def order(shop, *products, batch_id="B", quantity=10, **fields):
    jobs = [{"job_id": f"{batch_id}-{n}", "product": it} for n, it in enumerate(products, 1)]
    return shop.quote(jobs, batch_id, quantity=quantity, **fields)


def minutes(quote):
    return [round(job.due_in_s / MINUTE) for job in quote.jobs]


def alerts(shop, kind):
    return [it.message for _, it in shop.published if isinstance(it, Alert) and it.kind == kind]


def test_a_setup_is_due_before_the_first_job_and_when_the_family_changes(turning):
    assert minutes(order(turning, "shaft", "axle", "gear", "shaft")) == [40, 50, 90, 130]
    for job_id, took in ("B-1", 40), ("B-2", 10), ("B-3", 40), ("B-4", 40):
        assert turning.machine.next().setup == (took == 40)
        turning.run(job_id, took * MINUTE)
    told = [(it.quantity, it.setup) for _, it in turning.published if isinstance(it, Start)]
    assert told == [(10, True), (10, False), (10, True), (10, True)]
    assert turning.alerts == []
    assert turning.stored().family == "turned"
    assert minutes(order(turning, "axle", batch_id="C")) == [10]


def test_the_best_order_keeps_a_family_together(turning):
    quote = order(turning, "shaft", "gear", "axle", "gear", sequence="optimal")
    assert minutes(quote) == [40, 50, 90, 100]


def test_a_cancelled_job_leaves_its_setup_to_the_next(turning):
    order(turning, "gear", "shaft", "axle")
    turning.send("cancel", job_id="B-2")
    assert turning.job("B-3").planned_lead_s == pytest.approx(40 * MINUTE, abs=2)


@pytest.mark.parametrize(("ran", "ready_for"), [(1, "gear"), (15, None), (35, "shaft")])
def test_a_run_that_is_broken_off_may_leave_the_machine_between_setups(turning, ran, ready_for):
    order(turning, "gear", "shaft")
    turning.run("B-1", 40 * MINUTE)
    turning.wait(1)
    turning.send("started", job_id="B-2")
    turning.wait(ran * MINUTE)
    turning.send("cancel", job_id="B-2")
    for product in ("gear", "shaft"):
        [due] = minutes(order(turning, product, batch_id=product))
        assert due == (10 if product == ready_for else 40)
        turning.send("cancel", batch_id=product)


def test_a_job_started_out_of_turn_takes_the_setup_with_it(turning):
    order(turning, "shaft", "axle")
    turning.send("started", job_id="B-2")
    assert turning.machine.next().setup
    turning.wait(40 * MINUTE)
    turning.send("completed", job_id="B-2")
    assert (turning.machine.next().job_id, turning.machine.next().setup) == ("B-1", False)


def test_a_rush_brings_a_second_setup_to_the_job_that_it_passes(turning):
    order(turning, "shaft", "axle")
    quote = order(turning, "gear", batch_id="R", rush=True)
    assert minutes(quote) == [80]
    assert minutes(order(turning, "axle", batch_id="C")) == [130]


def test_a_machine_has_its_own_times(new_shop):
    shop = new_shop(**EXACT, on={"lathe": {"setup": "5min", "per_lot": "2min"}})
    assert minutes(shop.quote(2, quantity=10)) == [17, 29]


@pytest.mark.parametrize("spread", [0.1, 0.4])
def test_a_lots_margin_grows_with_its_size(new_shop, spread):
    [job] = new_shop(**PIECE, lot_spread=spread).quote(1, quantity=400).jobs
    width = np.sqrt(np.log1p(spread**2))
    paces = np.random.default_rng(1).lognormal(-(width**2) / 2, width, 50_000)
    assert np.mean(400 * MINUTE * paces <= job.due_in_s) == pytest.approx(0.75, abs=0.01)
    assert job.on_time_probability == pytest.approx(0.75, abs=0.01)


@pytest.mark.parametrize(("took", "low", "high"), [(160, 0.99, 1), (280, 0, 0.05)])
def test_progress_sharpens_the_running_lots_chance(new_shop, took, low, high):
    shop = new_shop(**PIECE, lot_spread=0.25)
    shop.quote(1, quantity=400)
    shop.send("started", job_id="B-1")
    shop.wait(took * MINUTE)
    assert shop.send("progress", job_id="B-1", quantity=200).reply.status == "ok"
    assert low <= shop.machine.next().on_time_probability <= high
    [behind] = shop.quote(1, "C").jobs
    assert took < behind.due_in_s / MINUTE < 1.2 * took
    assert shop.stored() == shop.machine


def test_progress_may_repeat_come_late_or_be_wrong(new_shop):
    shop = new_shop(**PIECE)
    shop.quote(1, quantity=50)
    shop.wait(20 * MINUTE)

    def send(quantity, **fields):
        return shop.send("progress", job_id="B-1", quantity=quantity, **fields).reply

    assert [send(it).status for it in (0, 20, "20")] == ["duplicate", "ok", "duplicate"]
    assert send(10, at=shop.now - 10 * MINUTE).status == "duplicate"
    assert send(10, flags=["redelivered"]).status == "duplicate"
    assert 'quantity: 51 is more than the 50 of "B-1"' in send(51).error
    assert "is not a number of pieces" in send(-1).error
    assert "quantity: missing" in send(None).error
    assert (send(18).status, shop.job("B-1").made) == ("ok", 18)
    answer = shop.send("requote", job_id="B-1", quantity=17, reason="fewer")
    assert "fewer than the 18" in answer.reply.error
    shop.send("completed", job_id="B-1", scrapped=True)
    assert shop.job("B-1").made is None


def test_a_lot_that_lost_the_machine_has_only_the_rest_to_make(new_shop):
    shop = new_shop(**PIECE, learning=True)
    shop.quote(2, quantity=100)
    shop.send("started", job_id="B-1")
    shop.wait(HOUR)
    shop.send("progress", job_id="B-1", quantity=60)
    shop.run("B-2", 100 * MINUTE)
    shop.run("B-1", 40 * MINUTE)
    shop.settle()
    assert lots_of(shop.machine.models["shaft"]).mean(100) == pytest.approx(6000, rel=0.05)


def test_alerts_know_the_size_of_the_lot(new_shop):
    shop = new_shop(**PIECE, lot_spread=0.1, setup="30min")
    shop.quote(3, quantity=100)
    shop.wait(35 * MINUTE)  # it starts only once it is set up
    shop.run("B-1", 105 * MINUTE)
    assert shop.alerts == []
    shop.run("B-2", 4 * HOUR)
    assert "is usual for 100 pieces" in alerts(shop, "overrun")[0]
    shop.run("B-3", MINUTE)
    assert "is usual for 100 pieces" in alerts(shop, "suspect_sample")[-1]


@pytest.mark.parametrize("starts", ["before the set-up", "after the set-up", "never"])
def test_pieces_and_setups_are_learned_however_starts_are_reported(new_shop, starts):
    piece = PIECE | {"setup": "30min"}
    shop, rng = (
        new_shop(**piece, products={"gear": SHAFT | piece}, learning=True),
        np.random.default_rng(2),
    )
    for n in range(30):
        quantity, product = int(rng.integers(5, 100)), "gear" if n % 3 == 2 else "shaft"
        [job] = order(shop, product, batch_id=f"L{n}", quantity=quantity).jobs
        shop.wait(shop.job(job.job_id).start_at - shop.now)
        setup = 50 * MINUTE * shop.machine.next().setup
        waits = setup if starts == "after the set-up" else 0
        shop.wait(waits)
        if starts != "never":
            shop.send("started", job_id=job.job_id)
        shop.wait(setup - waits + quantity * 90 * rng.gamma(400, 1 / 400))
        shop.send("completed", job_id=job.job_id)
    shop.settle()
    lots = lots_of(shop.stored().models["shaft"])
    assert (lots.mean(50), lots.setup.mean) == pytest.approx((4500, 3000), rel=0.07)
    assert lots.spread < 0.12
    assert shop.machine.floor.handling is None


def test_a_new_part_borrows_unless_it_is_not_to_learn(new_shop):
    parts = {f"P{n}": SHAFT | PIECE for n in range(9)} | {"set": SHAFT | PIECE | {"learn": False}}
    shop = new_shop(products=parts, learning=True)
    for name in list(parts)[:8] * 2:
        [job] = order(shop, name, batch_id=str(shop.now), quantity=50).jobs
        shop.run(job.job_id, 100 * MINUTE)
    shop.settle()
    order(shop, "P8", "set", quantity=50)
    cutting = [shop.job(job_id).expected_s[1] for job_id in ("B-1", "B-2")]
    assert cutting == pytest.approx([100 * MINUTE, 50 * MINUTE], rel=0.1)


def test_a_family_keeps_what_was_learned_and_a_setup_does_not(new_shop):
    shop = new_shop(learning=True)
    for job in shop.quote(3).jobs:
        shop.run(job.job_id, 12 * MINUTE)
    shop.restart(family="turned")
    model = shop.machine.models["shaft"]
    assert (model.samples, model.lots, model.family) == (3, None, "turned")
    shop.restart(setup="5min")
    assert shop.machine.models["shaft"].samples == 0


def test_explain_names_the_quantity_and_the_setup(turning):
    order(turning, "shaft", "axle")
    turning.run("B-1", 40 * MINUTE)
    with turning.database.read() as connection:
        first, second = (explain(connection, turning.settings, it) for it in ("B-1", "B-2"))
    assert (first.split.setup_s, first.split.cutting_s) == (1800, 600)
    assert "10 pieces and a set-up" in first.model_dump_json()
    assert "10 pieces with no set-up" in second.model_dump_json()
