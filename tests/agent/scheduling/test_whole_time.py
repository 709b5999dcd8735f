"""Quotes and starts from the whole time of a job, as the settings give it."""

import pytest

from agent.audit.explain import explain
from tests.support.lathe import HOUR, MINUTE

FIXED = {"distribution": "constant", "value": "10min"}
STOPS = {"every": "4h", "lasting": "1h"}


def test_handling_is_part_of_every_job(new_shop):
    shop = new_shop(processing=FIXED, machine={"handling": "2min"})
    quote = shop.quote(3)
    assert [job.due_in_s for job in quote.jobs] == pytest.approx([720, 1440, 2160])
    assert shop.machine.on_time_probability == 1


@pytest.mark.parametrize("floor", [{"machine": {"stops": STOPS}}, {"scrap": 0.2}])
def test_stops_and_scrap_lengthen_a_batch(new_shop, floor):
    plain, rough = (new_shop(**given).quote(20).jobs[-1].due_in_s for given in ({}, floor))
    assert rough > 1.2 * plain


@pytest.mark.parametrize(("reported", "left"), [(True, 9 * MINUTE), (False, 8 * MINUTE)])
def test_only_what_is_left_of_a_job_stands_before_a_new_one(new_shop, reported, left):
    shop = new_shop(processing=FIXED, machine={"handling": "2min"})
    shop.quote(1)
    shop.wait(3 * MINUTE)
    if reported:
        shop.send("started", job_id="B-1")
    shop.wait(MINUTE)
    assert shop.quote(1, "C").jobs[0].due_in_s == pytest.approx(left + 12 * MINUTE, abs=1)


@pytest.mark.parametrize("running", [False, True])
def test_a_stop_with_no_end_is_taken_to_last_as_stops_do(new_shop, running):
    def quoted(down):
        shop = new_shop(machine={"stops": STOPS})
        if running:
            shop.quote(1)
            shop.send("started", job_id="B-1")
        if down:
            shop.send("down")
        return shop.quote(1, "C")

    quote = quoted(down=True)
    assert HOUR < quote.jobs[0].due_in_s - quoted(down=False).jobs[0].due_in_s < 3 * HOUR
    assert "about 1h 00min to go" in quote.warnings[-1]


def test_a_stop_is_charged_to_the_job_for_as_long_as_it_held_it_up(new_shop):
    shop = new_shop()

    def stop(minutes):
        shop.send("down")
        shop.wait(minutes * MINUTE)
        shop.send("up")

    shop.send("down")
    shop.wait(1)
    shop.quote(2)  # its quote knows of this one
    shop.wait(MINUTE)
    shop.send("up")
    shop.send("started", job_id="B-1")
    stop(1)
    shop.send("completed", job_id="B-1")
    assert shop.job("B-1").stops_s == [MINUTE]

    waits = shop.job("B-2").start_at - shop.now
    stop(1)  # over before the job is due to start
    stop(30)
    assert shop.job("B-2").stops_s == [pytest.approx(31 * MINUTE - waits)]


def test_a_busy_machine_quotes_shorter_and_a_full_one_never_waits(new_shop):
    terms = {"acceptable": 0, "quote_cost": {"linear": 0.1}}
    idle, busy, full = (new_shop(machine={"load": load}, **terms) for load in (None, 0.5, 1))
    last = [shop.quote(8).jobs[-1] for shop in (idle, busy, full)]
    assert last[0].due_in_s > last[1].due_in_s > last[2].due_in_s
    assert [job.on_time_probability for job in last] == pytest.approx([4.9 / 6] * 3, abs=0.005)
    assert {job.start_at for job in full.machine.queue.values()} == {full.now}


def test_an_edited_floor_moves_the_starts_and_not_the_dates(new_shop):
    shop = new_shop()
    shop.quote(3)
    before = shop.job("B-3")
    shop.restart(machine={"handling": "5min"})
    after = shop.job("B-3")
    assert (after.due_at, after.floor_version) == (before.due_at, 1)
    assert after.planned_lead_s == pytest.approx(before.planned_lead_s + 5 * MINUTE, abs=5)
    assert shop.stored().floor == shop.machine.floor


def test_explain_splits_the_quote(new_shop):
    shop = new_shop(machine={"handling": "2min", "stops": STOPS, "load": 0.99}, scrap=0.2)
    due_in = shop.quote(2).jobs[1].due_in_s
    with shop.database.read() as connection:
        story = explain(connection, shop.settings, "B-2")
    parts = story.split.model_dump()
    assert sum(parts.values()) == pytest.approx(due_in)
    whole = {"cutting_s": 600, "handling_s": 120, "reruns_s": 180, "stops_s": 225}
    assert {name: parts[name] for name in whole} == pytest.approx(whole)
    assert parts["queue_s"] == pytest.approx(1125, rel=0.01)
    words = " ".join(story.sections[0].lines)
    for part in (
        "2min 00s handling",
        "every 4h 00min",
        "floor 1, from the settings",
        "never to wait",
    ):
        assert part in words


def test_a_long_queue_is_replanned_as_its_jobs_come_near(new_shop):
    shop = new_shop()
    shop.quote(60)
    shop.restart(machine={"handling": "5min"})
    stale = [job.job_id for job in shop.machine.queue.values() if job.floor_version is None]
    assert len(stale) > 15
    for job_id in list(shop.machine.queue):
        shop.run(job_id, 10 * MINUTE)
    assert {shop.job(job_id).floor_version for job_id in stale[1:]} == {1}
