import numpy as np
import pytest

from agent.simulation import intervals


def waits(load, orders, runs):
    """Queues with exponential times of mean 1, by Lindley's recursion: a row each."""
    rng, size = np.random.default_rng(0), (runs, orders)
    walk = (rng.exponential(1, size) - rng.exponential(1 / load, size)).cumsum(axis=1)
    return walk - np.minimum(np.minimum.accumulate(walk, axis=1), 0)


@pytest.mark.parametrize("load", [0.3, 0.6, 0.85])
def test_intervals_cover_a_queues_mean_wait_where_independence_would_not(load):
    runs, truth = waits(load, intervals.orders_needed(load), 400), load / (1 - load)
    values, margins = np.transpose([intervals.skewed_mean([run]) for run in runs])
    naive = 1.96 * runs.std(axis=1) / np.sqrt(runs.shape[1])
    assert np.mean(abs(values - truth) < margins) > 0.88
    assert np.mean(abs(values - truth) < naive) < 0.75


def test_a_ratio_of_like_figures_is_covered_and_far_surer_than_either():
    theirs = 1 + waits(0.6, 1000, 400)
    ours = 0.9 * theirs + np.random.default_rng(1).normal(0, 0.2, theirs.shape)
    values, margins = np.transpose(
        [intervals.ratio([a], [b]) for a, b in zip(ours, theirs, strict=True)]
    )
    assert 0.92 < np.mean(abs(values - 0.9) < margins) < 0.98
    assert margins.mean() < 0.01


def test_runs_of_unequal_length_are_pooled_by_job():
    assert intervals.mean([np.zeros(10), np.ones(30)]).value == 0.75
