"""A stop of unknown length delays the queue just as a running job would, and costs nothing."""

from dataclasses import fields, replace
from typing import Any, TypeVar

from solver.problem import Costs, Forecast, Job, Plan, Problem

Answer = TypeVar("Answer", Plan, Forecast)


def stop_as_job(problem: Problem) -> Problem:
    assert problem.down_for
    trifle = 1e-9 * min(job.costs.holding for job in problem.jobs)
    costs = Costs(trifle, trifle)
    stop = Job(problem.down_for, costs, problem.free_at, shares=object(), family=problem.family)
    end = None if problem.stretch_end is None else problem.stretch_end + 1
    if placing := problem.placing:
        quoted = (None, *placing.quoted) if placing.quoted else ()
        placing = replace(placing, earliest=placing.earliest + 1, quoted=quoted)
    jobs = stop, *problem.jobs
    return replace(problem, jobs=jobs, elapsed=0.0, down_for=None, stretch_end=end, placing=placing)


def without_stop(answer: Answer) -> Answer:
    values = {field.name: getattr(answer, field.name) for field in fields(answer)}
    per_job: dict[str, Any] = {
        k: v[1:] for k, v in values.items() if isinstance(v, tuple) and k != "warnings"
    }
    return replace(answer, **per_job)
