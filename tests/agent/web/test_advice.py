import pytest

from agent.runtime.forecasts import ForecastCache
from agent.web.orders.advice import advise
from agent.web.orders.tracking import Shop
from tests.support.lathe import HOUR, MINUTE


def as_shown(shop):
    """The open jobs by name, worst first."""
    cache = ForecastCache(shop.database, shop.pool, shop.clock)
    view = Shop(shop.settings, cache.of(shop.settings.machines, shop.settings, 30), shop.now)
    return {job.name: job for job in sorted(view.jobs(view.open_rows()), key=lambda job: job.rank)}


def a_rush(shop):
    shop.quote(3, "R", rush=True)


def a_stop(shop):
    shop.send("down")
    shop.wait(20 * MINUTE)
    shop.send("up")


def a_hold(shop):
    shop.send("hold", job_id="B-3", until=shop.now + HOUR)


def an_overrun(shop):
    shop.wait(30 * MINUTE)


def scrap(shop):
    shop.wait(15 * MINUTE)
    shop.send("completed", job_id="B-1", scrapped=True)


@pytest.mark.parametrize(
    ("upset", "cause", "button"),
    [
        (a_rush, "The rush order R went ahead", "New date"),
        (a_stop, "lathe has lost 20\xa0min to stops", "New date"),
        (a_hold, "It has been on hold since", "Resume"),
        (an_overrun, "B-1, ahead of it, is taking much longer", "New date"),
        (scrap, "B-1, ahead of it, was scrapped", "New date"),
    ],
)
def test_a_job_in_trouble_has_its_cause(shop, upset, cause, button):
    shop.quote(3)
    shop.send("started", job_id="B-1")
    assert [job.trouble for job in as_shown(shop).values()] == [None] * 3
    upset(shop)
    job = as_shown(shop)["B-3"]
    advice = advise(job)
    assert job.trouble == "At risk"
    assert advice.cause.startswith(cause)
    assert [each.button for each in advice.helps] == [button]


def test_a_stop_with_no_end_is_trouble_though_no_chance_has_fallen(shop):
    shop.quote(1)
    shop.send("down")
    job = as_shown(shop)["B-1"]
    assert (job.trouble, advise(job).cause) == ("Stopped", "lathe is down, with no end given.")
    assert [each.button for each in advise(job).helps] == ["Open lathe"]


def test_a_held_job_needs_the_planner_only_once_its_turn_has_passed(new_shop):
    shop = new_shop(machine={"load": 1})  # so every start is "as soon as it is free"
    shop.quote(6)
    shop.send("hold", job_id="B-6")
    job = as_shown(shop)["B-6"]
    assert job.trouble is None
    assert job.last.job.turn_at == pytest.approx(shop.now + 50 * MINUTE, abs=MINUTE)
    shop.wait(55 * MINUTE)
    assert as_shown(shop)["B-6"].trouble == "On hold"


def test_a_firm_date_with_an_even_chance_is_at_risk(shop):
    shop.quote(1, wanted_at=shop.now + 10 * MINUTE, firm=True)
    job = as_shown(shop)["B-1"]
    assert job.chance == pytest.approx(0.55, abs=0.03)
    assert job.trouble == "At risk"
    assert advise(job).cause.startswith("The date was entered as firm")


def test_the_move_that_is_advised_does_help(new_shop):
    shop = new_shop(machines={"busy": {}, "broken": {}, "free": {}})
    shop.ask("busy", "batch", batch_id="X", product="shaft", jobs=1, quantity=20)
    shop.ask("broken", "down")
    shop.quote(2)
    shop.send("down", until=shop.now + HOUR)
    assert advise(as_shown(shop)["B-2"]).helps[0].button == "New date"  # it may not fit there
    shop.ask("free", "batch", batch_id="Y", product="shaft", jobs=1)
    shop.ask("free", "completed")
    before = as_shown(shop)["B-2"]
    assert advise(before).helps[0].button == "Move to free"
    shop.send("move", job_id="B-2", to="free")
    after = as_shown(shop)
    assert before.chance == 0 < 0.8 < after["B-2"].chance
    assert [name for name, job in after.items() if job.trouble] == ["B-1"]


def test_the_jobs_of_a_machine_that_has_left_can_only_be_moved(new_shop):
    shop = new_shop(machines={"old": {}})
    shop.ask("old", "batch", batch_id="X", product="shaft", jobs=1)
    shop.restart()
    cache = ForecastCache(shop.database, shop.pool, shop.clock).of(["old"], shop.settings, 30)
    view = Shop(shop.settings, cache, shop.now)
    [job] = view.jobs(view.open_rows())
    cause, [only] = advise(job)
    assert (job.trouble, only.button) == ("Stopped", "Move")
    assert cause == "old is no longer in the settings."
