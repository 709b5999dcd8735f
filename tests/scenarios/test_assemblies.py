"""An assembly waits for its parts, which are timed to meet."""

import pytest

from tests.support.job_shop import MONDAY
from tests.support.lathe import HOUR
from tests.support.scenario import Floor, Scenario, fixed, moment, route

MACHINES = ["mill", "lathe", "saw", "bench"]
PRODUCTS = {
    "housing": route(fixed("mill", "mill", minutes=600)),
    "blank": route(fixed("saw", "saw", minutes=15)),
    "shaft": route(fixed("turn", "lathe", minutes=30)) | {"components": {"blank": 1}},
    "pump": route(fixed("fit", "bench")) | {"components": {"housing": 1, "shaft": 2}},
    "kit": route(fixed("pack", "bench")),
}
PARTS = ["P/housing", "P/shaft", "P/shaft/blank"]


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, MACHINES, PRODUCTS) as shop:
        yield shop


def test_components_are_made_to_any_depth_and_meet(shop):
    floor = Floor(shop)
    due = moment(shop.order("P", "pump").due_at)
    sizes = {job.job_id: (job.quantity, job.part_of) for job in shop.quotes[0].jobs[1:]}
    assert sizes == {PARTS[0]: (1, ["P"]), PARTS[1]: (2, ["P"]), PARTS[2]: (2, ["P/shaft"])}
    floor.finish_all()
    assert floor.end_of("P") == pytest.approx(due, abs=1)
    assert floor.end_of("P/housing") <= floor.start_of("P") < MONDAY + 10.5 * HOUR
    assert 0 <= floor.start_of("P") - floor.end_of("P/shaft") < HOUR
    assert 0 <= floor.start_of("P/shaft") - floor.end_of("P/shaft/blank") < HOUR
    assert "It needed P/housing, which was completed" in shop.explained("P")


def test_the_parts_of_a_far_order_are_not_made_at_once(shop):
    floor = Floor(shop)
    shop.order("P", "pump", wanted_at=MONDAY + 200 * HOUR)
    floor.finish_all()
    assert min(map(floor.start_of, PARTS)) > MONDAY + 180 * HOUR
    assert shop.record("P").lateness_s <= 0


@pytest.mark.parametrize("named", ["H", "B-H"])
def test_an_order_may_need_an_earlier_job_or_batch(shop, named):
    floor = Floor(shop)
    shop.order("H", "housing", "mill")
    due = moment(shop.order("K", "kit", "bench", needs=[named], rush=True).due_at)
    assert due == pytest.approx(MONDAY + 11 * HOUR, abs=1)
    assert shop.machines["bench"].state == "idle"
    shop.send("_plant", "requote", "H", reason="asked")
    assert floor.finish_all().start_of("K") == pytest.approx(floor.end_of("H"), abs=1)
    assert moment(shop.order("later", "kit", needs=named).due_at) < shop.now + 1.1 * HOUR


def test_cancelling_a_part_holds_the_assembly_and_asks(shop):
    shop.order("P", "pump", wanted_at=MONDAY + 50 * HOUR)
    note = shop.send("_plant", "cancel", "P/housing").note
    assert "P needs P/housing, which is cancelled, so it is on hold. Cancel it too, or" in note
    floor = Floor(shop)
    shop.wait(100 * HOUR)
    assert floor.order_on("bench") == []
    shop.send("_plant", "resume", "P")
    assert floor.finish_all().order_on("bench") == ["P"]


def test_cancelling_an_assembly_holds_its_components_and_asks(shop):
    shop.order("P", "pump", wanted_at=MONDAY + 50 * HOUR)
    shop.send("_plant", "cancel", "P")
    assert [alert.job_id for alert in shop.alerts("linked_job")] == PARTS[:2]
    assert [shop.record(name).held for name in PARTS] == [True, True, True]


def test_cancelling_the_whole_batch_asks_nothing(shop):
    shop.order("P", "pump")
    shop.send("_plant", "cancel", batch_id="B-P")
    assert not shop.alerts("linked_job")


def test_a_part_that_is_reopened_takes_the_assemblys_signal_back(shop):
    shop.order("H", "housing")
    shop.order("K", "kit", needs="H", rush=True)
    shop.work("H", "mill")
    assert shop.machines["bench"].state == "released"
    shop.send("mill", "reopen", "H", reason="wrong job")
    assert shop.machines["bench"].state == "idle"


def test_an_assembly_that_is_begun_without_its_part_is_believed(shop):
    shop.order("H", "housing")
    shop.order("K", "kit", needs="H")
    shop.work_on("bench", "K")
    assert (shop.record("K").state, len(shop.alerts("part_missing"))) == ("completed", 1)


def test_components_follow_an_amended_quantity(shop):
    shop.order("P", "pump", quantity=2, wanted_at=MONDAY + 200 * HOUR)
    shop.send("_plant", "amend", batch_id="B-P", quantity=3, reason="more")
    assert [shop.record(name).quantity for name in ("P", *PARTS)] == [3, 3, 6, 6]
    assert "`amend`" in shop.refused("_plant", "requote", "P", quantity=4, reason="more")


def test_needs_that_cannot_be_met_change_nothing(shop):
    def error(*jobs):
        return shop.refused("_plant", "batch", batch_id="B", product="kit", jobs=list(jobs))

    a, b = {"job_id": "A", "needs": ["C"]}, {"job_id": "C", "needs": ["A"]}
    assert 'needs: there is a cycle, "A" needs "C", which needs "A"' in error(a, b)
    assert 'needs: there is a cycle, "A" needs "A"' in error(a | {"needs": "B"})
    assert 'needs: "C" is no job and no batch' in error(a)
    shop.order("C", "housing", wanted_at=MONDAY + 90 * HOUR)
    shop.send("_plant", "hold", "C")
    assert "on hold with no end" in error(a)
    shop.send("_plant", "cancel", "C")
    assert 'needs: "C" was cancelled' in error(a)
