"""What holds for every batch."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from solver import Costs, solve
from tests.support.oracles import batch, processing

seeded = settings(max_examples=40, derandomize=True, deadline=None, database=None)

models = st.builds(
    lambda family, sd: processing(family, mean=10, sd=sd),
    st.sampled_from(["gamma", "lognormal", "weibull", "normal"]),
    st.floats(0.1, 10),
)
prices = st.builds(
    Costs,
    holding=st.just(1),
    tardiness=st.sampled_from([0.1, 1, 5, 30, 1000]),
    acceptable=st.floats(0, 300),
    linear=st.sampled_from([0, 0.05, 0.5, 3]),
    quadratic=st.sampled_from([0, 0.01]),
)
every_date_priced = st.builds(
    replace, prices, acceptable=st.floats(0, 4), linear=st.sampled_from([0.05, 0.5, 3])
)
sizes = st.integers(2, 14)


def slack(model, costs, jobs):
    """How far equally good dates may differ. Where they are free, the cost is all but flat."""
    priced = costs.linear and costs.acceptable < model.mean / 2
    return (0.02 if priced else 0.15) * model.sd * jobs


def certificate_miss(plan, costs, hair):
    """How far P(on time) lies outside the range (p − C') / (p + h) on either side of each date."""
    beyond = np.array(plan.due) - costs.acceptable + np.array([[hair], [-hair]])
    slopes = np.where(beyond > 0, costs.linear + 2 * costs.quadratic * beyond, 0)
    least, most = (costs.tardiness - slopes) / (costs.tardiness + costs.holding)
    return np.maximum(least - plan.on_time, plan.on_time - most).max()


@seeded
@given(models, prices, sizes)
def test_each_job_is_on_time_as_often_as_the_certificate_demands(model, costs, jobs):
    assert certificate_miss(solve(batch(model, costs, jobs)), costs, 1e-3 * model.sd) < 0.005


@pytest.mark.parametrize("acceptable", [0, 5000, 12_000, 1e6])
def test_the_certificate_holds_for_a_thousand_jobs(acceptable):
    costs = Costs(1, 5, acceptable, 0.5)
    plan = solve(batch(processing("gamma", mean=10, sd=3), costs, 1000))
    assert certificate_miss(plan, costs, 1e-3) < 0.002
    assert not plan.warnings


@seeded
@given(models, prices, sizes, st.sampled_from([1 / 604_800, 3600]), st.sampled_from([1e-4, 1e6]))
def test_units_of_time_and_money_do_not_matter(model, costs, jobs, time, money):
    given = model.to_dict()
    rate = money / time
    other = batch(
        processing(model.distribution, mean=given["mean"] * time, sd=given["sd"] * time),
        Costs(
            costs.holding * rate,
            costs.tardiness * rate,
            costs.acceptable * time,
            costs.linear * rate,
            costs.quadratic * rate / time,
        ),
        jobs,
    )
    plan, converted = solve(batch(model, costs, jobs)), solve(other)
    assert converted.cost / money == pytest.approx(plan.cost, rel=1e-4)
    assert np.divide(converted.due, time) == pytest.approx(plan.due, abs=slack(model, costs, jobs))


@seeded
@given(models, prices, sizes)
@example(processing("gamma", mean=10, sd=1), Costs(1, 0.1, 0, 0.05, 0.01), 14)
def test_like_jobs_get_dates_in_order(model, costs, jobs):
    due = solve(batch(model, costs, jobs)).due
    assert due[0] >= 0
    assert all(np.diff(due) >= 0)


@seeded
@given(models, every_date_priced, sizes)
@example(processing("gamma", mean=10, sd=3), Costs(1, 5, 40, 0.5), 9)
def test_one_more_job_never_delays_an_earlier_date(model, costs, jobs):
    """Of the optimum, where it is unique: the choice among free dates is not bound by this."""
    fewer, more = solve(batch(model, costs, jobs)), solve(batch(model, costs, jobs + 1))
    assert all(np.array(more.due[:-1]) <= np.array(fewer.due) + slack(model, costs, jobs))


@seeded
@given(models, prices, sizes, st.floats(-50, 1e4))
def test_lead_times_depend_only_on_the_gaps_from_there_on(model, costs, jobs, shift):
    plan = solve(batch(model, costs, jobs + 1))
    rest = solve(batch(model, costs, 0, np.add(plan.due[1:], shift)))
    assert rest.lead[1:] == pytest.approx(plan.lead[2:], abs=1e-3 * model.sd)
    assert rest.lead[0] == pytest.approx(min(plan.lead[1], rest.due[0]), abs=1e-3 * model.sd)
