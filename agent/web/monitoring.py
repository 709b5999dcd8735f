"""/healthz and /metrics."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from agent.runtime.service import Agent
from agent.web.access import Access
from agent.web.refusals import REFUSALS

Condition = Literal["ok", "failing"]


class Health(BaseModel):
    """Anyone may read this, but only those who may see the board are told the causes."""

    status: Condition
    broker: Condition
    database: Condition
    workers: Condition
    causes: dict[str, str] | None = Field(
        None,
        description="What is wrong with each failing part. Left out if there is nothing to tell.",
    )


def routes(agent: Agent) -> APIRouter:
    router = APIRouter(tags=["monitoring"])

    @router.head("/healthz", include_in_schema=False)
    @router.get(
        "/healthz",
        responses={503: {"model": Health, "description": "A part is failing."}},
        response_model_exclude_none=True,
    )
    def health(request: Request, response: Response) -> Health:
        """Whether this agent's broker, database and workers are all well. Needs no token."""
        troubles = agent.health()
        causes = {part: trouble for part, trouble in troubles.items() if trouble}
        troubles["status"] = next(filter(None, troubles.values()), None)
        response.status_code = 503 if troubles["status"] else 200
        return Health.model_validate(
            {part: "failing" if trouble else "ok" for part, trouble in troubles.items()}
            | {"causes": causes if causes and _may_see(agent, request) else None}
        )

    @router.get("/metrics", response_class=PlainTextResponse, responses={"4XX": REFUSALS["4XX"]})
    def metrics() -> Response:
        """This agent's figures, for Prometheus."""
        text = generate_latest(agent.metrics.registry)
        return Response(text, media_type="text/plain; version=0.0.4")

    return router


def _may_see(agent: Agent, request: Request) -> bool:
    access = Access(agent.settings)
    try:
        access.check_host(request)
    except HTTPException:
        return False
    return access.caller(request) is not None
