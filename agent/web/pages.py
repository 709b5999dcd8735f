"""The board's pages. The plant and the machine are shells that their scripts keep up to date."""

from contextlib import suppress
from datetime import datetime, tzinfo
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from starlette.exceptions import HTTPException

from agent.audit.explain import explain
from agent.audit.history import job_records, summary
from agent.messages.timestamps import stamp
from agent.runtime.service import Agent
from agent.web.history import TIMES, Selection
from agent.web.refusals import check_machine, for_people
from agent.web.rendering import page
from agent.web.zones import page_zone, restated
from storage import Unavailable
from storage.queries import retired

_ROWS = 50
_LABELS = {
    "machine": "Machine",
    "batch": "Order",
    "job": "Job",
    "product": "Part",
    "customer": "Customer",
    "since": "From",
    "as_of": "As known at",
}


class _HistoryPage(Selection):
    partial: bool = True
    after: int | None = None


def routes(agent: Agent) -> APIRouter:
    router = APIRouter()

    @router.get("/")
    def plant(request: Request) -> Response:
        stranded = {}
        with suppress(Unavailable), agent.database.read() as connection:  # its script says so
            stranded = retired.stranded(connection, agent.settings.machines)
        shop = {"machines": agent.settings.machines, "people": agent.settings.people}
        return page(request, "plant.html", **shop, stranded=stranded)

    @router.get("/machines/{machine}")
    def machine(request: Request, machine: str) -> Response:
        check_machine(agent.settings, machine)
        return page(request, "machine.html", machine=machine)

    @router.get("/history")
    def history(request: Request, asked: Annotated[_HistoryPage, Query()]) -> Response:
        settings = agent.settings
        zone, typed = (
            page_zone(settings),
            asked.model_dump(exclude_defaults=True, exclude={"after"}),
        )
        typed = {name: text for name, text in typed.items() if text}
        form = {"typed": typed, "settings": settings, "zone": zone, "local": partial(_local, zone)}
        try:
            filters = asked.filters(agent, zone)
        except HTTPException as refusal:
            error = for_people(refusal.detail, _LABELS)
            return page(request, "history.html", 422, **form, error=error)
        with agent.database.read() as connection:
            totals = summary(connection, filters)
            how = {"after": asked.after, "limit": _ROWS + 1}
            jobs = list(job_records(connection, filters, **how, newest_first=True))
        # The API would read a time with no zone in another zone than this page does.
        times = {name: stamp(at) for name in TIMES if (at := getattr(filters, name)) is not None}
        return page(
            request,
            "history.html",
            **form,
            error=None,
            totals=totals,
            jobs=jobs[:_ROWS],
            older=jobs[_ROWS - 1].cursor if jobs[_ROWS:] else None,
            after=asked.after,
            among={_LABELS[field]: names for field, names in filters.among.items()},
            download=typed | times | {"partial": "true", "csv": "true"},
        )

    @router.get("/job")
    def job(request: Request, job: str, machine: str | None = None) -> Response:
        settings = agent.settings
        try:
            with agent.database.read() as connection:
                story = explain(connection, settings, job, machine)
        except ValueError as error:
            raise HTTPException(404, for_people(error)) from None
        zone = page_zone(settings)
        return page(
            request,
            "job.html",
            job=story.job,
            story=story,
            known=story.job.machine in settings.machines,
            zone=zone,
            local=partial(_local, zone),
            restated=partial(restated, settings=settings, zone=zone),
        )

    return router


def _local(zone: tzinfo, at: str) -> datetime:
    return datetime.fromisoformat(at).astimezone(zone)
