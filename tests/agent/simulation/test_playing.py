from dataclasses import replace

import numpy as np
import pytest

from agent.simulation.at_once import AtOnce
from agent.simulation.outcome import outcome_of
from agent.simulation.playing import Player, play
from agent.simulation.runner import Runner
from agent.simulation.script import Demand, write_script
from agent.simulation.traces import Trace
from agent.simulation.trial import Trial
from agent.simulation.truth import Plant
from tests.agent.simulation.plants import CLEAN, ROUGH, ROUTED, exponential, one_machine, rough

HOUR = 3600
NOT_LEARNING = one_machine({"learn": False}, ("pin", "hub"))


def completions(played):
    return np.array([trace.ended[-1] for trace in played.traces])


@pytest.mark.parametrize(("reports", "machine"), [(True, {"calendar": "days"}), (False, {})])
def test_an_agent_that_may_not_wait_completes_each_job_when_the_rivals_do(reports, machine):
    script = write_script(rough(reports=reports, **machine), Demand(0.6, 4, 10), 0)
    outcome = play(one_machine(machine, ("pin", "hub")), script, may_wait=False)
    assert completions(outcome) == pytest.approx(completions(AtOnce(script)), abs=0.1, rel=0)


def test_a_plan_that_is_kept_to_leaves_only_its_chance_once_luck_is_taken_off():
    script = write_script(replace(ROUGH, shift=None), Demand(0.8, 2, 15), 0)
    chances = play(NOT_LEARNING, script, may_wait=False).steady_on_time
    assert ((chances > 0) & (chances < 1)).mean() > 0.7
    assert chances == pytest.approx(chances.clip(0, 1))


def test_an_agent_that_knows_the_floor_waits_and_keeps_its_promises():
    script = write_script(CLEAN, Demand(0.2, 6, 20), 0)
    outcome = play(NOT_LEARNING, script)
    assert (completions(outcome) - completions(AtOnce(script))).max() > 600
    assert outcome.steady_on_time.mean() == pytest.approx(outcome.promised.mean(), abs=0.03)


def test_taking_off_luck_does_not_hide_broken_promises():
    outcome = play(NOT_LEARNING, write_script(ROUGH, Demand(0.2, 6, 10), 0))
    assert outcome.steady_on_time.mean() < outcome.promised.mean() - 0.3


def test_an_order_with_a_firm_date_is_due_then_and_no_luck_is_taken_off():
    script = write_script(CLEAN, Demand(0.5, 1, 6), 0)
    orders = [order._replace(at=script.begins + n) for n, order in enumerate(script.orders)]
    orders[-1] = orders[-1]._replace(wanted_at=orders[-1].at + HOUR / 2, firm=True)
    outcome = play(NOT_LEARNING, replace(script, orders=orders))
    assert outcome.quote[-1] == pytest.approx(HOUR / 2)
    assert (outcome.steady_cost == outcome.cost).all()


def test_on_routes_the_agent_and_its_rivals_meet_the_same_times(tmp_path):
    script = write_script(ROUTED, Demand(0.5, 1, 12), seed=3).with_gap(3 * HOUR)
    assert script.jobs_by_product().keys() == ROUTED.routes.keys()
    with Runner(ROUTED.settings, tmp_path / "plant.db", script.begins, learning=False) as runner:
        outcome = Player(runner, script).play()
        runner.settle()
        assert not any(machine.unfinished for machine in runner.machines.values())
    assert any(None in trace.places for trace in outcome.traces)
    assert outcome.promised.mean() == pytest.approx(0.82, abs=0.03)

    for traces in (outcome.traces, AtOnce(script).traces):
        for tasks, it in zip(script.jobs, traces, strict=True):
            assert all(a <= b for a, b in zip([it.ordered, *it.ended], it.begun, strict=False))
            for task, place, *span in zip(tasks, it.places, it.begun, it.ended, strict=True):
                draw, took = task.draws[place], ROUTED.calendar(place).between(*span)
                extra = round(took - draw.total(1, with_setup=False), 1)
                # Only a stop, a set-up or another job between two runs makes it longer.
                assert extra in (0, draw.setup) or (
                    extra > 0 and (place == "grinder" or draw.cutting[1:])
                )


def test_a_job_costs_its_waits_its_lateness_and_its_quote():
    script = write_script(ROUTED, Demand(0.5, 1, 1), seed=1)
    script = replace(script, orders=[script.orders[0]._replace(product="gear")])
    begun, ended = (list(HOUR * np.array(hours)) for hours in ([1, 5, 12], [2, 6, 13]))
    trace = Trace(0, ["lathe", "mill-1", "grinder"], begun, ended, done=ended[-1])
    outcome = outcome_of(script, [trace], np.array([10 * HOUR]))
    assert outcome.cost[0] == pytest.approx(3 * 1 / 3 + 6 * 2 / 3 + 3 * 5 + 10 * 0.1)
    assert not outcome.on_time[0]


def test_a_trial_reaches_its_load_though_jobs_of_one_family_share_a_set_up():
    settings = one_machine(names=("pin", "hub"), setup=exponential(1200))
    trial = Trial(settings, Plant.of(settings), Demand(0.7, 4, 40), seed=1)
    assert trial.loads["lathe"] == pytest.approx(0.7, abs=0.01)
