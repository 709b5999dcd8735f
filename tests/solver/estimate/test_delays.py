"""What is learned from a record of jobs, and whether quotes from it would come true."""

import numpy as np
import pytest

from solver import Processing
from solver.estimate.delays import (
    learn_cutting,
    learn_handling,
    learn_scrap,
    learn_shifts,
    learn_stops,
)
from solver.estimate.whole import Scrap, Stops, Work, whole_time
from solver.learning import learn

CUTTING = Processing.from_dict({"distribution": "gamma", "mean": 10, "sd": 3})
HOUR = Processing.from_dict({"distribution": "exponential", "mean": 60})


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def cut(rng, jobs):
    return rng.gamma(100 / 9, 0.9, jobs)


def test_with_nothing_seen_the_settings_stand():
    stops = Stops(1 / 540, HOUR)
    assert learn_handling(HOUR, []) is HOUR
    assert learn_stops(stops, [], 0) is stops
    assert learn_scrap(0.03, 0, 0) == Scrap(0.03)


def test_a_floor_that_only_cuts_learns_nothing_else():
    assert learn_handling(None, [0.0] * 300) is None
    assert learn_stops(None, [], 5000) is None
    assert learn_scrap(0, 300, 0) == Scrap()


def test_a_breakdown_on_the_first_morning_is_not_expected_every_morning():
    assert learn_stops(None, [480], 120).loss == pytest.approx(0.25, rel=0.05)
    assert learn_stops(None, [480] * 20, 2400).loss == pytest.approx(4, rel=0.05)


def test_a_machine_that_starts_at_once_unless_it_is_down_keeps_those_delays():
    assert learn_handling(None, ([0.0] * 19 + [60.0]) * 30).mean == pytest.approx(3)


def test_wrong_settings_give_way(rng):
    assert learn_handling(HOUR, rng.exponential(2, 400)).mean == pytest.approx(2, rel=0.12)
    stops = learn_stops(Stops(1 / 60, HOUR), rng.exponential(20, 100), 100 * 500)
    assert stops.loss == pytest.approx(20 / 500, rel=0.2)
    assert learn_scrap(0.3, 1900, 100).share == pytest.approx(0.05, abs=0.005)


def test_few_stops_leave_the_loss_in_doubt_and_room_for_a_longer_one(rng):
    few, many = (learn_stops(None, rng.exponential(60, n), 540 * n) for n in (3, 300))
    assert few.lasting.mean_error > 0.4
    assert many.lasting.mean_error < 0.1
    assert learn_stops(None, [60, 60], 1000).lasting.quantile(0.95) > 100


def test_a_short_record_is_learned_as_ever(rng):
    seen = cut(rng, 200)
    assert learn_cutting(CUTTING, seen) == learn(CUTTING, seen)


def test_an_unreported_stop_stays_in_the_tail_after_the_window_has_moved_on(rng):
    seen = cut(rng, 1000)
    seen[:700:50] += 120
    model = learn_cutting(CUTTING, seen)
    assert model.quantile(0.5) == pytest.approx(CUTTING.quantile(0.5), rel=0.05)
    assert 1 - model.cdf(60) == pytest.approx(0.014, abs=0.003)
    assert model.mean == pytest.approx(seen.mean(), rel=0.02)


def test_two_long_jobs_in_a_row_are_no_change_of_pace(rng):
    model = learn_cutting(CUTTING, [*cut(rng, 1000), 70, 90])
    assert model.quantile(0.5) == pytest.approx(CUTTING.quantile(0.5), rel=0.05)


@pytest.mark.parametrize(("slower", "jobs"), [(1.2, 100), (3, 8), (0.5, 10)])
def test_a_lasting_change_of_pace_is_followed(rng, slower, jobs):
    records = (np.append(cut(rng, 900), slower * cut(rng, jobs)) for _ in range(15))
    means = [learn_cutting(CUTTING, record).mean for record in records]
    assert np.median(means) == pytest.approx(10 * slower, rel=0.04 if jobs > 50 else 0.2)


def test_a_pace_that_wanders_is_less_sure_than_a_steady_one(rng):
    seen = cut(rng, 1000)
    wandering = seen * (1 + 0.25 * np.sin(np.arange(1000) / 15))
    assert learn_cutting(CUTTING, seen).mean_error < 0.02
    assert learn_cutting(CUTTING, wandering).mean_error > 0.04


def test_fixed_times_are_learned_as_fixed():
    assert learn_cutting(CUTTING, [12.0] * 500).to_dict() == {
        "distribution": "constant",
        "value": 12,
    }
    assert learn_cutting(CUTTING, [12.0] * 500 + [15.0] * 20).mean == pytest.approx(15, rel=0.01)


def test_shifts_are_found_where_they_differ_and_nowhere_else(rng):
    hours = np.arange(1000) // 4 % 24
    times = rng.exponential(2, 1000)
    night = (hours >= 22) | (hours < 6)
    factors = np.array(learn_shifts(hours, times * np.where(night, 2, 0.5)))
    assert factors[[22, 5, 6, 21]] == pytest.approx([2, 2, 0.5, 0.5], rel=0.2)
    assert learn_shifts(hours, times) == ()


@pytest.mark.parametrize("reported", [True, False])
def test_a_queue_quoted_from_what_was_learned_is_on_time_as_promised(rng, reported):
    def record(jobs):
        cutting, handling = cut(rng, jobs), rng.exponential(2, jobs)
        return cutting, handling, rng.gamma(rng.poisson((cutting + handling) / 300), 60)

    queue, achieved = 30, []
    truth = sum(record(queue * 5000)).reshape(-1, queue).sum(axis=1)
    for _ in range(40):
        cutting, handling, stopped = record(1500)
        stops = learn_stops(None, stopped[stopped > 0], cutting.sum() + handling.sum())
        model = whole_time(
            Work(
                learn_cutting(CUTTING, cutting if reported else cutting + stopped),
                learn_handling(None, handling),
                stops if reported else None,
            )
        )
        totals = model.sample(rng, (2000, queue)).sum(axis=1)
        quote = np.quantile(totals * rng.normal(1, model.mean_error, 2000), 0.85)
        achieved.append((truth <= quote).mean())
    assert np.mean(achieved) == pytest.approx(0.85, abs=0.025)
