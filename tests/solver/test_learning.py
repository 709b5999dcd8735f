import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import Processing, SolverError
from solver.learning import WINDOW, is_suspect, learn

HOUR = 3600


def shaped(mean, sd, distribution="gamma"):
    return Processing.from_dict({"distribution": distribution, "mean": mean, "sd": sd})


CONSTANT = Processing.from_dict({"distribution": "constant", "value": 600})
JAMS = Processing.from_dict({"distribution": "empirical", "values": [100, 400], "weights": [19, 1]})


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def test_with_no_completed_job_the_configured_distribution_stands():
    assert learn(shaped(600, 180), []) == shaped(600, 180)


def test_one_odd_job_does_not_overturn_the_setting():
    assert 600 < learn(shaped(600, 60), [1400]).mean < 750


@pytest.mark.parametrize(
    "prior", [shaped(60, 18), shaped(6000, 1800), shaped(600, 5), shaped(600, 600), CONSTANT]
)
def test_thirty_jobs_overrule_a_wrong_setting(prior, rng):
    durations = shaped(500, 100).sample(rng, 30)
    learned = learn(prior, durations)
    assert learned.mean == pytest.approx(durations.mean(), rel=0.04)
    assert learned.sd == pytest.approx(durations.std(), rel=0.15)


def test_a_right_setting_steadies_the_first_few_jobs(rng):
    samples = shaped(600, 180).sample(rng, (100, 5))
    learned = [learn(shaped(600, 180), sample).mean for sample in samples]
    assert np.std(learned) < 0.6 * samples.mean(axis=1).std()


def test_a_machine_that_keeps_its_constant_time_stays_constant():
    assert learn(CONSTANT, [600.0] * 12) == CONSTANT


def test_a_step_in_pace_is_followed_within_ten_jobs_and_is_not_taken_for_spread(rng):
    durations = np.concatenate([shaped(600, 30).sample(rng, 150), shaped(900, 45).sample(rng, 10)])
    learned = learn(shaped(600, 30), durations)
    assert learned.mean == pytest.approx(900, rel=0.04)
    assert learned.sd == pytest.approx(45, rel=0.2)


def test_slow_wear_is_followed_and_makes_the_mean_less_sure(rng):
    steady = shaped(600, 30).sample(rng, WINDOW)
    learned = learn(shaped(600, 30), steady * np.linspace(1, 1.5, WINDOW))
    assert learned.mean == pytest.approx(900, rel=0.04)
    assert learned.mean_error > 3 * learn(shaped(600, 30), steady).mean_error


def test_rare_long_jobs_stay_in_the_tail_and_in_the_mean(rng):
    durations = shaped(100, 5).sample(rng, WINDOW)
    durations[19::20] *= 4
    learned = learn(shaped(100, 5), durations)
    assert learned.quantile(0.9) < 115
    assert learned.quantile(0.98) > 350
    assert learned.mean == pytest.approx(durations.mean(), rel=0.02)


def test_a_configured_tail_outlives_a_few_jobs_that_do_not_show_it():
    assert learn(JAMS, [100.0] * 10).quantile(0.99) > 350


def test_the_error_in_the_mean_falls_as_jobs_come(rng):
    durations = shaped(600, 180).sample(rng, WINDOW)
    few, many = (learn(shaped(600, 180), durations[:n]).mean_error for n in (10, WINDOW))
    assert few > 2 * many
    assert many == pytest.approx(0.3 / WINDOW**0.5, rel=0.3)


def test_jobs_before_the_window_are_forgotten(rng):
    recent = shaped(600, 180).sample(rng, WINDOW).tolist()
    assert learn(CONSTANT, [5.0] * 50 + recent) == learn(CONSTANT, recent)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.sampled_from([shaped(600, 180), shaped(600, 3000), CONSTANT, JAMS]),
    st.lists(st.floats(1e-3, 1e7) | st.sampled_from([60.0, 600.0]), min_size=1, max_size=40),
)
def test_any_durations_give_a_small_model_that_can_be_stored(prior, durations):
    learned = learn(prior, durations)
    stored = json.dumps(learned.to_dict(), allow_nan=False)
    assert len(stored) < 1500
    assert Processing.from_dict(json.loads(stored)) == learned
    assert learned.mean <= 1.01 * max(prior.mean, *durations)
    assert learned.mean >= 0.99 * min(prior.mean, *durations)


@pytest.mark.parametrize("bad", [0.0, -5.0, float("nan"), float("inf")])
def test_no_zero_or_impossible_duration_enters_the_model(bad):
    with pytest.raises(SolverError, match="durations: number 2"):
        learn(CONSTANT, [600.0, bad])


@pytest.mark.parametrize("configured_sd", [0, HOUR, 2 * HOUR, 6 * HOUR])
def test_a_14_hour_job_after_nine_of_6_hours_is_suspect(configured_sd):
    learned = learn(shaped(6 * HOUR, configured_sd), [6.0 * HOUR] * 9)
    assert is_suspect(learned, 14 * HOUR)
    assert not is_suspect(learned, 6.5 * HOUR)


def test_a_completion_pressed_just_after_the_start_is_suspect():
    assert is_suspect(shaped(600, 180), 2)


@pytest.mark.parametrize(
    "truth", [shaped(600, 180), shaped(600, 600, "lognormal"), shaped(600, 600)]
)
def test_an_honest_job_is_hardly_ever_suspect(truth, rng):
    models = [learn(truth, truth.sample(rng, 30)) for _ in range(40)]
    flags = [is_suspect(model, d) for model in models for d in truth.sample(rng, 200)]
    assert np.mean(flags) < 0.005


@pytest.mark.parametrize(("jobs", "least"), [(1, 0.8), (2, 0.4)])
def test_jobs_reported_done_at_once_do_not_overturn_the_setting(jobs, least):
    configured = Processing.from_dict({"distribution": "gamma", "mean": 600, "sd": 180})
    assert learn(configured, [0.05] * jobs).mean > least * configured.mean
