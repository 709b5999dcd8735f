"""A schedule's dates, chances and costs, from scenarios that it was not chosen on."""

from collections.abc import Mapping

import numpy as np

from solver.distributions import Array
from solver.routes.plan import CHANCES, JobPlan, StepPlan
from solver.routes.promises import on_time
from solver.routes.rule import Run
from solver.routes.schedule import Schedule
from solver.routes.terms import Terms


def job_plans(
    schedule: Schedule,
    run: Run,
    terms: Terms,
    before: Array | None = None,
    option_costs: Mapping[int, tuple[float, ...]] = {},
) -> tuple[JobPlan, ...]:
    shop, clocks = schedule.shop, schedule.shop.clocks
    station = schedule.station[shop.last]
    ends = np.sort(run.end[shop.last])
    due = terms.dates(ends)
    late = ends - due[:, None]
    stated = np.array([job.costs.tardiness or 0 for job in shop.jobs])
    columns = {
        "due": clocks.finish(station, due),
        "on_time": on_time(ends, due).mean(axis=1),
        "waiting": waiting_costs(schedule, run),
        "earliness": terms.holding * np.maximum(-late, 0).mean(axis=1),
        "tardiness": np.where(stated > 0, stated, terms.price) * np.maximum(late, 0).mean(axis=1),
        "quoting": terms.quoting(due),
        "tardiness_price": terms.price,
    }
    figures = {name: values.tolist() for name, values in columns.items()}
    places = (np.array(CHANCES) * ends.shape[1]).astype(int)
    quantiles = clocks.finish(station[:, None], ends[:, places]).tolist()
    steps = _step_plans(schedule, run, option_costs)

    plans = []
    for j, job in enumerate(shop.jobs):
        own, wanted = {name: values[j] for name, values in figures.items()}, None
        if job.wanted is not None:
            date = np.array([clocks.date(station[j], job.wanted)])
            wanted = float(on_time(ends[j], date).mean())
            if due[j] == date:
                own["due"] = job.wanted
        if job.due is not None:
            own["due"] = job.due
        plans.append(
            JobPlan(
                tuple(steps[shop.first[j] : shop.last[j] + 1]),
                quantiles=tuple(quantiles[j]),
                wanted_on_time=wanted,
                on_time_before=None if before is None or job.is_new else before.item(j),
                **own,
            )
        )
    return tuple(plans)


def waiting_costs(schedule: Schedule, run: Run) -> Array:
    shop, station = schedule.shop, schedule.station[:, None]
    clock = station[shop.last[shop.job_of]]
    begun = shop.clocks.carry(station, clock, run.begin, starts=True).mean(axis=1)
    there = np.roll(shop.clocks.carry(station, clock, run.end).mean(axis=1), 1)
    there[shop.first] = 0
    return np.add.reduceat(shop.waiting * np.maximum(begun - there, 0) * ~shop.running, shop.first)


def _step_plans(
    schedule: Schedule, run: Run, option_costs: Mapping[int, tuple[float, ...]]
) -> list[StepPlan]:
    shop, clocks, station = schedule.shop, schedule.shop.clocks, schedule.station
    starts = np.where(schedule.start > 0, clocks.start(station, schedule.start), 0).tolist()
    begins = clocks.start(station[:, None], run.begin).mean(axis=1).tolist()
    ends = clocks.finish(station[:, None], run.end).mean(axis=1).tolist()
    times = (run.end - run.begin).mean(axis=1).tolist()
    unmoved = (schedule.start == schedule.promised_start).tolist()
    return [
        StepPlan(
            choice,
            step.options[choice].machine,
            step.start if step.start is not None and unmoved[k] else starts[k],
            begins[k],
            ends[k],
            times[k],
            option_costs.get(k, ()),
        )
        for k, (step, choice) in enumerate(zip(shop.steps, schedule.choice.tolist(), strict=True))
    ]
