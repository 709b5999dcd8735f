"""Choosing the order of a mixed batch."""

from itertools import permutations

import numpy as np
import pytest

from solver import Costs, Job, Problem, solve
from tests.support.oracles import batch, processing


def mixed_jobs(seed, count):
    rng = np.random.default_rng(seed)
    jobs = []
    for mean in rng.uniform(3, 20, count):
        model = processing("gamma", mean=mean, sd=mean * rng.uniform(0.15, 0.6))
        jobs.append(Job(model, Costs(*rng.uniform([0.5, 2, 0, 0], [2, 15, 50, 1]))))
    return tuple(jobs)


@pytest.mark.parametrize(("seed", "count"), [(0, 3), (1, 4), (2, 4), (3, 4), (4, 5), (5, 5)])
def test_the_order_is_within_half_a_percent_of_the_best(seed, count):
    jobs = mixed_jobs(seed, count)
    best = min(solve(Problem(order)).cost for order in permutations(jobs))
    assert solve(Problem(jobs, reorder=True)).cost <= 1.005 * best


def test_the_plan_lists_jobs_in_the_order_chosen_and_promises_keep_their_place():
    first, *rest = mixed_jobs(6, 9)
    jobs = (Job(first.processing, first.costs, due=12), *rest)
    plan = solve(Problem(jobs, elapsed=1, reorder=True))
    assert plan.order[0] == 0
    assert sorted(plan.order) == list(range(9))
    assert plan.due == solve(Problem(tuple(jobs[index] for index in plan.order), elapsed=1)).due
    assert plan.cost < solve(Problem(jobs, elapsed=1)).cost


def test_a_good_order_is_never_made_worse():
    jobs = mixed_jobs(7, 5)
    good = solve(Problem(jobs, reorder=True))
    again = solve(Problem(tuple(jobs[index] for index in good.order), reorder=True))
    assert again.cost <= good.cost


def test_steady_jobs_go_first_and_like_jobs_keep_their_order():
    costs = Costs(1, 5, linear=0.5)
    wild, steady = (Job(processing("gamma", mean=10, sd=sd), costs) for sd in (6, 1))
    plan = solve(Problem((wild, steady) * 50, reorder=True))
    assert plan.order == (*range(1, 100, 2), *range(0, 100, 2))


def test_one_product_stays_as_given():
    problem = batch(processing("gamma", mean=10, sd=3), Costs(1, 5), 4, reorder=True)
    assert solve(problem).order == (0, 1, 2, 3)
