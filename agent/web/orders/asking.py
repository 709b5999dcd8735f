"""A planner's form, sent as JSON and answered with a piece of the page."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

from anyio import CapacityLimiter, to_thread
from starlette.exceptions import HTTPException
from starlette.requests import Request

from agent.messages.outgoing import Quote
from agent.messages.payload import MAX_BYTES, BadMessage, read_json
from agent.runtime.service import Agent
from agent.web.refusals import for_people, read_body
from agent.web.zones import as_typed, page_zone, restated
from config import CalendarError, Settings

Answered = dict[str, object]


def refusal(error: object) -> HTTPException:
    return HTTPException(422, for_people(error))


def check_planner(request: Request) -> None:
    if request.state.caller.role != "planner":
        raise HTTPException(403, "Only a planner can do this. Sign in with a planner's token.")


async def ask(
    request: Request,
    agent: Agent,
    work: Callable[[dict[str, Any]], Answered],
    threads: CapacityLimiter,
) -> Answered:
    """On `threads` of its own, since it waits for solves and the other pages must not."""
    check_planner(request)
    try:
        form = read_json(await read_body(request, MAX_BYTES))
        if not isinstance(form, dict):
            raise BadMessage("payload: it is not a JSON object; send the form's fields in braces")
        return await to_thread.run_sync(work, form, limiter=threads)
    except (BadMessage, CalendarError) as error:
        raise refusal(error) from None
    except HTTPException as error:
        words = restated(error.detail, agent.settings, page_zone(agent.settings))
        raise HTTPException(error.status_code, words) from None


def with_zones(form: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """The form with its times as the planner has meant them, which is in the page's zone."""
    zone, read = page_zone(settings), dict(form)
    with suppress(KeyError, TypeError, ValueError, OverflowError):  # a last day counts in full
        read["until"] = f"{date.fromisoformat(form['until']) + timedelta(days=1)}T00:00"
    for name in ("wanted_at", "ready_at", "from", "until"):
        if isinstance(text := read.get(name), str):
            read[name] = as_typed(text, settings, zone, day_ends=name == "wanted_at")
    return read


def as_offered(quote: Quote) -> dict[str, Any]:
    """What the message that confirms a quote carries as `offered`."""
    of_jobs = {"__all__": {"job_id", "due_at", "on_time_probability"}}
    return quote.model_dump(include={"jobs": of_jobs, "affects": {"__all__"}})


def has_lapsed(error: str | None) -> bool:
    """Whether a message was rejected because its offer no longer holds."""
    return (error or "").startswith("offered: ") and (error or "").endswith("ask again")
