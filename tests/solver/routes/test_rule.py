"""A forecast is true of the rule that runs."""

import math
import random
from dataclasses import replace

import pytest

from solver import routes
from tests.support.lines import job, plant, step
from tests.support.oracles import processing

NIGHTS = [(24 * day + 9, 24 * day + 24) for day in range(400)]
STATIONS = {"a": routes.Station(routes.Hours(NIGHTS, share=9 / 24)), "c": routes.Station(free_at=7)}


def random_jobs(luck, count):
    def random_step():
        mean, machine = luck.uniform(0.5, 3), luck.choice([*"abc", None])
        set_up = processing("constant", value=mean + 0.4) if machine else None
        start, family = luck.uniform(-5, 60), luck.choice(["red", "blue"])
        return step(machine, mean, start=start, family=family, with_setup=set_up)

    return [job(*(random_step() for _ in range(luck.randint(1, 4))), due=90) for _ in range(count)]


def worked_through(machine, begin, time):
    for closes, opens in NIGHTS if machine == "a" else ():
        if begin < opens and begin + time > closes:
            begin, time = opens, time - max(closes - begin, 0)
    return begin + time


def by_hand(jobs):
    """Each job's ends. The step that can begin soonest goes next; of equals, the first listed."""
    ends, free, family = [[] for _ in jobs], {"c": 7}, {}
    while True:
        able, plain_ahead = [], set()
        for rank, each in enumerate(jobs):
            if len(ends[rank]) < len(each.steps):
                own = each.steps[len(ends[rank])]
                machine = own.options[0].machine
                begin = max(own.start, 0, *ends[rank], free.get(machine, 0))
                begin = worked_through(machine, begin, 1e-9) - 1e-9
                if machine and len(each.steps) == 1:
                    begin = math.inf if machine in plain_ahead else begin
                    plain_ahead.add(machine)
                able.append((round(begin, 7), rank, own.options[0]))
        if not able:
            return ends
        begin, rank, option = min(able)
        set_up = option.machine and family.get(option.machine) != option.family
        time = (option.with_setup if set_up else option.processing).mean
        ends[rank].append(worked_through(option.machine, begin, time))
        if option.machine:
            free[option.machine], family[option.machine] = ends[rank][-1], option.family


@pytest.mark.parametrize("count", [15, 40, 150])
def test_every_step_runs_as_it_would_by_hand(count):
    """With a calendar, set-ups, a supplier and plain jobs; and in long queues."""
    jobs = random_jobs(random.Random(count), count)
    plan = routes.forecast(plant(*jobs, **STATIONS))
    for foreseen, ends in zip(plan.jobs, by_hand(jobs), strict=True):
        assert [each.mean_end for each in foreseen.steps] == pytest.approx(ends, abs=1e-4)


def ends_of(problem):
    return [each.steps[-1].mean_end for each in routes.forecast(problem).jobs]


def test_a_machine_does_not_wait_for_a_part_and_does_not_interrupt():
    first = job(step("a", 10, start=0), step("b", 5, start=0), due=15)
    second = job(step("c", 8, start=0), step("b", 4, start=0), due=15)
    assert ends_of(plant(first, second)) == [17, 12]


def test_a_stop_of_unknown_length_follows_the_known_one():
    down = routes.Station(free_at=5, down_for=processing("empirical", values=[0, 2, 10]))
    alone = job(step("a", 1, start=0), step("b", 1, start=0), due=9)
    (foreseen,) = routes.forecast(plant(alone, a=down)).jobs
    assert foreseen.on_time == pytest.approx(0.5, abs=0.01)
    assert foreseen.steps[-1].mean_end == pytest.approx(13, abs=0.05)


def test_beyond_the_horizon_work_goes_on_at_the_usual_share():
    days = routes.Station(routes.Hours([(8, 24)], horizon=24, share=0.25))
    assert ends_of(plant(job(step("a", 10, start=0), due=0), a=days)) == pytest.approx([32])


def test_an_error_in_the_mean_adds_up_over_the_steps_that_share_it():
    def spread(*keys):
        time = processing("constant", value=10, mean_error=0.1)
        steps = [routes.Step([routes.Option("a", time, shares=key)], start=0) for key in keys]
        quantiles = routes.forecast(plant(job(*steps, due=40))).jobs[0].quantiles
        return quantiles[18] - quantiles[0]

    assert spread(1, 1, 1, 1) == pytest.approx(2 * spread(1, 2, 3, 4), rel=0.05)


def test_a_later_order_may_be_on_the_machine():
    """Far ahead, it is half as often as the load says, and has half of its fixed time left."""
    busy = routes.Station(load=routes.Load(0.6), job_time=processing("constant", value=4))
    soon = job(step("b", 1, start=0), step("a", 1, start=0), due=9)
    far = job(step("b", 1, start=0), step("a", 1, start=5000), due=5001)
    foreseen = routes.forecast(plant(soon, far, b=busy, a=busy)).jobs
    assert foreseen[0].steps[0].mean_start == 0
    assert foreseen[1].on_time == pytest.approx(1 - 0.3, abs=0.05)
    assert foreseen[1].steps[1].mean_start == pytest.approx(5000 + 0.3 * 2, abs=0.15)


def test_a_move_shows_its_effect_on_the_same_luck():
    stuck = job(step("a", 10, 3, start=0), step("b", 10, 3, start=0), due=30)
    other = job(step("c", 10, 3, start=40), due=52)
    problem = plant(stuck, other, b=routes.Station(free_at=100))
    moved = problem.moved(0, 1, replace(stuck.steps[1].options[0], machine="a"))
    before, after = routes.forecast(problem).jobs, routes.forecast(moved).jobs
    assert before[0].on_time == 0
    assert after[0].on_time > 0.95
    assert after[1] == before[1]
