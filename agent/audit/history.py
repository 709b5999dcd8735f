"""The history, as the command and the API ask for it."""

import math
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import islice

from sqlalchemy import Connection

from agent.audit.records import (
    EventRecord,
    JobRecord,
    Standing,
    StepRecord,
    Summary,
    event_record_of,
    record_of,
    step_record_of,
)
from agent.clock import now
from agent.messages.fields import read_customer
from agent.messages.payload import shown
from agent.messages.timestamps import read_time
from agent.wording import printable
from config import Settings
from storage.queries import recall
from storage.queries.history import Filters, find_events, find_jobs
from storage.queries.outcomes import totals
from storage.queries.steps import find_steps, with_steps

__all__ = ["Filters", "event_records", "job_records", "read_filters", "step_records", "summary"]

_LONGEST_ID = 1024  # a rejected message's ids are kept up to this length
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}")
_COMPACT_DATE = re.compile(r"^((?:19|20)\d\d)([01]\d)([0-3]\d)$")


def read_filters(
    settings: Settings,
    machine: str | None = None,
    batch: str | None = None,
    job: str | None = None,
    since: str | None = None,
    until: str | None = None,
    as_of: str | None = None,
    customer: str | None = None,
    product: str | None = None,
    *,
    zone: tzinfo | None = None,
) -> Filters:
    """Filters from users' text. A machine need not be in the settings: it may have been retired.

    A time with no zone is in `zone`, or the machine's, or the one that all machines share, or UTC.
    """
    machine = _name("machine", machine)
    zones = {
        settings.calendar_of(name).zone for name in ([machine] if machine else settings.machines)
    }
    zone = zone or (zones.pop() if len(zones) == 1 else UTC)
    first = _moment("since", since, zone, whole_day=False)
    last = _moment("until", until, zone, whole_day=True)
    if first is not None and last is not None and last < first:
        raise ValueError(f"until: {shown(until)} is before since, {shown(since)}; swap the two")
    known = _moment("as_of", as_of, zone, whole_day=True)
    try:
        customer = read_customer(customer or "")
    except ValueError as error:
        raise ValueError(f"customer: {error}") from None
    ids = _name("batch", batch), _name("job", job)
    present = now() if known is None else min(known, now())
    product = _name("product", product)
    return Filters(machine, *ids, first, last, known, customer, product, now=present)


def job_records(
    connection: Connection,
    filters: Filters,
    *,
    after: int | None = None,
    limit: int | None = None,
    newest_first: bool = False,
) -> Iterator[JobRecord]:
    rows = find_jobs(connection, filters, after=after, newest_first=newest_first)
    present, whole = _present(filters), with_steps(connection, islice(rows, limit), filters.as_of)
    return (record_of(job, present, steps) for job, steps in whole)


def step_records(
    connection: Connection,
    filters: Filters,
    *,
    after: int | None = None,
    limit: int | None = None,
    newest_first: bool = False,
) -> Iterator[StepRecord]:
    rows = find_steps(connection, filters, after=after, newest_first=newest_first)
    return map(step_record_of, islice(rows, limit))


def event_records(
    connection: Connection,
    filters: Filters,
    *,
    after: int | None = None,
    limit: int | None = None,
    newest_first: bool = False,
) -> Iterator[EventRecord]:
    rows = find_events(connection, filters, after=after, newest_first=newest_first)
    return map(event_record_of, islice(rows, limit))


def summary(connection: Connection, filters: Filters) -> Summary:
    sums = totals(connection, filters, _present(filters))
    decided = sums["completed"] + sums["overdue"]
    first_decided = sums["completed"] + sums["first_overdue"]
    rates = {
        "achieved_first_on_time": sums["first_on_time"] / first_decided if first_decided else None,
        "promised_on_time": sums["promised"] / decided if decided else None,
        "achieved_on_time": sums["on_time"] / decided if decided else None,
    }
    more = {"late": decided - sums["on_time"], "machines": _standings(connection, filters)}
    return Summary.model_validate(sums | rates | more)


def _standings(connection: Connection, filters: Filters) -> list[Standing]:
    if filters.names_jobs or filters.as_of is not None:
        return []
    names = recall.machine_names(connection) if filters.machines is None else filters.machines
    floors = recall.current_floors(connection, names)
    return [
        Standing(
            machine=name,
            load=machine.load,
            overloaded=machine.overloaded,
            jobs=machine.checked_jobs,
            promised_on_time=machine.promised,
            achieved_on_time=machine.achieved,
            promises_kept=machine.promises_kept,
            widening=floors[name].widening if name in floors else 0.0,
        )
        for name, machine in sorted(recall.machine_records(connection, names).items())
        if machine.checked_jobs or machine.load is not None
    ]


def _present(filters: Filters) -> float:
    return filters.now or min(filters.as_of or math.inf, now())


def _name(field: str, text: str | None) -> str | None:
    if text and len(text) > _LONGEST_ID:
        raise ValueError(f"{field}: {shown(text)} is longer than any id; check it")
    return printable(text.strip()) or None if text else None


def _moment(field: str, text: str | None, zone: tzinfo, *, whole_day: bool) -> float | None:
    """With `whole_day`, a bare date means its last millisecond."""
    if not (text := _COMPACT_DATE.sub(r"\1-\2-\3", (text or "").strip())):
        return None
    try:
        moment = read_time(text, zone, now())
    except ValueError as error:
        raise ValueError(f"{field}: {error}") from None
    if whole_day and _DATE.fullmatch(text):
        next_day = datetime.fromtimestamp(moment, zone) + timedelta(days=1)
        return round(next_day.replace(hour=0).timestamp() - 0.001, 3)
    return moment
