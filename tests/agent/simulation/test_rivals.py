"""The scripts and the rules that never wait, against formulas."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import gamma

from agent.simulation import intervals
from agent.simulation.rivals import best_fixed_lead, cheapest_dates, play_rivals, run_at_once
from agent.simulation.script import Demand, write_script
from agent.simulation.truth import Stops, Times, Truth
from solver import Costs

EXPONENTIAL = Truth({"pin": Times.exponential(600)})
ROUGH = Truth(
    {"pin": Times(np.linspace(300, 900, 101)), "hub": Times(np.array([200.0, 1000]))},
    {"pin": 0.2},
    Times.exponential(120),
    Stops(3600, Times.exponential(900)),
)
COSTS = dict.fromkeys(ROUGH.cutting, Costs(1, 5, linear=0.1))


def time_in_shop(script):
    return run_at_once(script)[1] - [order.at for order in script.orders for _ in order.jobs]


def test_batches_wait_as_pollaczek_and_khinchine_say():
    script = write_script(Truth({"pin": Times(np.array([600.0]))}), Demand(0.5, 4, 6000), 0)
    wait = 0.5 / (1 - 0.5) * 2400 / 2
    assert time_in_shop(script).mean() == pytest.approx(wait + 2.5 * 600, rel=0.04)


def test_a_lone_job_meets_the_stop_that_it_finds_and_those_that_fall_in_it():
    truth = Truth({"pin": Times(np.array([600.0]))}, stops=Stops(1200, Times.exponential(300)))
    script = write_script(truth, Demand(0.01, 1, 4000), 0)
    assert time_in_shop(script).mean() == pytest.approx(0.2 * 300 + 600 * 1.25, rel=0.03)


def test_the_load_counts_handling_stops_and_scrap():
    script = write_script(ROUGH, Demand(0.7, 2, 6000), 0)
    work = sum(sum(run) for job in script.jobs for run in job.runs)
    assert work / script.uptime.up(script.orders[-1].at).item() == pytest.approx(0.7, rel=0.04)


def test_the_best_fixed_lead_is_a_quantile_of_the_time_in_the_shop():
    script = write_script(EXPONENTIAL, Demand(0.5, 1, 12_000), 0)
    mean = 600 / (1 - 0.5)  # and it is exponential
    assert best_fixed_lead(script, {"pin": Costs(1, 5)}) == pytest.approx(mean * np.log(6), 0.05)
    sure = {"pin": Costs(1, 5, min_on_time=0.95)}
    assert best_fixed_lead(script, sure) == pytest.approx(mean * np.log(20), 0.07)


def test_never_waiting_quotes_the_quantile_of_the_work_that_it_finds():
    script = write_script(EXPONENTIAL, Demand(0.6, 2, 150), 0)
    rule = play_rivals(script, COSTS, 0).never_waits
    arrivals = [order.at for order in script.orders for _ in order.jobs]
    unfinished = [(rule.completed[: n + 1] > at).sum() for n, at in enumerate(arrivals)]
    chances = gamma.cdf(rule.quote, unfinished, scale=600)
    assert chances.mean() == pytest.approx(4.9 / 6, abs=0.006)
    assert chances.std() < 0.025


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
    truth = replace(ROUGH, shift=lambda at: 1 + at // 7200 % 2, pace=lambda job: 1 + job % 2 / 4)
    rule = play_rivals(write_script(truth, Demand(0.4, 3, 500), 0), COSTS, 0).never_waits
    for luck in (rule.on_time_luck, rule.cost_luck):
        value, margin = intervals.mean([luck])
        assert abs(value) < 1.5 * margin
    assert rule.steady_on_time.std() < rule.on_time.std() / 3
