"""The routes of the floor's pages: a machine's next jobs and its buttons, and a person's page."""

import json
from contextlib import suppress
from typing import Literal
from zoneinfo import ZoneInfo

from anyio import to_thread
from fastapi import APIRouter, Request, Response
from starlette.exceptions import HTTPException

from agent.messages.outgoing import Reply
from agent.messages.payload import MAX_BYTES, BadMessage, read_json, shown
from agent.runtime.service import Agent
from agent.web.messages import check_role
from agent.web.refusals import check_machine, for_people, read_body
from agent.web.rendering import page
from agent.web.worklist import Round, Worklist, round_of, worklist
from agent.web.zones import as_typed, page_zone, restated
from config import Settings

_Pressed = Literal["started", "progress", "completed", "down", "up", "aside", "undo"]
_LABELS = {"undoes": "Too late", "until": "Expected end", "quantity": "Good pieces"}


def routes(agent: Agent) -> APIRouter:
    router = APIRouter()

    @router.get("/live/machines/{machine}/worklist")
    def next_jobs(request: Request, machine: str) -> Worklist:
        check_machine(agent.settings, machine)
        return worklist(agent, request.app.state.forecasts, machine)

    @router.post("/live/machines/{machine}/{kind}")
    async def press(request: Request, machine: str, kind: _Pressed) -> Reply:
        """The API's message, with its times and its refusals as the page has them."""
        caller, settings = request.state.caller, agent.settings
        check_role(caller, kind)
        check_machine(settings, machine)
        zone = page_zone(settings, machine)
        payload = _in_zone(await read_body(request, MAX_BYTES), settings, zone)
        answer = await to_thread.run_sync(agent.send, machine, kind, payload, caller.name)
        if error := answer.reply.error:
            raise HTTPException(422, restated(for_people(error, _LABELS), settings, zone))
        return answer.reply

    @router.get("/person")
    def person(request: Request, name: str) -> Response:
        check_person(agent.settings, name)
        machines = agent.settings.people[name].machines
        return page(request, "person.html", person=name, machines=machines)

    @router.get("/live/person/round")
    def next_visits(request: Request, name: str) -> Round:
        check_person(agent.settings, name)
        return round_of(agent, request.app.state.forecasts, name)

    return router


def check_person(settings: Settings, person: str) -> None:
    if person not in settings.people:
        raise HTTPException(
            404, f"name: {shown(person)} is not in the settings; add them under [people]"
        )


def _in_zone(payload: bytes, settings: Settings, zone: ZoneInfo) -> bytes:
    with suppress(BadMessage):  # the decision will say what is wrong with it
        fields = read_json(payload)
        if isinstance(fields, dict) and isinstance(typed := fields.get("until"), str):
            return json.dumps(fields | {"until": as_typed(typed, settings, zone)}).encode()
    return payload
