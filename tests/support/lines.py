"""Short ways to write jobs with routes."""

from dataclasses import replace

from solver import Costs, routes
from tests.support.oracles import processing

COSTS = Costs(holding=1, tardiness=5, linear=0.1)


def step(machines, mean, sd=0, waiting_cost=0.5, start=None, **option):
    """`machines` has a letter for each, or is None for a supplier."""
    time = processing("gamma", mean=mean, sd=sd)
    options = [routes.Option(name, time, **option) for name in machines or [None]]
    return routes.Step(options, waiting_cost, start)


def job(*steps, costs=COSTS, **fields):
    return routes.Job(steps, costs, **fields)


def plant(*jobs, **stations):
    return routes.Problem({name: routes.Station() for name in "abc"} | stations, jobs)


def as_promised(problem, plan):
    """The jobs with the machines, starts and dates of the plan."""
    return [
        replace(
            asked,
            due=given.due,
            quoted=given.on_time,
            steps=[
                replace(each, options=[each.options[planned.option]], start=planned.start)
                for each, planned in zip(asked.steps, given.steps, strict=True)
            ],
        )
        for asked, given in zip(problem.jobs, plan.jobs, strict=True)
    ]
