"""Cooling and transport take time round the clock, and no machine."""

import pytest

from tests.support.job_shop import MONDAY
from tests.support.lathe import HOUR
from tests.support.scenario import Floor, Scenario, fixed, moment, route

DAYS = {"days": {"timezone": "UTC", "hours": {"mon-fri": ["08:00-16:00"]}}}
MACHINES = {"booth": {"calendar": "days"}, "bench": {"calendar": "days"}}
PRODUCTS = {
    "door": route(fixed("paint", "booth", wait_after="24h"), fixed("fit", "bench")),
    "lid": route(fixed("paint", "booth", wait_after="2h")),
    "box": route(fixed("fit", "bench")) | {"components": {"lid": 1}},
}


@pytest.fixture
def shop(tmp_path):
    with Scenario(tmp_path, MACHINES, PRODUCTS, calendars=DAYS) as shop:
        yield shop


def test_the_next_step_waits_and_the_machine_does_not(shop):
    floor = Floor(shop)
    dues = [moment(shop.order(name, "door").due_at) for name in ("A", "B")]
    floor.finish_all()
    assert floor.start_of("B") == pytest.approx(MONDAY + HOUR, abs=1)
    assert floor.runs_of("A")[1].start == pytest.approx(MONDAY + 25 * HOUR, abs=1)
    assert [floor.end_of("A"), floor.end_of("B")] == pytest.approx(dues, abs=1)
    assert shop.record("A").steps[1].waited_s == pytest.approx(0, abs=1)


def test_a_wait_after_the_last_step_counts_towards_the_date(shop):
    floor = Floor(shop)
    assert moment(shop.order("J", "lid", "booth").due_at) == pytest.approx(MONDAY + 3 * HOUR, abs=1)
    floor.finish_all()
    assert shop.record("J").lateness_s == pytest.approx(0, abs=1)


def test_an_assembly_waits_until_its_part_has_cooled(shop):
    floor = Floor(shop)
    due = moment(shop.order("J", "box").due_at)
    assert floor.finish_all().end_of("J") == pytest.approx(due, abs=1) == MONDAY + 4 * HOUR
