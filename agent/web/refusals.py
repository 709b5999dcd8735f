"""How a request that cannot be served is answered."""

from typing import Any

from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request

from agent.messages.payload import BadMessage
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
