"""`duetime reload`, for a planner's program."""

from fastapi import APIRouter, Request
from starlette.exceptions import HTTPException

from agent.runtime.reloading import Reloaded
from agent.runtime.service import Agent
from config import SettingsError


def routes(agent: Agent) -> APIRouter:
    router = APIRouter(tags=["settings"])

    @router.post("/reload")
    def reload(request: Request) -> Reloaded:
        """Have this agent read its settings file again. Bad settings change nothing."""
        if not request.state.caller.may("reload"):
            raise HTTPException(403, "role: only planners may reload; use a planner's token")
        try:
            return agent.reload()
        except SettingsError as error:
            raise HTTPException(422, str(error)) from None

    return router
