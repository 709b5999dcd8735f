"""How a request that cannot be served is answered."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from fastapi.dependencies.models import Dependant
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request

from agent.messages.payload import BadMessage, shown
from agent.runtime.parsing import require_machine
from config import Settings


class Refusal(BaseModel):
    """Why a request was not served."""

    error: str


REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Refusal, "description": "Refused. `error` says what to change."},
    503: {"model": Refusal, "description": "The database or the machine's agent is away. Retry."},
}


def check_machine(settings: Settings, machine: str) -> None:
    try:
        require_machine(settings, machine)
    except BadMessage as error:
        raise HTTPException(404, str(error)) from None


async def check_query(request: Request) -> None:
    """A misspelt filter would select everything, and of one given twice only the last counts."""
    if not (query := request.query_params):
        return
    known = list(_parameters(request.scope["route"].dependant))
    for name in query:
        if name not in known:
            close = get_close_matches(name[:100].lower(), known, n=1) or known
            fix = f"use {' or '.join(close)}" if close else "leave it out"
            raise HTTPException(422, f"{shown(name)} is not a parameter of this address; {fix}")
        if len(set(query.getlist(name))) > 1:
            raise HTTPException(422, f"{name}: it is given more than once; give one value")


def _parameters(route: Dependant) -> Iterator[str]:
    for parameter in route.query_params:
        yield from getattr(parameter.field_info.annotation, "model_fields", [parameter.alias])


async def read_body(request: Request, limit: int) -> bytes:
    """The body as it was sent, whatever its content type. Reading stops at the limit."""
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > limit:
                raise HTTPException(
                    413, f"payload: it is over the limit of {limit:,} bytes; send less at once"
                )
    except ClientDisconnect:
        raise HTTPException(400, "payload: it was cut short; send it again") from None
    return bytes(body)
