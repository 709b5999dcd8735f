"""Here is my spreadsheet. The page sends the file each time, so no agent has to remember it.

The answer is a JSON object a line: the columns, the progress, and last the report or the problems.
"""

import json
import logging
import threading
from collections.abc import AsyncIterator
from dataclasses import asdict
from typing import Annotated, Any

import anyio
from fastapi import APIRouter, Query, Request, Response
from pydantic import Field, ValidationError
from starlette.exceptions import HTTPException
from starlette.responses import StreamingResponse

from agent.importing.order_lists import MOST_ROWS, BadRows, OrderOptions
from agent.importing.order_lists.columns import read_upload
from agent.runtime.limited import ReaderStopped, run_limited
from agent.runtime.service import Agent
from agent.web.access import Caller
from agent.web.importing import How, importer_in, run_import
from agent.web.refusals import read_body
from agent.web.rendering import page
from agent.web.zones import page_zone
from config.errors import explained
from config.tables.listing import LARGEST_LIST
from storage import Unavailable

log = logging.getLogger(__name__)

_AT_ONCE = 2
_NEWS_S = 0.1
_MOST_CHOICES = 300  # products to offer for all rows
_TOO_LARGE = f"The file is over {LARGEST_LIST // 10**6} MB. Keep only the open orders in it."


class _Asked(How):
    file: str = Field(min_length=1, max_length=255)
    options: str = Field("{}", description="OrderOptions, as JSON.")


class _Abandoned(Exception):
    """Nobody is waiting for these dates any more."""


def routes(agent: Agent) -> APIRouter:
    router, turns = APIRouter(), threading.Semaphore(_AT_ONCE)

    @router.get("/upload")
    def upload(request: Request) -> Response:
        importer_in(request)
        settings = agent.settings
        products = settings.products if len(settings.products) <= _MOST_CHOICES else ()
        return page(
            request,
            "upload.html",
            for_all={"product": products, "machine": settings.machines},
            cells=settings.cells,
            zone=page_zone(settings),
            largest=LARGEST_LIST,
            too_large=_TOO_LARGE,
            most_rows=MOST_ROWS,
        )

    @router.post("/live/upload")
    async def read(request: Request, asked: Annotated[_Asked, Query()]) -> Response:
        caller = importer_in(request)
        if int(request.headers.get("content-length", 0)) > LARGEST_LIST:
            raise HTTPException(413, _TOO_LARGE)
        try:
            options = OrderOptions.model_validate_json(asked.options)
        except ValidationError as error:
            raise HTTPException(422, str(explained(error, {}))) from None
        work = _Upload(agent, caller, asked, options, await read_body(request, LARGEST_LIST))
        return StreamingResponse(work.lines(turns), media_type="application/x-ndjson")

    return router


class _Upload:
    def __init__(
        self, agent: Agent, caller: Caller, asked: _Asked, options: OrderOptions, file: bytes
    ) -> None:
        self._agent, self._caller, self._asked = agent, caller, asked
        self._options, self._file = options, file
        self._news: dict[str, Any] = {}
        self._awaited = True

    async def lines(self, turns: threading.Semaphore) -> AsyncIterator[str]:
        outcome = self._agent.pool.aside(lambda: self._outcome(turns))
        try:
            while not outcome.done():
                await anyio.sleep(_NEWS_S)
                if news := {name: self._news.pop(name) for name in list(self._news)}:
                    yield json.dumps(news) + "\n"
            yield json.dumps(self._news | outcome.result()) + "\n"
        finally:
            self._awaited = False

    def _outcome(self, turns: threading.Semaphore) -> dict[str, Any]:
        try:
            with turns:
                return {"report": self._report()}
        except BadRows as error:
            return {"problems": error.problems}
        except (Unavailable, _Abandoned) as error:
            return {"failed": f"{error}; try again shortly"}
        except Exception:
            log.exception("an uploaded order list could not be imported")
            return {"failed": "the agent met an error, which is in its log"}

    def _report(self) -> dict[str, Any]:
        settings, asked = self._agent.settings, self._asked
        self._check_it_is_awaited()
        try:
            columns, orders = run_limited(
                read_upload, self._file, asked.file, settings, self._options
            )
        except ReaderStopped as error:
            raise BadRows(asked.file, [str(error)]) from None
        if not asked.enter:
            self._news["columns"] = asdict(columns)
        if isinstance(orders, list):
            raise BadRows(asked.file, orders)
        report = run_import(self._agent, orders, self._caller, asked, self._progress)
        return report.model_dump(mode="json")

    def _progress(self, done: int, total: int) -> None:
        self._check_it_is_awaited()
        self._news["progress"] = done, total

    def _check_it_is_awaited(self) -> None:
        """A list that is being entered goes in, whether or not its page stays open."""
        if not (self._awaited or self._asked.enter):
            raise _Abandoned
