import numpy as np
import pytest

from config.history.model import fit_history
from config.processing import distribution_of
from solver.fitting import fit


def lots(read, pieces, seconds):
    rows = (f"{count},{time:.2f}" for count, time in zip(pieces, seconds, strict=True))
    return read("\n".join(["Qty,Seconds", *rows]), quantity="Qty")


@pytest.mark.parametrize("count", [2, 10, 300])
def test_a_piece_takes_total_time_over_total_pieces(read, count):
    chance = np.random.default_rng(count)
    pieces = chance.integers(1, 500, count)
    seconds = 600 + pieces * chance.gamma(16, 0.25, count)
    model = fit_history(lots(read, pieces, seconds)).processing
    assert model.mean == pytest.approx(seconds.sum() / pieces.sum(), rel=1e-4)
    assert model.mean_error > 0


def test_a_few_slow_single_pieces_do_not_set_the_spread(read):
    paces = np.random.default_rng(0).normal(4, 0.4, 100)
    history = lots(read, [1000] * 100 + [1] * 5, [*(1000 * paces), *[600] * 5])
    assert fit_history(history).processing.sd == pytest.approx(paces.std(), rel=0.05)


def test_equal_lots_are_fitted_as_plain_samples(read):
    history = lots(read, [5] * 4, [50, 60, 75, 90])
    assert fit_history(history) == fit(history.durations)


def test_the_settings_join_jobs_and_weigh_lots_too(tmp_path):
    (tmp_path / "past.csv").write_text("Job,Seconds,Qty\nA,80,0\n,10,9\nB,30,1")
    table = {"distribution": "history", "file": "past.csv", "job": "Job", "quantity": "Qty"}
    assert distribution_of(table, {"folder": tmp_path}).build().mean == pytest.approx(12)
