"""What a quote for a route chooses, keeps and refuses."""

import pickle
from dataclasses import replace

import pytest

from solver import Costs, SolverError, routes, shop
from solver.routes.problem import MAX_NEW_STEPS
from tests.support.lines import as_promised, job, plant, step
from tests.support.oracles import processing

GEAR = step("a", 10, 3), step("b", 6, 2)
DAYS = routes.Hours([(24 * day + 8, 24 * day + 24) for day in range(60)], share=1 / 3)


def last(*jobs, **stations):
    return routes.quote(plant(*jobs, **stations)).jobs[-1]


def test_the_same_problem_gets_the_same_answer_in_another_process():
    busy = routes.Station(DAYS, load=routes.Load(0.7))
    problem = plant(job(step("ab", 4, 2), step(None, 9, 3), step("c", 3, 1)), a=busy, c=busy)
    plan = routes.quote(problem)
    assert pickle.loads(pickle.dumps(routes.quote(pickle.loads(pickle.dumps(problem))))) == plan


@pytest.mark.parametrize(
    "worse",
    [
        routes.Station(free_at=30),
        routes.Station(DAYS, family="gears"),
        routes.Station(family="shafts"),
        routes.Station(family="gears", load=routes.Load(0.9)),
    ],
    ids=["down", "closed", "set up for another", "in demand"],
)
def test_the_cheaper_machine_is_taken(worse):
    turn = step("ab", 10, 3, family="gears", with_setup=processing("gamma", mean=14, sd=3))
    taken = last(job(turn, step("c", 5, 1)), a=worse, b=routes.Station(family="gears")).steps[0]
    assert (taken.option, taken.machine) == (1, "b")
    assert taken.option_costs[1] < taken.option_costs[0]


def test_a_batch_spreads_over_parallel_machines():
    plan = routes.quote(plant(*[job(step("ab", 10, 2), step("c", 2, 0.5))] * 6))
    assert sorted(each.steps[0].machine for each in plan.jobs) == list("aaabbb")


def test_a_supplier_has_no_queue():
    plan = routes.quote(plant(*[job(step("a", 1), step(None, 50))] * 3))
    assert [each.due for each in plan.jobs] == pytest.approx([51, 52, 53], abs=0.1)


@pytest.mark.parametrize("count", [1, 6])
@pytest.mark.parametrize("route", [GEAR, (step("ab", 10, 3),)], ids=["route", "plain"])
def test_a_wanted_date_within_reach_is_quoted(route, count):
    plan = routes.quote(plant(*[job(*route, wanted=700)] * count, b=routes.Station(DAYS)))
    assert [each.due for each in plan.jobs] == [700] * count
    assert all(each.on_time == each.wanted_on_time > 0.795 for each in plan.jobs)
    assert min(each.steps[0].start for each in plan.jobs) > 400


def test_a_wanted_date_out_of_reach_gets_the_best_later_one_unless_it_is_firm():
    wanted, firm = last(job(*GEAR, wanted=16)), last(job(*GEAR, due=16))
    assert wanted.due == pytest.approx(last(job(*GEAR)).due, abs=0.2)
    assert wanted.wanted_on_time < 0.55
    assert firm.due == 16
    assert firm.on_time == pytest.approx(0.53, abs=0.03)


@pytest.mark.parametrize("tardiness", [None, 2])
def test_min_on_time_is_met_and_no_more(tardiness):
    quoted = last(job(*GEAR, costs=Costs(1, tardiness, linear=0.1, min_on_time=0.97)))
    assert 0.97 <= quoted.on_time < 0.975
    assert quoted.tardiness_price > 30


def test_a_new_job_takes_a_gap_only_if_the_promise_behind_it_is_safe():
    promised = job(step("c", 20, 2, start=0), step("a", 10, 1, start=19), due=33, quoted=0.9)
    for time, fits in ((8, True), (30, False)):
        urgent = Costs(1, 50, linear=20)
        old, new = routes.quote(plant(promised, job(step("a", time, 1), costs=urgent))).jobs
        assert (new.steps[0].mean_start < 5) == fits
        assert old.on_time >= old.on_time_before - 0.015
        assert [each.start for each in old.steps] == [0, 19]


def test_a_rush_job_goes_ahead_and_the_harm_is_stated():
    problem = plant(job(*GEAR), job(*GEAR))
    promised = as_promised(problem, routes.quote(problem))
    rush = job(*GEAR, rush=True)
    new, *old = routes.quote(plant(rush, *promised)).jobs
    assert new.steps[0].mean_start == 0
    assert all(each.on_time < 0.4 < 0.78 < each.on_time_before for each in old)


def test_harm_that_cannot_be_avoided_is_warned_of():
    promised = job(step("a", 10, 1, start=0), due=12)
    plan = routes.quote(plant(job(step("ab", 10, 1)), promised, b=routes.Station(free_at=1e4)))
    assert plan.jobs[0].steps[0].machine == "b"
    for elsewhere in ([], [job(step("b", 1, start=0), due=9)]):
        plan = routes.quote(plant(job(step("a", 10, 1)), promised, *elsewhere))
        assert plan.jobs[1].on_time < 0.01 < 0.95 < plan.jobs[1].on_time_before
        assert "a promised job" in plan.warnings[-1]


def test_a_chance_too_high_to_check_is_warned_of(monkeypatch):
    few = shop.Parameters(starts=1000)  # as in a large plant
    monkeypatch.setattr("solver.routes.planning._SEARCHING", few)
    certain = job(*GEAR, costs=Costs(1, None, min_on_time=0.9999))
    assert "min_on_time" in routes.quote(plant(certain)).warnings[0]


def test_a_running_job_can_be_quoted_anew():
    quoted = last(job(step("a", 10), step("b", 6), elapsed=7))
    assert quoted.due == pytest.approx(9, abs=0.01)
    assert quoted.on_time == 1


def test_a_full_machine_is_never_kept_waiting():
    line = job(step("a", 10, 3, 0.05), step("b", 6, 2))
    held = last(line).steps[1]
    hurried = last(line, b=routes.Station(load=routes.Load(1.0))).steps[1]
    assert hurried.start < 5 < 10 < held.start


@pytest.mark.parametrize(
    ("field", "ask"),
    [
        ("machine", lambda: plant(job(step("z", 1)))),
        ("jobs", lambda: plant(*[job(*GEAR)] * (MAX_NEW_STEPS // 2 + 1))),
        ("jobs", lambda: routes.forecast(plant(job(*GEAR)))),
        ("jobs", lambda: routes.quote(plant(job(step("a", 1, start=0), due=1)))),
        ("steps", lambda: job(*GEAR * 26)),
        ("start", lambda: job(GEAR[0], replace(GEAR[1], start=0), due=9)),
        ("due", lambda: job(step("a", 1, start=0))),
        ("options", lambda: step("ab", 1, start=0)),
        ("elapsed", lambda: plant(*[job(step("a", 1, start=0), due=1, elapsed=0)] * 2)),
        ("closed", lambda: routes.Hours([(5, 9), (8, 12)])),
        ("wanted", lambda: job(*GEAR, wanted=float("nan"))),
        ("curve", lambda: last(job(*GEAR, costs=Costs(1, 5, curve=abs)))),
    ],
)
def test_an_impossible_problem_is_refused_by_its_field(field, ask):
    with pytest.raises(SolverError, match=f"^{field}: "):
        ask()


def test_jobs_that_are_all_long_overdue_are_replanned_to_start_at_once():
    promised = replace(job(*GEAR), due=-1000.0, steps=[replace(it, start=-1020.0) for it in GEAR])
    [found] = routes.replan(plant(promised)).jobs
    assert found.on_time == 0
    assert found.steps[0].mean_start == pytest.approx(0, abs=0.1)
