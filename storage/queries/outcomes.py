"""What was promised against what came of it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sqlalchemy import Connection, and_, case, func, select

from storage.queries.filters import Filters, is_overdue, unchanged_jobs, whole_jobs
from storage.queries.history import rewound_jobs
from storage.queries.steps import with_steps
from storage.records import FINISHED, Job, JobState
from storage.tables import IN_ORDER, UNFINISHED, jobs

_HOUR = 3600
_STEP = jobs.alias("step")
_WAITING = (
    select(func.coalesce(func.sum(_STEP.c.waiting_cost * _STEP.c.waited_s), 0))
    .where(_STEP.c.route_job == jobs.c.route_job, _STEP.c.state == "completed")
    .scalar_subquery()
)


class Outcome(NamedTuple):
    """Of a job, what its machine's track record needs."""

    route_job: str | None
    state: JobState
    quoted_at: float
    due_at: float
    first_due_at: float | None
    quoted_on_time: float
    lateness_s: float | None
    postponed_s: float | None
    step_no: int | None
    steps: int | None
    outside: bool | None
    released_at: float | None
    started_at: float | None
    completed_at: float | None
    duration_s: float | None
    set_up: bool | None
    setup_s: float | None
    stops_s: Sequence[float] | None
    scraps: int


def waiting_cost(steps: Iterable[Job]) -> float:
    """What it cost that a part lay between these steps."""
    return sum((step.waiting_cost or 0) * (step.waited_s or 0) for step in steps) / _HOUR


def realised_cost(job: Job, steps: Iterable[Job] = ()) -> float | None:
    """What a completed job cost, at the prices of its quote."""
    if (late := job.lateness_s) is None:
        return None
    price = job.tardiness_cost if late > 0 else -job.holding_cost
    return job.quoting_cost + price * late / _HOUR + waiting_cost(steps)


def totals(connection: Connection, filters: Filters, now: float) -> dict[str, float]:
    """Counts of the jobs, and sums over the completed ones. `promised` includes the overdue."""
    overdue = and_(UNFINISHED, jobs.c.due_at < now)
    late, done = jobs.c.lateness_s, jobs.c.state == "completed"
    first_passed = and_(UNFINISHED, func.coalesce(jobs.c.first_due_at, jobs.c.due_at) < now)
    first_late = late + func.coalesce(jobs.c.postponed_s, 0)
    price = case((late > 0, jobs.c.tardiness_cost), else_=-jobs.c.holding_cost)
    waiting = case((jobs.c.route_job.is_(None), 0), else_=_WAITING)
    query = select(
        func.count().label("jobs"),
        func.count().filter(done).label("completed"),
        func.count().filter(jobs.c.state == "cancelled").label("cancelled"),
        func.count().filter(late <= 0).label("on_time"),
        func.count().filter(overdue).label("overdue"),
        func.count(jobs.c.first_due_at).label("requoted"),
        func.count().filter(first_late <= 0).label("first_on_time"),
        func.count().filter(first_passed).label("first_overdue"),
        func.sum(jobs.c.quoted_on_time).filter(done | overdue).label("promised"),
        func.sum(jobs.c.expected_cost).filter(done).label("expected_cost"),
        func.sum(jobs.c.quoting_cost + (price * late + waiting) / _HOUR).label("realised_cost"),
    ).where(*whole_jobs(connection, filters), *unchanged_jobs(filters))
    sums = {name: value or 0 for name, value in connection.execute(query).one()._asdict().items()}
    for job, steps in with_steps(connection, rewound_jobs(connection, filters), filters.as_of):
        sums["jobs"] += 1
        sums["cancelled"] += job.state == "cancelled"
        sums["requoted"] += job.first_due_at is not None
        sums["first_overdue"] += (
            job.state not in FINISHED and (job.first_due_at or job.due_at) < now
        )
        if is_overdue(job, now):
            sums["overdue"] += 1
            sums["promised"] += job.quoted_on_time
        if job.state == "completed":
            sums["completed"] += 1
            sums["on_time"] += (job.lateness_s or 0) <= 0
            sums["first_on_time"] += (job.lateness_s or 0) + (job.postponed_s or 0) <= 0
            sums["promised"] += job.quoted_on_time
            sums["expected_cost"] += job.expected_cost
            sums["realised_cost"] += realised_cost(job, steps) or 0
    return sums


def latest_outcomes(connection: Connection, machine: str, most: int) -> list[Outcome]:
    """Of the jobs that a machine was given last, the latest first."""
    query = select(*jobs.c[Outcome._fields]).where(jobs.c.machine == machine, IN_ORDER)
    return list(
        map(Outcome._make, connection.execute(query.order_by(jobs.c.id.desc()).limit(most)))
    )


def last_steps(connection: Connection, names: Sequence[str]) -> list[Outcome]:
    """Of these jobs with routes, the rows that keep or break their promises."""
    query = select(*jobs.c[Outcome._fields]).where(jobs.c.step_no == jobs.c.steps)
    found = connection.execute(query.where(jobs.c.route_job.in_(names)))
    return list(map(Outcome._make, found))
