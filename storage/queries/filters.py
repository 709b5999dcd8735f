"""What auditors ask for, as conditions on the tables."""

from dataclasses import dataclass

from sqlalchemy import (
    ColumnElement,
    func,
)

from storage.queries.order import Conditions
from storage.tables import jobs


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
    machine: ColumnElement[str] = jobs.c.machine
    if filters.job is not None or filters.batch is not None:
        machine += ""  # keeps the planner off the indexes by machine, which would scan its history
    batch = jobs.c.batch_id if filters.job is None else jobs.c.batch_id + ""
    product = jobs.c.product if machine is jobs.c.machine else jobs.c.product + ""
    named = equal(
        (machine, filters.machine),
        (batch, filters.batch),
        (jobs.c.job_id, filters.job),
        (product, filters.product),
    )
    if filters.customer is not None:
        named.append(func.lower(jobs.c.customer) == func.lower(filters.customer))
    return named


def unchanged_jobs(filters: Filters) -> Conditions:
    """Picks the jobs of the period whose rows still say what they did at `as_of`."""
    moment = func.coalesce(jobs.c.completed_at, jobs.c.quoted_at)
    period = within(moment, filters.since, filters.until)
    # A job that was moved has a row on its new machine.
    return [*period, jobs.c.state != "moved", *within(jobs.c.updated_at, None, filters.as_of)]


def equal(*pairs: tuple[ColumnElement[str], str | None]) -> Conditions:
    return [column == value for column, value in pairs if value is not None]


def within(moment: ColumnElement[float], since: float | None, until: float | None) -> Conditions:
    return ([] if since is None else [moment >= since]) + (
        [] if until is None else [moment <= until]
    )
