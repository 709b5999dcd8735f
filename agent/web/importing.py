"""An order list over HTTP: its rows as JSON, through the same reader as a file."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field, ValidationError, model_validator
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse

from agent.importing.importer import Fields, Sync
from agent.importing.order_lists import BadRows, OrderList, OrderOptions, read_order_rows
from agent.importing.report import ImportReport
from agent.messages.fields import Flag, Reason, explained, given
from agent.messages.outgoing import Reply
from agent.messages.payload import MAX_BYTES, BadMessage, read_json
from agent.runtime.service import Agent
from agent.web.access import Caller
from agent.web.refusals import Refusal, read_body
from config.errors import explained as explained_key


class How(BaseModel):
    """What is to be done with a list, be it rows or an uploaded file."""

    enter: Flag = False
    sync: Flag = Field(False, description="Also take its changes to the orders on record.")
    missing: Literal["keep", "cancel"] = Field(
        "keep", description="With `sync`: for open orders that have left the list."
    )
    confirm: Flag = Field(False, description="With `sync`: even if it cancels much of the book.")
    skip_changed: Flag = Field(False, description="Enter the new orders even if old rows differ.")
    cell: str | None = Field(None, description="Take only this cell's orders.")

    @model_validator(mode="after")
    def _cancels_only_in_a_sync(self) -> Self:
        if self.missing == "cancel" and not self.sync:
            raise ValueError('missing: "cancel" needs `sync`; send "sync": true as well')
        return self


class Rows(How):
    """What a list of orders would be quoted; with `enter`, all of it is entered, or none."""

    rows: list[dict[str, str | bool | int | float | None]] = Field(
        description="A job each, with order, product, and any of machine, quantity, wanted, "
        "customer, firm, rush, line, status, current step, made and material date."
    )
    file: Annotated[Reason, Field(description="Its name, for the record.")] = "rows"
    options: dict[str, Any] = Field({}, description="Those of `duetime import`, as `date_order`.")


class Unfit(Refusal):
    problems: list[str] = Field([], description="Each bad row, with its fix.")


def routes(agent: Agent) -> APIRouter:
    router, threads = APIRouter(tags=["messages"]), CapacityLimiter(2)
    body = {"required": True, "content": {"application/json": {"schema": Rows.model_json_schema()}}}

    @router.post(
        "/import",
        name="import",
        description=Rows.__doc__,
        response_model=ImportReport,
        responses={422: {"model": Unfit, "description": "Nothing was entered."}},
        openapi_extra={"requestBody": body},
    )
    async def post(request: Request) -> Response:
        caller = importer_in(request)
        payload = await read_body(request, MAX_BYTES)
        try:
            report = await to_thread.run_sync(_answer, agent, payload, caller, limiter=threads)
        except BadRows as error:
            return JSONResponse({"error": str(error), "problems": error.problems}, 422)
        except BadMessage as error:
            raise HTTPException(422, str(error)) from None
        return Response(report.model_dump_json(), media_type="application/json")

    return router


def importer_in(request: Request) -> Caller:
    caller: Caller = request.state.caller
    if not caller.may("import"):
        raise HTTPException(403, f"role: {caller.role}s may not import; use a planner's token")
    return caller


def run_import(
    agent: Agent,
    orders: OrderList,
    caller: Caller,
    how: How,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> ImportReport:
    """For a list that has been read, from rows or from an upload. Raises BadRows."""

    def send(machine: str, fields: Fields) -> Reply:
        return agent.send(machine, "import", json.dumps(fields).encode(), caller.name).reply

    importer = replace(agent.importer(), cell=how.cell, progress=progress)
    sync = Sync(how.missing, confirmed=how.confirm) if how.sync else None
    if how.enter:
        return importer.enter(orders, send, skip_changed=how.skip_changed, sync=sync)
    return importer.preview(orders, sync=sync)


def _answer(agent: Agent, payload: bytes, caller: Caller) -> ImportReport:
    if not isinstance(fields := read_json(payload), dict):
        raise BadMessage('payload: it is not a JSON object; send {"rows": [...]}')
    try:
        json.dumps(fields, ensure_ascii=False).encode()
        sent = Rows.model_validate(given(fields))
    except UnicodeError:
        raise BadMessage("payload: it holds half of a surrogate pair; send whole ones") from None
    except ValidationError as error:
        raise BadMessage(explained(error)) from None
    try:
        options = OrderOptions.model_validate(sent.options)
    except ValidationError as error:
        raise BadMessage(f"options.{explained_key(error, {})}") from None
    orders = read_order_rows(sent.rows, sent.file, agent.settings, options)
    return run_import(agent, orders, caller, sent)
