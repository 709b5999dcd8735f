"""The API's history: the command's records, a page at a time or as one CSV file."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from datetime import tzinfo
from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field
from sqlalchemy import Connection
from starlette.exceptions import HTTPException

from agent.audit.export import csv_lines, json_lines
from agent.audit.history import (
    Filters,
    event_records,
    job_records,
    read_filters,
    step_records,
    summary,
)
from agent.audit.matching import matched
from agent.audit.records import EventRecord, JobRecord, RoutedRecord, StepRecord, Summary
from agent.runtime.service import Agent
from agent.web.download import Download
from storage.queries.filters import NAMES

TIMES = "since", "until", "as_of"

_PAGE, _LARGEST_PAGE = 1000, 10_000
_PAGE_BYTES = 16 * 1024 * 1024  # one event can hold a whole batch

Record = JobRecord | StepRecord | EventRecord


class Selection(BaseModel):
    """The filters of `duetime history`, as they were typed."""

    machine: str | None = None
    batch: str | None = None
    job: str | None = None
    customer: str | None = Field(None, description="The whole name.")
    product: str | None = None
    since: str | None = Field(None, description="A date or a time.")
    until: str | None = Field(None, description="A time, or a date to its end.")
    as_of: str | None = Field(None, description="Show what was known at this time.")

    by: Literal["outcome", "promise"] = Field(
        "outcome",
        description="What since and until go by: when a job was completed, or else quoted; or its "
        "due date.",
    )
    only: Literal["all", "completed", "late"] = Field(
        "all", description="Late jobs are those that were completed late, or are overdue."
    )
    partial: bool = Field(
        False,
        description="A name that is not on record stands for all that contain it, whatever their "
        "case, accents and punctuation.",
    )

    def filters(self, agent: Agent, zone: tzinfo | None = None) -> Filters:
        typed = self.model_dump(include={*NAMES, *TIMES})
        try:
            filters = read_filters(agent.settings, **typed, zone=zone)
            if self.partial:
                with agent.database.read() as connection:
                    filters = matched(connection, agent.settings, filters)
        except ValueError as error:
            raise HTTPException(422, str(error)) from None
        only = None if self.only == "all" else self.only
        return replace(filters, only=only, by_promise=self.by == "promise")


class Listing(Selection):
    events: bool = Field(False, description="The raw events, rejected ones too, in place of jobs.")
    steps: bool = Field(False, description="Each step of each job, in place of jobs.")
    csv: bool = Field(False, description="One CSV file of all the records.")
    newest_first: bool = False
    limit: int = Field(_PAGE, ge=1, le=_LARGEST_PAGE, description="Records in a page of JSON.")
    after: int | None = Field(None, description="The `cursor` of the last record already read.")

    def records(self, connection: Connection, filters: Filters) -> Iterator[Record]:
        find = event_records if self.events else step_records if self.steps else job_records
        return find(connection, filters, after=self.after, newest_first=self.newest_first)


def routes(agent: Agent) -> APIRouter:
    router = APIRouter(tags=["history"])
    link = {"description": 'The next page, as rel="next".', "schema": {"type": "string"}}

    def export(listing: Listing, filters: Filters) -> Generator[str, None, None]:
        with agent.database.read() as connection:
            model = EventRecord if listing.events else StepRecord if listing.steps else JobRecord
            yield from csv_lines(listing.records(connection, filters), model)

    @router.get(
        "/history",
        response_model=list[JobRecord | RoutedRecord] | list[StepRecord] | list[EventRecord],
        responses={200: {"content": {"text/csv": {}}, "headers": {"Link": link}}},
    )
    def history(request: Request, listing: Annotated[Listing, Query()]) -> Response:
        """Jobs or events, oldest first. While there are more, a Link header leads to them."""
        filters = listing.filters(agent)
        if listing.events and listing.steps:
            raise HTTPException(422, "events and steps: only one can be listed; leave one out")
        if (listing.events or listing.steps) and (filters.only or filters.by_promise):
            field = "only" if filters.only else "by"
            raise HTTPException(422, f"{field}: it picks jobs; leave it out for events or steps")
        if listing.csv:
            name = "events" if listing.events else "steps" if listing.steps else "jobs"
            return Download(export(listing, filters), f"duetime-{name}.csv")
        with agent.database.read() as connection:
            page, more = _page(listing.records(connection, filters), listing.limit)
        response = Response("".join(json_lines(page)), media_type="application/json")
        if more:
            query = urlencode({**request.query_params, "after": page[-1].cursor})
            response.headers["Link"] = f'</api/history?{query}>; rel="next"'
        return response

    @router.get("/history/summary")
    def history_summary(selection: Annotated[Selection, Query()]) -> Summary:
        """The on-time rate promised and achieved, and the cost expected and realised."""
        filters = selection.filters(agent)
        with agent.database.read() as connection:
            return summary(connection, filters)

    return router


def _page(records: Iterator[Record], limit: int) -> tuple[list[Record], bool]:
    """The first records, and whether more follow."""
    page: list[Record] = []
    size = 0
    for record in records:
        if len(page) == limit or size > _PAGE_BYTES:
            return page, True
        page.append(record)
        size += len(record.model_dump_json())
    return page, False
