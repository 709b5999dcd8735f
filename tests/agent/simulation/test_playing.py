from dataclasses import replace

import pytest

from agent.simulation.playing import play
from agent.simulation.rivals import run_at_once
from agent.simulation.script import Demand, write_script
from agent.simulation.truth import Stops, Times, Truth
from config import Settings

PIN = {
    "processing": {"distribution": "exponential", "mean": 600},
    "holding_cost": 1,
    "tardiness_cost": 5,
    "learn": False,
}
CLEAN = Truth({"pin": Times.exponential(600)})
ROUGH = replace(
    CLEAN,
    scrap={"pin": 0.2},
    handling=Times.exponential(300),
    stops=Stops(3600, Times.exponential(900)),
    shift=lambda at: 1 + at // 7200 % 2,
)


def settings(**machine):
    days = {"timezone": "Europe/Berlin", "hours": {"mon-fri": ["08:00-12:00", "13:00-16:00"]}}
    return Settings.model_validate(
        {"machines": {"lathe": machine}, "products": {"pin": PIN}, "calendars": {"days": days}}
    )


@pytest.mark.parametrize(("reports", "machine"), [(True, {"calendar": "days"}), (False, {})])
def test_an_agent_that_may_not_wait_completes_each_job_when_the_rivals_do(reports, machine):
    truth = replace(ROUGH, reports_starts=reports, reports_stops=reports)
    script = write_script(truth, Demand(0.6, 4, 10), 0)
    outcome = play(settings(**machine), "lathe", script, may_wait=False)
    assert outcome.completed == pytest.approx(run_at_once(script)[1], abs=0.1)


def test_a_plan_that_is_kept_to_leaves_only_its_chance_once_luck_is_taken_off():
    script = write_script(replace(ROUGH, shift=None), Demand(0.8, 2, 15), 0)
    chances = play(settings(learn=False), "lathe", script, may_wait=False).steady_on_time
    assert ((chances > 0) & (chances < 1)).mean() > 0.7
    assert chances == pytest.approx(chances.clip(0, 1))


def test_an_agent_that_knows_the_floor_waits_and_keeps_its_promises():
    script = write_script(CLEAN, Demand(0.2, 6, 20), 0)
    outcome = play(settings(learn=False), "lathe", script)
    assert (outcome.completed - run_at_once(script)[1]).max() > 600
    assert outcome.steady_on_time.mean() == pytest.approx(outcome.promised.mean(), abs=0.03)


def test_taking_off_luck_does_not_hide_broken_promises():
    script = write_script(ROUGH, Demand(0.2, 6, 10), 0)
    outcome = play(settings(learn=False), "lathe", script)
    assert outcome.steady_on_time.mean() < outcome.promised.mean() - 0.3
