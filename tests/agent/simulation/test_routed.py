from dataclasses import replace

import numpy as np
import pytest

from agent.simulation.routed.allowances import Allowances
from agent.simulation.routed.at_once import AtOnce
from agent.simulation.routed.journeys import Journey, outcome_of
from agent.simulation.routed.playing import Player
from agent.simulation.routed.script import Plant
from agent.simulation.routed.trial import Trial
from agent.simulation.runner import Runner
from agent.simulation.script import Demand
from tests.support.job_shop import COSTS, shop_settings, step

HOUR = 3600
SETTINGS = shop_settings(
    machines={
        "lathe": {"calendar": "days", "handling": "1min"},
        "grinder": {"stops": {"every": "2h", "lasting": "10min"}},
    },
    products={
        "pinion": COSTS
        | {
            "route": [
                step("turn", "lathe", setup="5min", scrap=0.3),
                step("harden", minutes=240, scrap=0.3),
                step("grind", "grinder"),
            ]
        }
    },
    calendars={"days": {"timezone": "UTC", "hours": {"mon-fri": ["08:00-16:00"]}}},
)


@pytest.fixture(scope="module")
def plant():
    return Plant.of(SETTINGS)


def test_the_agent_and_its_rivals_meet_the_same_times(plant, tmp_path):
    script = plant.spread(plant.jobs(Demand(0.5, 1, 12), seed=3), gap=3 * HOUR, seed=3)
    assert {job.product for job in script.jobs} == set(SETTINGS.products)
    with Runner(SETTINGS, tmp_path / "plant.db", script.begins, learning=False) as runner:
        player = Player(runner, script)
        outcome = player.play()
        runner.settle()
        assert not any(machine.unfinished for machine in runner.machines.values())
    assert player.alerts["send_out"] > 0
    assert outcome.promised.mean() == pytest.approx(0.82, abs=0.03)

    for journeys in (player.journeys, AtOnce(script).journeys):
        for job, it in zip(script.jobs, journeys, strict=True):
            assert all(a <= b for a, b in zip([it.ordered, *it.ended], it.begun, strict=False))
            for task, place, *span in zip(job.tasks, it.places, it.begun, it.ended, strict=True):
                way, took = task.ways[place], script.calendar(place).between(*span)
                extra = round(took - sum(map(sum, way.runs)), 1)
                # Only a stop, a set-up or another job between two runs makes it longer.
                assert extra in (0, way.setup) or (
                    extra > 0 and (place == "grinder" or way.runs[1:])
                )


def test_a_job_costs_its_waits_its_lateness_and_its_quote(plant):
    script = plant.jobs(Demand(0.5, 1, 20), seed=1)
    gear = next(job for job in script.jobs if job.product == "gear")
    order = replace(script.orders[0], product="gear")
    begun, ended = (list(HOUR * np.array(hours)) for hours in ([1, 5, 12], [2, 6, 13]))
    journey = Journey(0, ["lathe", "mill-1", "grinder"], begun, ended)
    outcome = outcome_of(
        replace(script, orders=[order], jobs=[gear]), [journey], np.array([10 * HOUR])
    )
    assert outcome.cost[0] == pytest.approx(3 * 1 / 3 + 6 * 2 / 3 + 3 * 5 + 10 * 0.1)
    assert not outcome.on_time[0]


def test_the_rivals_are_tuned_and_the_busiest_machine_has_the_load(plant):
    trial = Trial(SETTINGS, plant, Demand(0.7, 1, 40), seed=1)
    assert trial.loads["lathe"] == pytest.approx(0.7, abs=0.02)
    script, played = trial.script, AtOnce(trial.script)
    fixed, seeing = (Allowances.tuned(script, played, sees_queues=it) for it in (False, True))

    def cost(rule, factor=1):
        return outcome_of(script, played.journeys, factor * rule.quotes(script, played)).cost.mean()

    assert cost(seeing) < cost(fixed) < min(cost(fixed, 0.8), cost(fixed, 1.2))
