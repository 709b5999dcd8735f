"""People, ovens, waits and components in `duetime simulate --shop`, under every rule."""

import pytest

from agent.simulation.at_once import AtOnce
from agent.simulation.playing import play
from agent.simulation.script import Demand, write_script
from agent.simulation.trial import PEOPLE, Trial
from agent.simulation.truth import Plant
from tests.support.lathe import HOUR
from tests.support.scenario import fixed, route, settings_of

SHIFTS = {"days": {"timezone": "UTC", "hours": {"mon-fri": ["06:00-14:00"]}}}
ONE_TURNER = settings_of(
    ["lathe", "mill"],
    {"gear": route(fixed("turn", "lathe", minutes=180), fixed("mill", "mill", minutes=180))},
    people={"turner": {"machines": ["lathe", "mill"], "calendar": "days"}},
    calendars=SHIFTS,
)
PUMPS = settings_of(
    {"oven": {"holds": {"lots": 3}}, "bench": {}},
    {
        "shaft": route(fixed("harden", "oven", minutes=300, wait_after="2h")),
        "pump": route(fixed("fit", "bench")) | {"components": {"shaft": 2}},
    },
)
RULES = pytest.mark.parametrize("rule", [lambda settings, script: AtOnce(script), play])


@RULES
def test_one_person_does_one_step_at_a_time_in_their_shift(rule):
    script = write_script(Plant.of(ONE_TURNER), Demand(0.9, 3, 1), 0)
    script = script.with_gap(1)
    last = max(trace.done for trace in rule(ONE_TURNER, script).traces)
    shift = ONE_TURNER.calendar_of_person("turner")
    assert shift.between(script.begins, last) == pytest.approx(18 * HOUR, abs=2)


@RULES
def test_pumps_wait_for_shafts_that_share_the_oven_and_cool(rule):
    script = write_script(Plant.of(PUMPS), Demand(0.5, 3, 1), 0).with_gap(1)
    assert script.orders[0].product == "pump"
    first = min(trace.begun[0] for trace in rule(PUMPS, script).traces[:3])
    last = max(trace.done for trace in rule(PUMPS, script).traces[:3])
    assert (first - script.begins, last - script.begins) == pytest.approx(
        (7 * HOUR, 10 * HOUR), abs=9
    )


def test_the_load_that_is_asked_for_is_that_of_the_people_if_they_are_busiest():
    loads = Trial(ONE_TURNER, Plant.of(ONE_TURNER), Demand(0.6, 1, 20), 0).loads
    assert loads[PEOPLE] == pytest.approx(0.6, abs=0.02)
    assert loads["lathe"] == pytest.approx(0.3 * 40 / 168, abs=0.01)
