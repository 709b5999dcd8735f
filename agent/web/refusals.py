"""How a request that cannot be served is answered."""

import re
from collections.abc import Iterator, Mapping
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

# The messages' fields, as the board's forms name them.
_LABELS = {
    "at_step": "Step",
    "batch_id": "Order number",
    "from_step": "Step to start again from",
    "hours_id": "Hours",
    "job_id": "Job",
    "jobs": "Lots",
    "new_job_id": "New job's name",
    "product": "Part",
    "ready_at": "Material date",
    "to": "Move to",
    "wanted_at": "Date",
}
_QUOTED = r'(?P<quoted>"(?:[^"\\]|\\.)*")'
_FIELD = re.compile(
    rf"{_QUOTED}|(?:^|(?<=\. ))(?P<first>[a-z_]+)(?=: )|`(?P<code>[a-z_]+)`"
    rf"|\b(?P<bare>{'|'.join(name for name in _LABELS if '_' in name)})\b"
)


def for_people(error: object, labels: Mapping[str, str] | None = None) -> str:
    """A message's refusal with its fields named as a form names them. Quoted values stay as is."""
    known = {**_LABELS, **(labels or {})}

    def label(found: re.Match[str]) -> str:
        if found["quoted"]:
            return found[0]
        name = found["first"] or found["code"] or found["bare"]
        words = known.get(name) or name.replace("_", " ").capitalize()
        return words.lower() if found["bare"] else words

    reload = 'press "Read the settings again" under Data'
    return _FIELD.sub(label, str(error)).replace("run `duetime reload`", reload)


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
