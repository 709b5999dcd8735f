"""What auditors ask for, as conditions on the tables."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, func, or_, select

from storage.queries.order import Conditions
from storage.tables import ROUTED, jobs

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

    A job falls in the period in which it was completed, or else quoted; an event in the one in
    which it was recorded. `as_of` leaves out all that the log gained after the clock last
    showed that time.
    """

    machine: str | None = None
    batch: str | None = None
    job: str | None = None
    since: float | None = None
    until: float | None = None
    as_of: float | None = None
    customer: str | None = None
    product: str | None = None

    @property
    def names_jobs(self) -> bool:
        return {self.batch, self.job, self.customer, self.product} != {None}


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
    return named


def is_job(job_id: str | ColumnElement[str]) -> ColumnElement[bool]:
    return ((jobs.c.job_id == job_id) & _PLAIN) | (jobs.c.route_job == job_id)


def has_routes(connection: Connection) -> bool:
    return connection.scalar(_ANY_ROUTE) is not None


def whole_jobs(connection: Connection, filters: Filters) -> Conditions:
    """Picks one row for each job: that of its last step, which keeps or breaks the promise.

    A machine's jobs are all that have a step on it.
    """
    if filters.machine is None or not has_routes(connection):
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
    period = within(_MOMENT, filters.since, filters.until)
    return [*period, _STAYED, *within(jobs.c.updated_at, None, filters.as_of)]


def equal(*pairs: tuple[ColumnElement[str], str | None]) -> Conditions:
    return [column == value for column, value in pairs if value is not None]


def within(moment: ColumnElement[float], since: float | None, until: float | None) -> Conditions:
    return ([] if since is None else [moment >= since]) + (
        [] if until is None else [moment <= until]
    )
