import numpy as np
import pytest

from agent.simulation.at_once import AtOnce
from benchmarks.record_luck import at_no_luck, record_luck
from benchmarks.streams import Case


def test_luck_is_zero_on_average_though_idle_machines_stop_too():
    case = Case(0.2, 0.8, 0.05, load=0.2, batch=1)
    plant = case.plant()
    scripts = [case.script(100, seed, plant) for seed in range(40)]
    luck = [record_luck(script, AtOnce(script).traces, 50) for script in scripts]
    assert np.std(luck) > 0.05
    assert np.mean(luck) == pytest.approx(0, abs=0.05)


def test_lucky_runs_show_the_mean_of_usual_ones():
    luck = np.linspace(0, 1, 8)
    noise = np.random.default_rng(0).normal(0, 0.1, (8, 100))
    found = at_no_luck(list(2 + 5 * luck[:, None] + noise), luck)
    assert found.value == pytest.approx(2, abs=found.margin)
    assert found.margin < 0.05
