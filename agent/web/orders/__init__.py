"""The planner's pages about orders: which need help, what can be promised, and where each is."""

from fastapi import APIRouter

from agent.runtime.forecasts import ForecastCache
from agent.runtime.service import Agent
from agent.web.orders import attention, changing, data, finding, hours, offer


def routes(agent: Agent, cache: ForecastCache) -> APIRouter:
    router = APIRouter()
    for task in (attention, offer, finding, changing, hours, data):
        router.include_router(task.routes(agent, cache))
    return router
