"""Needs me: the true cause, and remedies that have been tried."""

import json
import os
import re
import sqlite3
import threading
from contextlib import closing
from dataclasses import replace
from html import unescape
from random import Random
from urllib.parse import parse_qs

import pytest

from agent.erp.rounds import Round, keep_round
from agent.messages.changes import read_changes
from agent.runtime.advice import AdviceCache
from agent.runtime.forecasts import ForecastCache
from agent.scheduling.executor import Executor
from agent.scheduling.forecast import STEADY, forecast_versions
from agent.scheduling.shop import Row
from agent.web.orders.advice import Advised
from agent.web.orders.tracking import Shop
from solver import SolverError
from tests.support.job_shop import MONDAY, JobShop, step
from tests.support.lathe import HOUR, MINUTE
from tests.support.scenario import Scenario, route, timed

DAY = 24 * HOUR
DAYS = {"days": {"timezone": "UTC", "hours": {"mon-fri": ["08:00-16:00"]}}}


def as_shown(shop):
    """The open jobs by name, worst first, and a function that gives the advice for one."""
    cache = ForecastCache(shop.database, shop.pool, shop.clock)
    view = Shop(shop.settings, cache.of_plant(shop.settings, 60), shop.now)
    jobs = {job.name: job for job in sorted(view.jobs(view.open_rows()), key=lambda job: job.rank)}

    def advice(name):
        row = Row(*jobs[name].last[:2])
        return AdviceCache(cache).of([row], shop.settings, view.when, 60)[0]

    return jobs, advice


def follow(shop, remedy):
    """Send what the advice's button carries."""
    link = parse_qs(Advised.link(remedy.changes).partition("#")[2])
    for kind, fields, address in read_changes({"changes": json.loads(link["changes"][0])}):
        reply = shop.ask(address, kind, **fields).reply
        assert reply.status == "ok", reply


def text_of(response):
    return " ".join(unescape(re.sub("<[^>]+>", "", response.text)).split())


def a_rush(shop):
    shop.quote(3, "R", rush=True)


def a_rush_that_is_done(shop):
    shop.quote(1, "R", rush=True, quantity=3)
    shop.send("completed", job_id="B-1")
    shop.run("R-1", 30 * MINUTE)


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


def late_material(shop):
    shop.send("amend", job_id="B-3", ready_at=shop.now + 2 * HOUR, reason="supplier")


def maintenance(shop):
    span = {"from": shop.now + 12 * MINUTE, "until": shop.now + HOUR}
    shop.send("hours", hours_id="H", reason="service", **span)


def a_larger_lot_ahead(shop):
    shop.send("amend", job_id="B-2", quantity=6, reason="more")


@pytest.mark.parametrize(
    ("upset", "kind", "cause"),
    [
        (a_rush, "rush", "The rush order R went ahead of it on lathe."),
        (a_rush_that_is_done, "rush", "The rush order R went ahead of it on lathe."),
        (a_stop, "stop", "lathe has lost 20\xa0min to stops"),
        (maintenance, "stop", "lathe does no work from"),
        (a_hold, "hold", "It has been on hold since"),
        (an_overrun, "work", "B-1, ahead of it, is taking longer"),
        (scrap, "work", "B-1, ahead of it, was scrapped"),
        (late_material, "material", "Its material is not due until"),
        (a_larger_lot_ahead, "queue", "It queues for about"),
    ],
)
def test_a_job_in_trouble_has_its_cause(shop, upset, kind, cause):
    shop.quote(3)
    shop.send("started", job_id="B-1")
    upset(shop)
    jobs, advice = as_shown(shop)
    found = advice("B-3")
    assert jobs["B-3"].trouble in ("At risk", "Late")
    assert (found.cause.kind, found.cause.words[: len(cause)]) == (kind, cause)
    assert "date" in [it.remedy.kind for it in found.helps]


def test_the_victims_of_a_move_or_a_later_rush_are_told_so(tmp_path):
    products = {"shaft": timed(60), "gear": route(step("hob", "mill", minutes=60))}
    with Scenario(tmp_path, ["lathe-4", "lathe-5", "mill"], products) as shop:
        shop.order("MOVED", "shaft", "lathe-4", quantity=1)
        for name in ("A", "B", "C"):
            shop.order(name, "shaft", "lathe-5")
        shop.send("lathe-4", "down")
        shop.send("lathe-4", "move", "MOVED", to="lathe-5")
        shop.order("OLD", "gear", quantity=4, wanted_at=MONDAY + 7 * HOUR, ready_at=MONDAY + HOUR)
        shop.order("V", "gear", ready_at=MONDAY + HOUR, wanted_at=MONDAY + 3 * HOUR)
        shop.wait(MINUTE)
        shop.send("_plant", "amend", "OLD", rush=True, quantity=6, reason="the customer rang")
        jobs, advice = as_shown(shop)
        assert jobs["B"].trouble == jobs["V"].trouble == "At risk"
        assert advice("B").cause.words == "MOVED was moved to lathe-5, and went ahead of it."
        assert advice("V").cause.words == "The rush order B-OLD went ahead of it on mill."


def test_an_absence_is_the_cause_and_another_person_the_remedy(tmp_path):
    shifts = {"early": "06:00-14:00", "late": "14:00-22:00", "both": "06:00-22:00"}
    calendars = {k: {"timezone": "UTC", "hours": {"mon-fri": [it]}} for k, it in shifts.items()}
    people = {
        name: {"machines": ["lathe"], "calendar": shift}
        for name, shift in (("anna", "early"), ("ben", "late"))
    }
    machines, products = {"lathe": {"calendar": "both"}}, {"shaft": timed(90, 0.1)}
    with Scenario(tmp_path, machines, products, calendars=calendars, people=people) as shop:
        shop.order("A", "shaft", wanted_at=MONDAY + DAY + 6 * HOUR, ready_at=MONDAY + 22 * HOUR)
        away = {"from": "2026-03-03", "until": "2026-03-03", "reason": "ill"}
        shop.send("_plant", "hours", hours_id="H", people=["anna"], **away)
        found = as_shown(shop)[1]("A")
        assert found.cause.words.startswith("anna, who runs lathe, is away from Tue")
        best = found.helps[0]
        assert best.remedy.words == "Have ben run lathe: 2\xa0h from Tue\xa03\xa0Mar 10:00"
        follow(shop, best.remedy)
        assert as_shown(shop)[0]["A"].trouble is None


def test_an_assembly_is_told_of_its_part_and_overtime_goes_to_that(tmp_path):
    machines = {name: {"calendar": "days"} for name in ("lathe", "bench")}
    products = {
        "shaft": route(step("turn", "lathe", minutes=360)),
        "pump": route(step("build", "bench", minutes=30)) | {"components": {"shaft": 1}},
    }
    with Scenario(tmp_path, machines, products, calendars=DAYS) as shop:
        shop.order("P", "pump", wanted_at=MONDAY + DAY + 3 * HOUR)
        shop.send("lathe", "down", until=MONDAY + 7 * HOUR, reason="belt")
        found = as_shown(shop)[1]("P")
        assert re.match(r"It waits for its part \S+\. lathe is down \(belt\)", found.cause.words)
        assert found.helps[0].remedy.words.startswith("Overtime on lathe")


@pytest.mark.parametrize(
    ("minutes", "cause"),
    [
        (-5, "Its date had passed already"),
        (5, "The work takes about 10\xa0min, and its date left 5\xa0min."),
        (10, "Its firm date had a chance of 5"),
    ],
)
def test_a_firm_date_that_never_had_a_chance_says_so(shop, minutes, cause):
    shop.quote(1, wanted_at=shop.now + minutes * MINUTE, firm=True)
    jobs, advice = as_shown(shop)
    assert jobs["B-1"].trouble
    assert advice("B-1").cause.words.startswith(cause)


def test_a_held_job_needs_the_planner_only_once_its_turn_has_passed(new_shop):
    shop = new_shop(machine={"load": 1})  # so every start is "as soon as it is free"
    shop.quote(6)
    shop.send("hold", job_id="B-6")
    job = as_shown(shop)[0]["B-6"]
    assert job.trouble is None
    assert job.last.job.turn_at == pytest.approx(shop.now + 50 * MINUTE, abs=MINUTE)
    shop.wait(55 * MINUTE)
    jobs, advice = as_shown(shop)
    assert jobs["B-6"].trouble == "On hold"
    assert [it.remedy.kind for it in advice("B-6").helps] == ["resume"]


def test_a_move_is_advised_only_if_it_helps_and_never_back_to_the_stop(new_shop):
    shop = new_shop(machines={"busy": {}, "broken": {}, "free": {}})
    shop.ask("busy", "batch", batch_id="X", product="shaft", jobs=1, quantity=20)
    shop.ask("broken", "down")
    shop.quote(2)
    shop.send("down", until=shop.now + HOUR)
    assert "move" not in [it.remedy.kind for it in as_shown(shop)[1]("B-2").helps]
    shop.ask("free", "batch", batch_id="Y", product="shaft", jobs=1)  # now it is known to fit
    shop.ask("free", "completed")
    best = as_shown(shop)[1]("B-2").helps[0]
    assert best.remedy.words == "Move it to free"
    follow(shop, best.remedy)
    jobs, advice = as_shown(shop)
    assert best.before.chance == 0 < 0.8 < jobs["B-2"].chance == best.outcomes[0].chance
    assert "move" not in [it.remedy.kind for it in advice("B-2").helps]


def test_the_jobs_of_a_machine_that_has_left_can_only_be_moved(new_shop):
    shop = new_shop(machines={"old": {}})
    shop.quote(1)
    shop.ask("old", "batch", batch_id="X", product="shaft", jobs=1)
    shop.restart()
    jobs, advice = as_shown(shop)
    found = advice("X-1")
    assert (jobs["X-1"].trouble, found.cause.words) == (
        "Stopped",
        "old is no longer in the settings.",
    )
    assert [it.remedy.words for it in found.helps] == ["Move it to lathe"]


def test_advice_is_withdrawn_when_a_planner_changes_the_plan(shop):
    shop.quote(3)
    shop.send("down", until=shop.now + HOUR)
    cache = AdviceCache(ForecastCache(shop.database, shop.pool, shop.clock))
    ask = [Row("lathe", shop.job("B-3"))], shop.settings, str
    [first] = cache.of(*ask, 60)
    assert cache.of(*ask) == [first]
    shop.send("cancel", job_id="B-1")
    assert cache.of(*ask, 60)[0].helps[0].before.end < first.helps[0].before.end


SEEDED = {
    "machines": {
        name: {"calendar": "days", "load": 0.2}
        for name in ("lathe-1", "lathe-2", "mill", "grinder")
    },
    "products": {
        "shaft": route(step("turn", "lathe-1", "lathe-2", minutes=6)),
        "gear": route(
            step("turn", "lathe-1", "lathe-2", minutes=3), step("hob", "mill", minutes=5)
        ),
        "roller": route(step("mill", "mill", minutes=2), step("grind", "grinder", minutes=5)),
    },
    "calendars": DAYS,
    "people": {"anna": {"machines": ["mill", "grinder"], "calendar": "days"}},
}


def seeded_shop(folder, seed):
    """Orders for the coming days, and then a stop and a rush."""
    dice, shop = Random(seed), Scenario(folder, **SEEDED)
    for number in range(7):
        product = dice.choice(list(SEEDED["products"]))
        to = "lathe-1" if product == "shaft" else "_plant"
        wanted_at = MONDAY + dice.randrange(1, 3) * DAY + dice.randrange(2, 8) * HOUR
        shop.order(f"J{number}", product, to, quantity=dice.randrange(20, 50), wanted_at=wanted_at)
    shop.send(dice.choice(["lathe-1", "mill"]), "down", until=MONDAY + dice.choice([7, 26]) * HOUR)
    shop.order("RUSH", "roller", quantity=30, rush=True)
    return shop


def copy_of(shop, folder):
    folder.mkdir()
    with (
        closing(sqlite3.connect(shop.database.url.database)) as source,
        closing(sqlite3.connect(folder / "shop.db")) as target,
    ):
        source.backup(target)
    return JobShop(folder, given=shop.settings, now=shop.now)


def chances_with_other_luck(shop):
    """A minute later, and with other orders to come than the advice was tried on."""
    shop.wait(MINUTE)
    how = shop.settings, shop.now, Executor(), shop.recent, replace(STEADY, seed=7)
    [found] = forecast_versions([shop.machines], shop.machines, *how)
    rows = ((shop.machines[name].row(k), it) for name in found for k, it in found[name].items())
    return {job.name: it.chance for job, it in rows if job.is_last}


def plan_of(shop):
    """All that advice can change."""
    rows = [(name, job) for name, it in shop.machines.items() for job in it.unfinished]
    jobs = {(it.job_id, it.due_at, it.rush, None if it.choices else name) for name, it in rows}
    return frozenset(jobs), sum(len(it.hours) for it in shop.machines.values())


# ADVICE_SEEDS=20 follows the advice in so many shops.
SEEDS = range(int(os.environ["ADVICE_SEEDS"])) if "ADVICE_SEEDS" in os.environ else (3, 7)


@pytest.mark.parametrize("seed", SEEDS)
def test_on_a_seeded_shop_advice_does_what_it_shows_and_never_leads_back(tmp_path, seed):
    with seeded_shop(tmp_path, seed) as shop:
        been = [plan_of(shop)]
        while True:
            jobs, advice = as_shown(shop)
            offers = (advice(name).helps for name, job in jobs.items() if job.trouble)
            if not (helps := next(filter(None, offers), None)):
                break
            for place, each in enumerate(helps):
                with copy_of(shop, tmp_path / f"{len(been)}-{place}") as copy:
                    follow(copy, each.remedy)
                    chances = chances_with_other_luck(copy)
                for shown in each.outcomes:
                    assert chances[shown.job.name] == pytest.approx(shown.chance, abs=0.05)
            follow(shop, helps[0].remedy)
            assert plan_of(shop) not in been
            assert len(been) < 15, "the advice never comes to an end"
            been.append(plan_of(shop))
    assert been[1:] or "ADVICE_SEEDS" in os.environ


def test_a_stale_list_says_so_and_never_reads_as_an_all_clear(tmp_path, monkeypatch):
    with Scenario(tmp_path, ["lathe"], {"shaft": timed(60)}) as shop:
        shop.order("A", "shaft", "lathe")
        assert "No order is late or at risk." in text_of(shop.get("/attention"))
        shop.wait(5 * MINUTE)
        shop.send("lathe", "down", until=shop.now + DAY)
        held, submit = threading.Event(), shop.pool.submit
        monkeypatch.setattr(shop.pool, "submit", lambda *work: held.wait(30) and submit(*work))
        stale = text_of(shop.request("GET", "/attention", patience=0))
        held.set()
        assert "Forecast from 5 min ago. A new one is being worked out." in stale
        assert "does not yet allow for the change in the stops or hours of lathe" in stale
        assert "No order is late" not in stale
        assert "Its chance is now 0%" in text_of(shop.get("/attention"))


def test_needs_me_shows_what_was_put_aside_and_a_failing_erp_in_one_zone(tmp_path):
    zones = {"lathe": "Europe/Berlin", "mill": "Europe/Berlin", "far": "America/Denver"}
    machines = {name: {"timezone": zone} for name, zone in zones.items()}
    erp = {"kind": "folder", "orders": str(tmp_path / "in.csv"), "dates": str(tmp_path / "out.csv")}
    with Scenario(tmp_path, machines, {"shaft": timed(60)}, erp=erp) as shop:
        shop.order("A", "shaft", "far")
        shop.send("far", "aside", "A", reason="<b>no bar</b>", event_id="1")
        keep_round(shop.database, Round(at=shop.now, outcome="failed", error="It is not there."))
        page = text_of(shop.get("/attention"))
    assert "Put aside on the floor A at far: <b>no bar</b>. Since Mon 2 Mar 09:00" in page
    assert "Times are in Europe/Berlin." in page
    assert "The link to the ERP is failing. It is not there." in page


def test_a_forecast_that_fails_is_no_all_clear_either(tmp_path, monkeypatch):
    def fail(*_):
        raise SolverError("jobs: too many")

    with Scenario(tmp_path, ["lathe"], {"shaft": timed(60)}) as shop:
        shop.order("A", "shaft", "lathe")
        monkeypatch.setattr(shop.pool, "submit", fail)
        assert "Some jobs could not be forecast" in text_of(shop.get("/attention"))
