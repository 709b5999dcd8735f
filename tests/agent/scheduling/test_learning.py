"""What the agent learns from a simulated machine, with settings that mention only cutting."""

from itertools import chain, cycle, repeat

import numpy as np
import pytest

from agent.audit.explain import explain
from agent.audit.history import Filters, summary
from agent.runtime.metrics import Metrics
from agent.scheduling.problem import NEVER_WAITS
from agent.scheduling.times import work_of
from agent.simulation.machine import Floor, SimulatedMachine
from solver.estimate.whole import whole_time
from storage.integrity.verify import verify
from tests.support.lathe import HOUR, MINUTE

TERMS = {"acceptable": 0, "quote_cost": {"linear": 0.1}}


def cutting(pace=1.0):
    rng = np.random.default_rng(0)
    return lambda _: pace * rng.gamma(100 / 9, 54)


def rough(**reports):
    """Cuts for 10 minutes after 2 of handling, scraps every tenth run, and stops for a sixth."""
    times, scraps = cycle([8 * MINUTE, 12 * MINUTE]), cycle([False] * 9 + [True])
    return Floor(
        cutting=lambda _: next(times),
        handling=lambda _: 2 * MINUTE,
        scraps=lambda _: next(scraps),
        between_stops=lambda: 101 * MINUTE,
        stop=lambda: 20 * MINUTE,
        **reports,
    )


def play(shop, batches, size, every):
    for _ in range(batches):
        shop.quote(size, f"B{shop.now:.0f}")
        shop.wait(every)


def alerts(shop, kind):
    return [each.message for _, each in shop.published if getattr(each, "kind", None) == kind]


@pytest.mark.parametrize(
    "reports", [{}, {"reports_starts": False}, {"reports_stops": False}], ids=str
)
def test_the_whole_time_is_learned_once_whatever_is_reported(new_shop, reports):
    shop = new_shop(learning=True, machine={"handling": "1min", "load": 1}, **TERMS)
    SimulatedMachine(shop, "lathe", rough(**reports))
    shop.quote(70)
    shop.wait(until=lambda: not shop.machine.queue)
    work = work_of(shop.machine, "shaft")
    assert whole_time(work).mean == pytest.approx(12 * MINUTE / 0.9 * 1.2, rel=0.06)
    if not reports:
        assert work.parts[:4] == pytest.approx((600, 120, 160, 80), rel=0.15)
        assert shop.stored() == shop.machine
        with shop.database.read() as connection:
            assert verify(connection).problem is None


def test_nothing_is_learned_with_learning_off(new_shop):
    shop = new_shop(learning=True, learn=False, machine={"learn": False})
    SimulatedMachine(shop, "lathe", rough())
    first = shop.quote(3).jobs
    shop.wait(2 * HOUR)
    play(shop, 6, 3, 2 * HOUR)
    shop.wait(until=lambda: not shop.machine.queue and not shop.machine.is_down)
    assert [job.due_in_s for job in shop.quote(3, "C").jobs] == [job.due_in_s for job in first]


def test_handling_is_quoted_for_the_shift_that_a_job_runs_in(new_shop):
    shop = new_shop(learning=True, learn=False, now="2026-03-02T06:00Z", **TERMS)

    def handling(_):
        return (6 if 14 <= shop.now // HOUR % 24 < 22 else 1) * MINUTE

    SimulatedMachine(shop, "lathe", Floor(cutting(), handling))
    play(shop, 48 + 7, 2, HOUR)
    shop.quote(12)  # at 13:00
    allowed = [job.expected_s[2] / MINUTE for job in shop.machine.queue.values()]
    assert (allowed[0], allowed[-1]) == pytest.approx((1, 6), abs=0.6)


def test_the_load_is_measured_and_a_full_machine_raises_one_alert(new_shop):
    shop = new_shop(learning=True, learn=False, **TERMS)
    SimulatedMachine(shop, "lathe", Floor(lambda _: 10 * MINUTE))
    play(shop, 12, 1, 20 * MINUTE)
    assert shop.machine.load == pytest.approx(0.5, abs=0.05)
    assert 0 < shop.machine.capacity_price < 1
    play(shop, 45, 1, 5 * MINUTE)
    [alert] = alerts(shop, "overloaded")
    assert "no longer waits" in alert
    assert max(job.start_at for job in shop.machine.queue.values()) <= shop.now


def test_a_job_that_is_reopened_leaves_the_check_on_promises(new_shop):
    shop = new_shop(learning=True, **TERMS)
    shop.quote(1)
    shop.wait(10 * MINUTE)
    shop.send("completed", job_id="B-1")
    shop.wait(MINUTE)
    assert shop.machine.checked_jobs == 1
    shop.send("reopen", job_id="B-1", reason="wrong tap")
    shop.wait(MINUTE)
    assert (shop.machine.checked_jobs, shop.machine.achieved) == (0, None)


def second_order(new_shop, after, **machine):
    shop = new_shop(learning=True, learn=False, machine=machine, **TERMS)
    SimulatedMachine(shop, "lathe", Floor(lambda _: 10 * MINUTE))
    shop.quote(6, "first")
    shop.wait(after)
    shop.quote(6, "second")
    return shop


def test_a_new_machine_waits_only_as_far_as_its_record_shows_room(new_shop):
    gaps = 10 * MINUTE, 2 * HOUR, 8 * HOUR, 200 * HOUR
    backlog, soon, later, rare = (second_order(new_shop, gap).machine for gap in gaps)
    assert backlog.capacity_price == 0
    assert soon.capacity_price == NEVER_WAITS > later.capacity_price > 10 * rare.capacity_price > 0
    assert not soon.overloaded


def test_a_load_in_the_settings_is_not_doubted(new_shop):
    assert 0 < second_order(new_shop, 2 * HOUR, load=0.3).machine.capacity_price < 1
    assert second_order(new_shop, 2 * HOUR, learn=False).machine.capacity_price == 0


def test_explain_says_when_a_machine_hurries_for_want_of_a_record(new_shop):
    shop = second_order(new_shop, 2 * HOUR)
    with shop.database.read() as connection:
        story = explain(connection, shop.settings, "second-1").model_dump_json()
    assert "Too few orders had come" in story
    assert "Orders filled" not in story


@pytest.mark.parametrize("reported", [True, False])
def test_stops_that_begin_while_the_machine_is_idle_are_learned(new_shop, reported):
    machine = {"stops": {"every": "9h", "lasting": "1h"}}
    shop = new_shop(learning=True, machine=machine, acceptable=0, quote_cost={"linear": 1})
    gaps = chain([5.5 * HOUR], repeat(5 * HOUR))  # every third order finds it down
    floor = Floor(cutting(), between_stops=gaps.__next__, stop=lambda: HOUR, reports_stops=reported)
    SimulatedMachine(shop, "lathe", floor)
    play(shop, 24, 4, 2 * HOUR)
    learned = shop.machine.floor
    assert learned.waiting_risk > 3 * MINUTE
    if reported:
        assert learned.cold_start is None
    else:
        assert learned.cold_start == pytest.approx([1 / 3, 30 * MINUTE, 1 / 4], rel=0.25)
        assert shop.quote(1).jobs[0].due_in_s > 13 * MINUTE  # 11 for its cutting alone


def test_missed_promises_are_explained_and_widened_until_the_cause_is_gone(new_shop):
    shop = new_shop(learning=True, learn=False, **TERMS)
    cut, pace = cutting(), [1.5]
    SimulatedMachine(shop, "lathe", Floor(lambda job: pace[0] * cut(job)))
    play(shop, 45, 2, 2 * HOUR)
    [alert] = alerts(shop, "promises_not_kept")
    assert "The likely cause is cutting" in alert
    assert "where 10min 00s was allowed for" in alert
    assert shop.machine.floor.widening == pytest.approx(0.5, abs=0.15)

    with shop.database.read() as connection:
        [standing] = summary(connection, Filters()).machines
    assert (standing.promises_kept, standing.widening) == (True, shop.machine.floor.widening)
    metrics = Metrics(lambda: shop.machines, dict).registry
    assert metrics.get_sample_value("duetime_widening", {"machine": "lathe"}) == standing.widening

    pace[0] = 0.7
    play(shop, 50, 2, 2 * HOUR)
    assert shop.machine.floor.widening == 0
