from dataclasses import replace

import numpy as np
import pytest

from benchmarks.lots import LEVELS, covered, groups, read_lots, walk_forward
from solver import Processing
from solver.estimate.lot_learning import Habits, Sample, fit_lots, learn_habits, learn_lots
from solver.estimate.lots import Lots, lot_time, lot_time_given


def gamma(mean, sd, **more):
    return Processing.from_dict({"distribution": "gamma", "mean": mean, "sd": sd, **more})


SHAFT = Lots(gamma(60, 18), gamma(1800, 360), spread=0.25, stated=True)


def made(lots, quantity, set_up, rng, count=1):
    """Each lot's time after each of its pieces, drawn one piece at a time."""
    width = np.sqrt(np.log1p(lots.spread**2))
    pace = rng.lognormal(-(width**2) / 2, width, (count, 1))
    pieces = lots.piece.sample(rng, (count, quantity)).cumsum(axis=1)
    return pace * (lots.fixed + pieces) + (lots.setup.sample(rng, (count, 1)) if set_up else 0)


def history(lots, count, rng):
    sizes, set_ups = np.exp(rng.uniform(1.5, 6, count)).astype(int), rng.random(count) < 0.6
    return [
        Sample(int(size), made(lots, size, due, rng)[0, -1], bool(due))
        for size, due in zip(sizes, set_ups, strict=True)
    ]


def test_one_piece_with_no_setup_and_no_stated_spread_is_the_piece():
    piece = gamma(600, 180, mean_error=0.1)
    assert lot_time(Lots.of(piece), 1) is piece
    assert lot_time(replace(Lots.of(piece), setup=gamma(9, 1)), 1, False) is piece


@pytest.mark.parametrize("quantity", [1, 3, 9, 400])
@pytest.mark.parametrize("set_up", [False, True])
@pytest.mark.parametrize("lots", [SHAFT, replace(SHAFT, spread=0.0), replace(SHAFT, fixed=900.0)])
def test_a_lots_time_is_that_of_its_pieces_at_one_pace(lots, quantity, set_up):
    times = made(lots, quantity, set_up, np.random.default_rng(1), 8000)[:, -1]
    time = lot_time(lots, quantity, set_up)
    assert time.mean == pytest.approx(lots.fixed + 60 * quantity + 1800 * set_up)
    stated = [time.cdf(quantile) for quantile in np.quantile(times, LEVELS)]
    assert stated == pytest.approx(LEVELS, abs=0.022)


def test_fixed_times_give_a_fixed_lot():
    piece, setup = (Processing("constant", (("value", value),)) for value in (60.0, 600.0))
    for quantity in (2, 50):
        time = lot_time(replace(Lots.of(piece), setup=setup), quantity, True)
        assert (time.mean, time.sd) == pytest.approx((600 + 60 * quantity, 0), abs=1e-6)


def test_an_error_in_the_mean_is_shared_unless_the_lot_stands_alone():
    lots = replace(SHAFT, piece=gamma(60, 18, mean_error=0.2))
    shared, alone = lot_time(lots, 400), lot_time(lots, 400, alone=True)
    assert (shared.mean_error, alone.mean_error) == (0.2, 0)
    assert 1 + (alone.sd / alone.mean) ** 2 == pytest.approx(1.04 * (1 + 0.25**2), rel=0.005)


def test_progress_narrows_the_forecast_and_it_still_holds():
    runs = made(SHAFT, 200, True, np.random.default_rng(2), 400)
    forecasts = [lot_time_given(SHAFT, 200, True, 100, run[99]) for run in runs]
    assert np.mean([time.sd for time in forecasts]) < 0.4 * lot_time(SHAFT, 200, True).sd
    assert np.mean([time.mean for time in forecasts]) == pytest.approx(runs[:, -1].mean(), rel=0.01)
    levels = [time.cdf(run[-1]) for time, run in zip(forecasts, runs, strict=True)]
    assert 0.82 < covered(levels)[1] < 0.98  # these lots never change pace, as real ones do


def test_progress_overrules_a_setting_that_allows_no_scatter():
    lots = Lots.of(Processing("constant", (("value", 60.0),)))
    assert lot_time_given(lots, 400, False, 100, 12000).mean == pytest.approx(48000, rel=0.01)


def test_a_fixed_part_is_behind_a_running_lot_unless_it_was_learned_from_erratic_ones():
    written = Lots(gamma(60, 6), fixed=6000.0, spread=0.5, stated=True)
    erratic = replace(written, doubt=(0.0,) * 9, seen=20)
    steady = replace(erratic, spread=0.05)
    left = [
        lot_time_given(it, 100, False, 50, 9000).mean - 9000 for it in (written, steady, erratic)
    ]
    assert left[:2] == pytest.approx([3000, 3000], rel=0.1)
    assert left[2] > 6000


def test_learning_tells_the_parts_of_a_lot_apart():
    truth = Lots(gamma(90, 20), gamma(3600, 400), 1200.0, 0.12)
    learned = learn_lots(SHAFT, history(truth, 150, np.random.default_rng(3)))
    found = learned.piece.mean, learned.setup.mean, learned.fixed, learned.spread
    assert found == pytest.approx((90, 3600, 1200, 0.12), rel=0.2)
    assert learned.error(100, True) < 0.03
    assert Lots.from_dict(learned.to_dict()) == learned


def test_a_few_lots_from_a_wrong_setting_give_honest_quantiles():
    rng, truth, levels = np.random.default_rng(4), replace(SHAFT, piece=gamma(150, 45)), []
    for _ in range(50):
        lots = history(truth, 14, rng)
        learned = learn_lots(SHAFT, lots[:6])
        levels += [lot_time(learned, q, due, alone=True).cdf(took) for q, took, due in lots[6:]]
    assert covered(levels)[1:] == pytest.approx(LEVELS[1:], abs=0.05)


def test_a_new_part_borrows_from_the_machines_others():
    rng, setting = np.random.default_rng(5), replace(SHAFT, stated=False, spread=0.3)
    truth = replace(SHAFT, piece=gamma(90, 27), spread=0.1)
    habits = learn_habits([(setting, history(truth, 8, rng)) for _ in range(20)])
    assert Habits.from_dict(habits.to_dict()) == habits
    new = learn_lots(Lots.of(gamma(20, 6)), [], habits)
    assert new.mean(100) == pytest.approx(1.5 * 2000, rel=0.1)
    assert 0.07 < new.spread < 0.16
    assert learn_lots(replace(SHAFT, spread=0.5), [], habits).spread >= 0.5  # as it was stated
    assert learn_lots(SHAFT, []) is SHAFT
    assert learn_habits([(SHAFT, [])]) is None


def test_a_change_of_pace_is_followed():
    rng, slower = np.random.default_rng(6), replace(SHAFT, piece=gamma(78, 23))
    learned = learn_lots(SHAFT, history(SHAFT, 150, rng) + history(slower, 120, rng))
    assert learned.mean(200) == pytest.approx(slower.mean(200), rel=0.08)


def test_any_lots_at_all_give_a_usable_time():
    rng = np.random.default_rng(7)
    for count in rng.integers(1, 6, 40):
        sizes, times = 10 ** rng.integers(0, 7, count), 10 ** rng.uniform(-3, 8, count)
        lots = [Sample(*lot) for lot in zip(sizes, times, rng.random(count) < 0.5, strict=True)]
        habits = learn_habits([(SHAFT, lots), (SHAFT, lots[:1])])
        for learned in fit_lots(lots), learn_lots(SHAFT, lots), learn_lots(SHAFT, [], habits):
            assert 0 < lot_time(learned, 5, True, alone=True).mean < np.inf
            assert lot_time_given(learned, 50, True, 7, times[0]).mean >= times[0] * 0.999


def test_quantiles_hold_on_a_real_shops_lots(shared):
    lots = [lot for lot in read_lots(shared / "data/production_4tu.csv") if lot.held_out]
    levels = groups(list(walk_forward(lots)))
    for name in "with history", "given progress", "given each report":
        assert len(levels[name]) > 100
        assert covered(levels[name])[1:] == pytest.approx(LEVELS[1:], abs=0.04)


def test_great_doubt_on_a_machine_does_not_multiply_a_new_products_time():
    setting = Lots.of(Processing.from_dict({"distribution": "gamma", "mean": 60, "sd": 18}))
    erratic = Habits(bias=(0.0,) * 7, doubt=(2.5, 0.2, 2.5, 1, 1, 1, 1), quantity=50, duration=3000)
    assert 1 < learn_lots(setting, [], erratic).mean(50) / setting.mean(50) < 2
