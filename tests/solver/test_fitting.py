import numpy as np
import pytest
from scipy.signal import lfilter

from solver import SolverError
from solver.fitting import fit


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def test_the_family_that_made_the_samples_predicts_them_best(rng):
    made = {
        "gamma": rng.gamma(4, 150, 5000),
        "lognormal": rng.lognormal(6, 0.6, 5000),
        "weibull": 600 * rng.weibull(8, 5000),
    }
    assert [fit(samples).processing.distribution for samples in made.values()] == list(made)


def test_two_modes_are_kept_as_they_are(rng):
    samples = np.where(rng.random(400) < 0.8, 100, 300) + rng.normal(0, 5, 400)
    result = fit(samples)
    assert result.processing.distribution == next(iter(result.scores)) == "empirical"
    assert result.processing.cdf(250) - result.processing.cdf(150) < 0.05
    assert result.processing.mean == pytest.approx(samples.mean(), rel=1e-5)


def test_a_small_sample_seldom_earns_a_table_of_its_own_accidents(rng):
    chosen = [fit(rng.gamma(9, 60, 20)).processing.distribution for _ in range(40)]
    assert chosen.count("empirical") <= 2


def test_a_small_sample_is_warned_of_and_its_mean_doubted(rng):
    samples = rng.gamma(9, 60, 20)
    result = fit(samples)
    plain_error = samples.std(ddof=1) / samples.mean() / 20**0.5
    assert plain_error < result.processing.mean_error < 1.5 * plain_error
    assert "too few" in result.warnings[0]


def test_one_sample_gives_a_doubted_constant():
    processing = fit([600]).processing
    assert (processing.mean, processing.sd) == (600, 0)
    assert processing.mean_error > 0.1


def test_identical_samples_give_a_constant_and_a_question():
    result = fit([0.1] * 50)
    assert result.processing.to_dict() == {"distribution": "constant", "value": 0.1}
    assert "planned times" in result.warnings[0]


def test_one_odd_sample_among_identical_ones_is_kept():
    assert fit([60] * 30 + [600]).processing.mean == pytest.approx(2400 / 31, rel=1e-5)


def test_a_million_steady_samples_leave_no_doubt(rng):
    result = fit(rng.gamma(9, 60, 1_000_000))
    assert result.processing.mean == pytest.approx(540, rel=0.002)
    assert result.processing.mean_error < 0.001
    assert result.warnings == ()


def test_a_trend_is_warned_of_and_allowed_for(rng):
    result = fit(rng.gamma(100, 6, 300) * np.linspace(1, 1.4, 300))
    assert "drift" in result.warnings[0]
    assert result.processing.mean_error == pytest.approx(0.15, abs=0.04)


def test_jobs_that_resemble_their_neighbours_leave_the_mean_less_sure(rng):
    samples = 600 + lfilter([1], [1, -0.8], rng.normal(0, 30, 1000))
    assert (
        fit(samples).processing.mean_error
        > 10 * fit(rng.permutation(samples)).processing.mean_error
    )


def test_steady_samples_seldom_raise_a_drift_warning(rng):
    assert sum(bool(fit(rng.lognormal(6, 0.8, 100)).warnings) for _ in range(60)) <= 3


@pytest.mark.parametrize("samples", [[], [600, 0], [600, float("nan")]])
def test_nothing_is_fitted_to_no_samples_or_impossible_ones(samples):
    with pytest.raises(SolverError, match=r"^(samples|durations): "):
        fit(samples)
