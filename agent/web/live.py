"""What the board's pages poll. It is no part of the API, and changes with them."""

import json
from collections.abc import Callable, Collection
from functools import partial
from typing import Annotated

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Query, Request, Response
from pydantic import TypeAdapter

from agent.clock import now
from agent.runtime.service import Agent
from agent.web.cache import BriefCache
from agent.web.machines import MachineStatus, statuses
from agent.web.refusals import check_machine
from agent.web.tablet import check_person
from agent.web.timeline import Timeline, timeline
from agent.web.zones import page_zone
from solver import MAX_JOBS
from storage import Unavailable

_STATUSES = TypeAdapter(list[MachineStatus])


def routes(agent: Agent) -> APIRouter:
    router = APIRouter(prefix="/live")
    plants, timelines = BriefCache[str](0.5), BriefCache[Timeline](2)
    healths = BriefCache[dict[str, str | None]](0.25)
    forecasting = CapacityLimiter(2)  # so that timelines never keep a status waiting for a thread

    def read(names: Collection[str], page_of: str | None = None) -> str:
        with agent.database.read() as connection:
            found = statuses(connection, agent.settings, names)
        zone = page_zone(agent.settings, page_of).key
        for status in found:
            status.timezone = zone
        return _STATUSES.dump_json(found, exclude_none=True).decode()

    def pulse(machines: Callable[[], str]) -> Response:
        """The machines, with the agent's health and its time."""
        failing = [part for part, trouble in healths.get(None, agent.health).items() if trouble]
        try:
            found = machines()
        except Unavailable:
            failing, found = ["database"], "null"
        text = f'{{"now":{now()},"failing":{json.dumps(failing)},"machines":{found}}}'
        return Response(text, media_type="application/json")

    @router.get("/plant")
    def plant() -> Response:
        return pulse(lambda: plants.get(None, partial(read, agent.settings.machines)))

    @router.get("/machines/{machine}")
    def one_machine(machine: str) -> Response:
        check_machine(agent.settings, machine)
        return pulse(partial(read, [machine], machine))

    @router.get("/person")
    def one_person(name: str) -> Response:
        check_person(agent.settings, name)
        return pulse(partial(read, agent.settings.people[name].machines))

    @router.get("/machines/{machine}/timeline")
    async def queue(
        request: Request,
        machine: str,
        revision: int = 0,
        skip: Annotated[int, Query(ge=0, le=MAX_JOBS)] = 0,
    ) -> Timeline:
        """`revision` is the one that the page shows: a new one gets past the cache."""
        check_machine(agent.settings, machine)
        work = partial(timeline, agent, request.app.state.forecasts, machine, skip)
        key = machine, revision, skip
        return await to_thread.run_sync(timelines.get, key, work, limiter=forecasting)

    return router
