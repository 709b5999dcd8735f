"""The board's pages. The plant and the machine are shells that their scripts keep up to date."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from starlette.exceptions import HTTPException

from agent.audit.explain import explain
from agent.audit.history import job_records, summary
from agent.audit.records import JobRecord
from agent.runtime.service import Agent
from agent.web.history import Selection
from agent.web.refusals import check_machine
from agent.web.rendering import page
from storage import Unavailable
from storage.queries import retired

_ROWS = 50
_SEARCHED = 10_000  # jobs for one page, so that a search for the rare ones stays short


class _HistoryPage(Selection):
    only: Literal["all", "completed", "late"] = "all"
    after: int | None = None


def routes(agent: Agent) -> APIRouter:
    router = APIRouter()
    local = partial(_local, agent)

    @router.get("/")
    def plant(request: Request) -> Response:
        stranded = {}
        with suppress(Unavailable), agent.database.read() as connection:  # its script says so
            stranded = retired.stranded(connection, agent.settings.machines)
        return page(request, "plant.html", machines=agent.settings.machines, stranded=stranded)

    @router.get("/machines/{machine}")
    def machine(request: Request, machine: str) -> Response:
        check_machine(agent.settings, machine)
        return page(request, "machine.html", machine=machine)

    @router.get("/history")
    def history(request: Request, asked: Annotated[_HistoryPage, Query()]) -> Response:
        typed = {name: text for name in Selection.model_fields if (text := getattr(asked, name))}
        form = {
            "typed": typed,
            "only": asked.only,
            "machines": agent.settings.machines,
            "products": agent.settings.products,
        }
        try:
            filters = asked.filters(agent.settings)
        except HTTPException as refusal:
            return page(request, "history.html", 422, **form, error=refusal.detail)
        with agent.database.read() as connection:
            totals = summary(connection, filters)
            records = job_records(connection, filters, after=asked.after, newest_first=True)
            jobs, older = _pick(records, asked.only)
        found = {"totals": totals, "jobs": jobs, "older": older, "after": asked.after}
        return page(request, "history.html", **form, **found, error=None, local=local)

    @router.get("/job")
    def job(request: Request, job: str, machine: str | None = None) -> Response:
        try:
            with agent.database.read() as connection:
                story = explain(connection, agent.settings, job, machine)
        except ValueError as error:
            raise HTTPException(404, str(error)) from None
        known = story.job.machine in agent.settings.machines
        return page(request, "job.html", job=story.job, story=story, known=known, local=local)

    return router


def _pick(records: Iterator[JobRecord], only: str) -> tuple[list[JobRecord], int | None]:
    """A page of jobs, and the cursor of the next page if there may be one."""
    jobs: list[JobRecord] = []
    cursor = None
    for searched, job in enumerate(records):
        if len(jobs) == _ROWS or searched == _SEARCHED:
            return jobs, cursor
        cursor, late = job.cursor, job.overdue or (job.lateness_s or 0) > 0
        if only == "all" or late or only == job.state:
            jobs.append(job)
    return jobs, None


def _local(agent: Agent, machine: str, stamp: str) -> datetime:
    return datetime.fromisoformat(stamp).astimezone(agent.settings.calendar_of(machine).zone)
