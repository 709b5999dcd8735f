"""An order that is wanted next month changes nothing for those that are due today."""

import pytest

from tests.support.job_shop import step
from tests.support.lathe import HOUR, MINUTE, SHAFT, moment
from tests.support.scenario import Floor, Scenario, route

PRODUCTS = {"shaft": SHAFT, "pin": route(step("turn", "lathe"), step("grind", "grinder"))}


@pytest.fixture
def in_both(tmp_path):
    """What `play` returns without that order, and with it."""

    def both(play):
        found = []
        for name in ("without", "with"):
            (folder := tmp_path / name).mkdir()
            with Scenario(folder, ["lathe", "grinder", "spare"], PRODUCTS) as shop:
                if name == "with":
                    shop.order("far", "pin", wanted_at=shop.now + 30 * 24 * HOUR)
                found.append(play(shop))
        return found

    return both


def batch(shop, name, jobs, to="lathe", **terms):
    return shop.ask(to, "batch", batch_id=name, product="shaft", jobs=jobs, **terms).quote


def order_of_work(shop):
    return [name for name in Floor(shop).finish_all().order_on("lathe") if name != "far"]


def test_a_firm_job_has_the_same_chance(in_both):
    def play(shop):
        batch(shop, "A", 8, wanted_at=shop.now + 90 * MINUTE, firm=True)
        [job] = batch(shop, "B", 1, wanted_at=shop.now + 25 * MINUTE, firm=True).jobs
        return job.on_time_probability

    alone, beside = in_both(play)
    assert alone > 0.75
    assert beside == pytest.approx(alone, abs=0.03)


def test_a_batch_with_no_date_gets_about_the_exact_solvers_dates(in_both):
    exact, simulated = in_both(lambda shop: batch(shop, "A", 6).jobs)
    assert [job.job_id for job in simulated] == [job.job_id for job in exact]
    for one, other in zip(exact, simulated, strict=True):
        assert moment(other.due_at) == pytest.approx(moment(one.due_at), abs=2 * MINUTE)
        assert other.on_time_probability == pytest.approx(one.on_time_probability, abs=0.05)


def test_promised_jobs_keep_their_chances_when_it_comes(tmp_path):
    with Scenario(tmp_path, ["lathe", "grinder"], PRODUCTS) as shop:
        batch(shop, "A", 8)
        before = shop.forecast()
        shop.order("far", "pin", wanted_at=shop.now + 30 * 24 * HOUR)
        after = shop.forecast()
    for name, was in before.items():
        assert after[name].chance == pytest.approx(was.chance, abs=0.03), name
        assert after[name].start == pytest.approx(was.start, abs=MINUTE), name


def test_a_rush_that_is_wanted_later_goes_last(in_both):
    def play(shop):
        batch(shop, "A", 4)
        batch(shop, "R", 1, rush=True, wanted_at=shop.now + 5 * HOUR)
        return order_of_work(shop)

    assert in_both(play) == [["A-1", "A-2", "A-3", "A-4", "R-1"]] * 2


def test_a_moved_job_stands_by_its_date(in_both):
    def play(shop):
        batch(shop, "A", 4)
        batch(shop, "M", 1, to="spare")
        shop.send("spare", "move", "M-1", to="lathe")
        return order_of_work(shop)

    assert in_both(play) == [["A-1", "M-1", "A-2", "A-3", "A-4"]] * 2
