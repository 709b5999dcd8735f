"""The scripts and the rules that never wait, against formulas."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import gamma

from agent.simulation import intervals
from agent.simulation.allowances import allowance_quotes
from agent.simulation.at_once import AtOnce
from agent.simulation.outcome import outcome_of
from agent.simulation.rivals import best_fixed_lead, cheapest_dates, cheapest_quotes
from agent.simulation.script import Demand, write_script
from agent.simulation.traces import flow_times
from agent.simulation.truth import Plant
from solver import Costs
from tests.agent.simulation.plants import CLEAN, ROUGH, ROUTED, one_machine

CONSTANT = {"distribution": "constant", "value": 600}


def at_once(plant, *demand):
    return AtOnce(write_script(plant, Demand(*demand), 0))


def mean_flow_time(plant, *demand):
    return flow_times(plant, at_once(plant, *demand).traces).mean()


def test_batches_wait_as_pollaczek_and_khinchine_say():
    plant, wait = Plant.of(one_machine(processing=CONSTANT)), 0.5 / (1 - 0.5) * 2400 / 2
    assert mean_flow_time(plant, 0.5, 4, 6000) == pytest.approx(wait + 2.5 * 600, rel=0.04)


def test_a_lone_job_meets_the_stop_that_it_finds_and_those_that_fall_in_it():
    plant = Plant.of(one_machine({"stops": {"every": 1200, "lasting": 300}}, processing=CONSTANT))
    assert mean_flow_time(plant, 0.01, 1, 4000) == pytest.approx(0.2 * 300 + 600 * 1.25, rel=0.03)


def test_the_load_counts_handling_stops_and_scrap():
    script = write_script(replace(ROUGH, shift=None), Demand(0.7, 2, 6000), 0)
    work = sum(task.draws["lathe"].total(1, with_setup=True) for (task,) in script.jobs)
    up = script.uptimes["lathe"].up(script.working_time("lathe", script.orders[-1].at))
    assert work / up.item() == pytest.approx(0.7, rel=0.04)


def test_the_best_fixed_lead_is_a_quantile_of_the_time_in_the_shop():
    mean = 600 / (1 - 0.5)  # of a time in the shop that is exponential
    for terms, odds in (({}, 6), ({"min_on_time": 0.95}, 20)):
        plant = Plant.of(one_machine(quote_cost={}, **terms))
        lead = best_fixed_lead(at_once(plant, 0.5, 1, 12_000))
        assert lead == pytest.approx(mean * np.log(odds), rel=0.07)


def test_never_waiting_quotes_the_quantile_of_the_work_that_it_finds():
    played = at_once(CLEAN, 0.6, 2, 150)
    ended = np.array([trace.ended[-1] for trace in played.traces])
    unfinished = [(ended[: n + 1] > it.ordered).sum() for n, it in enumerate(played.traces)]
    chances = gamma.cdf(cheapest_quotes(played), unfinished, scale=600)
    assert chances.mean() == pytest.approx(4.9 / 6, abs=0.006)
    assert chances.std() < 0.025


def test_allowances_are_tuned_and_gain_by_seeing_the_queues():
    played = at_once(ROUTED, 0.7, 1, 60)
    fixed, seeing = (allowance_quotes(played, played, sees_queues=it) for it in (False, True))

    def cost(quotes):
        return outcome_of(played.script, played.traces, quotes).cost.mean()

    assert cost(seeing) < cost(fixed) < min(cost(0.8 * fixed), cost(1.2 * fixed))


@pytest.mark.parametrize(
    ("costs", "date"),
    [
        (Costs(1, 3), 75),
        (Costs(1, 3, linear=1), 50),
        (Costs(1, 3, acceptable=60, linear=1), 60),
        (Costs(1, 3, acceptable=10, linear=9), 10),
        (Costs(1, 3, quadratic=0.02), 37.5),
        (Costs(1, None, min_on_time=0.9), 90),
    ],
)
def test_the_cheapest_date(costs, date):
    assert cheapest_dates(costs, np.linspace(0, 100, 1001)[None]) == pytest.approx(date, abs=0.2)


def test_luck_has_mean_zero_and_is_most_of_the_noise():
    played = at_once(ROUGH, 0.4, 3, 500)
    rule = outcome_of(played.script, played.traces, cheapest_quotes(played))
    for luck in (rule.on_time - rule.steady_on_time, rule.cost - rule.steady_cost):
        value, margin = intervals.mean([luck])
        assert abs(value) < 1.5 * margin
    assert rule.steady_on_time.std() < rule.on_time.std() / 3
