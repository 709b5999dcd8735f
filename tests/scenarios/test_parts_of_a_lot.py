"""Lots that are split, move on in parts, end short or lose pieces. Every piece is counted."""

import pytest

from tests.support.job_shop import COSTS, MONDAY
from tests.support.lathe import HOUR, MINUTE
from tests.support.scenario import Floor, Scenario, fixed, moment, route

MACHINES = ["saw", "mill"]
SAW, MILL = fixed("saw", "saw", minutes=1), fixed("mill", "mill", minutes=1)
PRODUCTS = {
    "gear": route(SAW, MILL),
    "ring": route(SAW | {"transfer": 25}, MILL),
    "pin": COSTS | {"processing": {"distribution": "constant", "value": 60}, "machines": "saw"},
}


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, MACHINES, PRODUCTS) as shop:
        yield shop


def pieces(shop, job_id="J"):
    """Made, scrap, short and open, which must add up to what was ordered and what is remade."""
    it = shop.record(job_id)
    assert it.made + it.scrap + it.short + it.open == it.quantity + it.remade
    return it.made, it.scrap, it.short, it.open


def test_the_next_step_begins_on_a_transfer_lot(shop):
    floor = Floor(shop)
    due = moment(shop.order("J", "ring", quantity=100).due_at)
    shop.wait(60 * MINUTE)
    assert [machine.state for machine in shop.machines.values()] == ["running", "running"]
    floor.finish_all()
    assert floor.runs[1].start == pytest.approx(MONDAY + 25 * MINUTE, abs=1)
    assert floor.end_of("J") == pytest.approx(due, abs=1) == MONDAY + 125 * MINUTE
    assert not shop.alerts("step_skipped")


def test_a_machine_at_work_on_a_lot_stays_busy_when_the_next_step_is_begun_by_hand(shop):
    shop.order("J", "gear", quantity=100)
    shop.send("saw", "progress", "J", quantity=30)
    shop.send("mill", "started", "J")
    assert shop.history("J") == [("saw", "saw", "running"), ("mill", "mill", "running")]
    assert shop.forecast()
    shop.send("mill", "completed", "J")  # the saw's own report was lost
    assert shop.machines["saw"].state == "idle"


@pytest.mark.parametrize(("saw_ends", "sample"), [(60, "used"), (200, "untimed")])
def test_a_run_that_had_to_wait_for_pieces_is_not_learned_from(shop, saw_ends, sample):
    shop.order("J", "ring", quantity=100, rush=True)
    shop.send("saw", "progress", "J", quantity=25)
    shop.send("mill", "started", "J")
    shop.wait(saw_ends * MINUTE)
    shop.send("saw", "completed", "J")
    shop.wait(40 * MINUTE)
    shop.send("mill", "completed", "J")
    assert shop.record("J").steps[1].sample == sample


def test_a_step_that_has_used_up_its_pieces_waits_for_more(shop):
    shop.order("J", "ring", quantity=100, rush=True)
    shop.send("saw", "progress", "J", quantity=25)
    shop.send("mill", "completed", "J", quantity=25)
    assert shop.machines["mill"].state == "idle"
    shop.send("saw", "progress", "J", quantity=50)
    told = shop.machines["mill"].next()
    assert (told.state, told.made_before) == ("released", 25)


def test_what_a_run_leaves_undone_is_still_to_be_made(shop):
    shop.order("J", "gear", quantity=60)
    shop.send("saw", "started", "J")
    shop.wait(HOUR)
    shop.send("saw", "completed", "J", scrap=3)
    assert (
        shop.ask("saw", "completed", job_id="J", quantity=57, scrap=3).reply.status == "duplicate"
    )
    assert "in all" in shop.refused("saw", "completed", "J", quantity=2)
    assert pieces(shop) == (0, 3, 0, 60)
    floor = Floor(shop).finish_all()
    assert [(run.end - run.start) / MINUTE for run in floor.runs] == pytest.approx([3, 60])
    assert pieces(shop) == (60, 3, 0, 0)


def test_scrapped_pieces_can_be_made_again_from_an_earlier_step(shop):
    shop.order("J", "gear", quantity=60, rush=True)
    shop.work("J", "saw")
    shop.send("mill", "completed", "J", quantity=57, scrap=3, from_step="saw")
    floor = Floor(shop).finish_all()
    assert [(run.step, round(run.end - run.start)) for run in floor.runs] == [
        ("saw", 180),
        ("mill", 180),
    ]
    assert pieces(shop) == (60, 3, 0, 0)


def test_a_short_lot_goes_on_with_the_smaller_number_until_that_is_undone(shop):
    shop.order("J", "gear", quantity=60, rush=True)
    shop.send("saw", "completed", "J", quantity=55, scrap=3, short=True)
    assert shop.machines["mill"].next().quantity == 55
    assert pieces(shop) == (0, 3, 2, 55)
    assert len(shop.alerts("lot_short")) == 1
    shop.send("saw", "reopen", "J", reason="wrong button")
    assert (shop.record("J").quantity, pieces(shop)) == (60, (0, 3, 0, 60))
    assert "cancel it" in shop.refused("saw", "completed", "J", quantity=0, short=True)


def test_a_supplier_may_return_a_lot_in_parts(tmp_path):
    with Scenario(tmp_path, MACHINES, {"gear": route(fixed("plate"), MILL)}) as shop:
        shop.order("J", "gear", quantity=60, rush=True)
        shop.send("_plant", "started", "J")
        shop.send("_plant", "completed", "J", quantity=40)
        assert [state for *_, state in shop.history("J")] == ["running", "waiting"]
        shop.send("_plant", "completed", "J", quantity=58, short=True)
        assert shop.machines["mill"].next().quantity == 58


@pytest.mark.parametrize(("product", "to"), [("gear", "_plant"), ("pin", "saw")])
def test_a_split_keeps_the_promise_and_the_pieces(shop, product, to):
    quoted = shop.order("J", product, to, quantity=60)
    shop.order("other", product, to)
    shop.send("saw", "progress", "J", quantity=10)
    assert "split J.2 off J, with 20 pieces" in shop.send(to, "split", "J", quantity=20).note
    assert [pieces(shop, name)[3] + pieces(shop, name)[0] for name in ("J", "J.2")] == [40, 20]
    assert shop.record("J.2").due_at == quoted.due_at
    floor = Floor(shop).finish_all()
    assert floor.order_on("saw") == ["J", "J.2", "other"]
    assert [pieces(shop, name) for name in ("J", "J.2")] == [(40, 0, 0, 0), (20, 0, 0, 0)]
    assert "It was split off J" in shop.explained("J.2")


def test_pieces_that_are_wanted_early_are_those_furthest_on(shop):
    shop.order("J", "gear", quantity=600)
    shop.send("saw", "started", "J")
    shop.wait(30 * MINUTE)
    shop.send("saw", "progress", "J", quantity=30)
    split = {"quantity": 20, "new_job_id": "early", "wanted_at": shop.now + HOUR}
    assert "as wanted, with a chance of 100%" in shop.send("_plant", "split", "J", **split).note
    assert shop.ask("_plant", "split", job_id="J", **split).reply.status == "duplicate"
    assert shop.history("early") == [("saw", None, "completed"), ("mill", "mill", "waiting")]
    assert shop.record("J").steps[0].made == 10
    floor = Floor(shop).finish_all()
    assert floor.end_of("early") <= split["wanted_at"]
    assert [pieces(shop, name)[0] for name in ("J", "early")] == [580, 20]
    assert "It had saw behind it" in shop.explained("early")


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"quantity": 61}, 'quantity: 61 is not fewer than the 60 of "J"'),
        ({"quantity": 60}, "leaves it at least one piece"),
        ({"quantity": 5, "new_job_id": "J"}, 'new_job_id: "J" is a job of batch "B-J"'),
    ],
)
def test_a_split_that_cannot_be_made_changes_nothing(shop, fields, error):
    shop.order("J", "gear", quantity=60)
    assert error in shop.refused("_plant", "split", "J", **fields)


def test_pieces_counted_under_a_wrong_clock_are_not_taken_for_an_earlier_runs(shop):
    shop.order("J", "pin", quantity=100)
    shop.send("saw", "started", "J")
    shop.clock.step(-HOUR)
    for made in (10, 20):
        shop.wait(10 * MINUTE)
        shop.send("saw", "progress", "J", quantity=made)
    assert (shop.record("J").made, shop.machines["saw"].next().made_before) == (20, None)


def test_next_has_a_new_revision_when_a_waiting_lot_is_counted(shop):
    shop.order("J", "pin", quantity=100, wanted_at=MONDAY + 50 * HOUR, firm=True)
    before = shop.machines["saw"].next()
    shop.send("saw", "progress", "J", quantity=1)
    after = shop.machines["saw"].next()
    assert (after.made_before, after.revision > before.revision) == (1, True)
