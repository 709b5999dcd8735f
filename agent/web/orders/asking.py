"""A planner's form, sent as a message and answered with a piece of the page."""

from collections.abc import Callable

from anyio import CapacityLimiter, to_thread
from starlette.exceptions import HTTPException
from starlette.requests import Request

from agent.messages.payload import MAX_BYTES
from agent.web.refusals import for_people, read_body
from config import CalendarError

Answered = dict[str, object]


def refusal(error: object) -> HTTPException:
    return HTTPException(422, for_people(error))


async def ask(
    request: Request, kind: str, work: Callable[[bytes], Answered], threads: CapacityLimiter
) -> Answered:
    """On `threads` of its own, since it waits for solves and the other pages must not."""
    if not request.state.caller.may(kind):
        raise HTTPException(403, "Only a planner can do this. Sign in with a planner's token.")
    payload = await read_body(request, MAX_BYTES)
    try:
        return await to_thread.run_sync(work, payload, limiter=threads)
    except CalendarError as error:
        raise refusal(error) from None
