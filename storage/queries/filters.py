"""What auditors ask for, as conditions on the tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from sqlalchemy import ColumnElement, Connection, and_, func, or_, select

from storage.queries.order import Conditions
from storage.records import FINISHED, Job
from storage.tables import ROUTED, UNFINISHED, jobs

# The filters that go by a name, and where each is found.
NAMES: Mapping[str, ColumnElement[str]] = {
    "machine": jobs.c.machine,
    "batch": jobs.c.batch_id,
    "job": func.coalesce(jobs.c.route_job, jobs.c.job_id),
    "customer": jobs.c.customer,
    "product": jobs.c.product,
}

_WORK, _LAST = jobs.alias("work"), jobs.alias("last_step")
_ANY_ROUTE = select(jobs.c.route_job).where(ROUTED).limit(1)
_INDEXED: Sequence[ColumnElement[str]] = jobs.c.machine, jobs.c.product, jobs.c.batch_id
# Concatenating keeps the planner off a column's index, along which it would scan the history.
_UNINDEXED = [column + "" for column in _INDEXED]
_PLAIN = (jobs.c.route_job + "").is_(None)
_IS_LAST = or_(jobs.c.step_no.is_(None), jobs.c.step_no == jobs.c.steps)
_MOMENT = func.coalesce(jobs.c.completed_at, jobs.c.quoted_at)
_STAYED = jobs.c.state != "moved"  # a job that was moved has a row on its new machine


@dataclass(frozen=True)
class Filters:
    """Times are epoch seconds, and both ends of a period belong to it.

    A job falls in the period in which it was completed, or else quoted; or with `by_promise`, in
    that of its due date. An event falls in the one in which it was recorded. `as_of` leaves out all
    that the log gained after the clock last showed that time.

    among: for some of `NAMES`, several names in place of one.
    only: an unfinished job is late if it was due before `now`.
    """

    machine: str | None = None
    batch: str | None = None
    job: str | None = None
    since: float | None = None
    until: float | None = None
    as_of: float | None = None
    customer: str | None = None
    product: str | None = None
    among: Mapping[str, Sequence[str]] = field(default_factory=dict, hash=False)
    by_promise: bool = False
    only: Literal["completed", "late"] | None = None
    now: float = 0.0

    @property
    def machines(self) -> Sequence[str] | None:
        return self.among.get("machine") if self.machine is None else [self.machine]

    @property
    def names_jobs(self) -> bool:
        named = {self.batch, self.job, self.customer, self.product} != {None}
        return named or bool(self.among.keys() - {"machine"})

    def admits(self, job: Job) -> bool:
        """As `unchanged_jobs` does, for a job that has been rebuilt from the log."""
        moment = job.due_at if self.by_promise else job.completed_at or job.quoted_at
        if moment < (self.since or 0) or (self.until is not None and moment > self.until):
            return False
        if self.only == "late":
            return (job.lateness_s or 0) > 0 or is_overdue(job, self.now)
        return self.only in (None, job.state)


def is_overdue(job: Job, now: float) -> bool:
    return job.state not in FINISHED and job.due_at < now


def is_on_record(connection: Connection, field: str, name: str) -> bool:
    query = select(jobs.c.id).where(is_job(name) if field == "job" else NAMES[field] == name)
    return connection.scalar(query.limit(1)) is not None


def names_with(connection: Connection, field: str, digits: Sequence[str]) -> Sequence[str]:
    """All names of a kind that have these digits in this order."""
    pattern = "%".join(["", *digits, ""])
    query = select(NAMES[field]).where(NAMES[field].like(pattern)).distinct()
    return connection.scalars(query).all()


def named_jobs(filters: Filters) -> Conditions:
    """Picks rows, of which a job with a route has one for each step."""
    machine, product, batch = (
        _UNINDEXED if filters.job is not None or filters.batch is not None else _INDEXED
    )
    if filters.job is None:
        batch = jobs.c.batch_id
    named = equal((machine, filters.machine), (batch, filters.batch), (product, filters.product))
    if filters.job is not None:
        named.append(is_job(filters.job))
    if filters.customer is not None:
        named.append(func.lower(jobs.c.customer) == func.lower(filters.customer))
    return named + [NAMES[field].in_(names) for field, names in filters.among.items()]


def is_job(job_id: str | ColumnElement[str]) -> ColumnElement[bool]:
    return ((jobs.c.job_id == job_id) & _PLAIN) | (jobs.c.route_job == job_id)


def has_routes(connection: Connection) -> bool:
    return connection.scalar(_ANY_ROUTE) is not None


def whole_jobs(connection: Connection, filters: Filters) -> Conditions:
    """Picks one row for each job: that of its last step, which keeps or breaks the promise.

    A machine's jobs are all that have a step on it.
    """
    if filters.machines is None or not has_routes(connection):
        return [*named_jobs(filters), _IS_LAST]
    stays = _WORK.c.state != "moved"
    if filters.as_of is not None:  # it may have been moved since
        stays |= _LAST.c.updated_at > filters.as_of
    its_last = (_LAST.c.route_job == _WORK.c.route_job) & (_LAST.c.step_no == _LAST.c.steps)
    own = select(jobs.c.id).where(*named_jobs(filters)).correlate(None)
    ids = select(func.coalesce(_LAST.c.id, _WORK.c.id)).outerjoin_from(_WORK, _LAST, its_last)
    return [
        jobs.c.id.in_(ids.where(_WORK.c.id.in_(own), stays | _WORK.c.route_job.is_(None))),
        _IS_LAST,
    ]


def unchanged_jobs(filters: Filters) -> Conditions:
    """Picks the jobs of the period whose rows still say what they did at `as_of`."""
    picked = within(jobs.c.due_at if filters.by_promise else _MOMENT, filters.since, filters.until)
    if filters.only == "late":
        picked.append(or_(jobs.c.lateness_s > 0, and_(UNFINISHED, jobs.c.due_at < filters.now)))
    elif filters.only:
        picked.append(jobs.c.state == filters.only)
    return [*picked, _STAYED, *within(jobs.c.updated_at, None, filters.as_of)]


def equal(*pairs: tuple[ColumnElement[str], str | None]) -> Conditions:
    return [column == value for column, value in pairs if value is not None]


def within(moment: ColumnElement[float], since: float | None, until: float | None) -> Conditions:
    return ([] if since is None else [moment >= since]) + (
        [] if until is None else [moment <= until]
    )
