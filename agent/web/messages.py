"""The API's writes: the MQTT payloads, through the same decisions."""

import json
import uuid
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import Any

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Request, Response
from starlette.exceptions import HTTPException

from agent.messages.incoming import FOR_A_MACHINE, KINDS, Batch
from agent.messages.outgoing import Answer, Quote, Reply
from agent.messages.payload import MAX_BYTES, BadMessage, read_json
from agent.runtime.parsing import cell_of
from agent.runtime.service import Agent
from agent.scheduling.duplicates import repeat_of
from agent.web.access import Caller
from agent.web.refusals import Refusal, check_machine, read_body
from config import CalendarError
from config.topics import PLANT

_Endpoint = Callable[..., Awaitable[Response]]

_QUOTING = ("batch", "inquiry", "requote")
_REJECTED: dict[int | str, dict[str, Any]] = {
    403: {"model": Refusal, "description": "The role, the Host or the Origin does not allow it."},
    404: {"model": Reply, "description": "No such machine."},
    413: {"model": Reply, "description": f"The body is over {MAX_BYTES:,} bytes."},
    422: {"model": Reply, "description": "Rejected. `error` says what to change."},
}
_INQUIRY = "A quote behind the real queue. It reserves nothing, and needs no batch_id."


def routes(agent: Agent) -> APIRouter:
    router = APIRouter(tags=["messages"])
    for kind, model in (KINDS | {"inquiry": Batch}).items():
        if kind == "import":  # its route takes the rows themselves
            continue
        schema = model.model_json_schema()
        if kind == "inquiry":
            schema |= {"title": "Inquiry", "description": _INQUIRY, "required": ["jobs"]}
        body = {"required": True, "content": {"application/json": {"schema": schema}}}
        add = partial(
            router.add_api_route,
            methods=["POST"],
            description=schema["description"],
            response_model=Quote if kind in _QUOTING else Reply,
            response_description="Applied now, or before.",
            openapi_extra={"requestBody": body},
        )
        post = _endpoint(agent, kind)
        add(f"/machines/{{machine}}/{kind}", post, name=kind, responses=_REJECTED)
        if kind not in FOR_A_MACHINE:
            rejected = {status: it for status, it in _REJECTED.items() if status != 404}
            add(f"/plant/{kind}", _to_the_plant(post), name=f"plant_{kind}", responses=rejected)
    return router


def _to_the_plant(post: _Endpoint) -> _Endpoint:
    async def to_the_plant(request: Request) -> Response:
        return await post(PLANT, request)

    return to_the_plant


def _endpoint(agent: Agent, kind: str) -> _Endpoint:
    # Threads of its own: requests that wait for a long solve must not use up the board's.
    threads = CapacityLimiter(32)

    def ask(machine: str, payload: bytes, caller: Caller) -> Answer:
        if kind != "inquiry":
            return agent.send(machine, kind, payload, caller.name)
        try:
            return agent.inquire(machine, _with_batch_id(payload))
        except CalendarError as error:
            return Answer(reply=Reply(status="rejected", event=kind, error=str(error)))

    async def post(machine: str, request: Request) -> Response:
        try:
            check_role(request.state.caller, kind)
            if machine not in (PLANT, *agent.settings.machines) and not await to_thread.run_sync(
                cell_of, agent.settings, agent.database, machine, kind
            ):
                check_machine(agent.settings, machine)
            payload = await read_body(request, MAX_BYTES)
        except HTTPException as refusal:
            reply = Reply(status="rejected", event=kind, error=refusal.detail)
            return _json(reply, refusal.status_code)
        answer = await to_thread.run_sync(
            ask, machine, payload, request.state.caller, limiter=threads
        )
        if answer.reply.status == "rejected":
            return _json(answer.reply.model_copy(update={"event": kind}), 422)
        if (quote := answer.quote) and answer.reply.status == "duplicate":
            # A batch that is still queued may be a retry, which gets just what the first try did.
            still_queued = repeat_of(quote.batch_id) if kind == "inquiry" else None
            answer.quote = quote.model_copy(update={"repeat": answer.reply.note or still_queued})
        return _json(answer.quote or answer.reply, 200)

    return post


def check_role(caller: Caller, kind: str) -> None:
    if not caller.may(kind):
        least = "an operator's" if caller._replace(role="operator").may(kind) else "a planner's"
        raise HTTPException(403, f"role: {caller.role}s may not send {kind}; use {least} token")


def _with_batch_id(payload: bytes) -> bytes:
    with suppress(BadMessage):  # the decision will say what is wrong with it
        fields = read_json(payload)
        if isinstance(fields, dict) and fields.get("batch_id") in (None, ""):
            return json.dumps(fields | {"batch_id": f"inquiry-{uuid.uuid4().hex[:8]}"}).encode()
    return payload


def _json(body: Quote | Reply, status: int) -> Response:
    return Response(body.model_dump_json(), status, media_type="application/json")
