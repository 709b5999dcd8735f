"""/healthz and /metrics."""

from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest
from pydantic import BaseModel

from agent.runtime.service import Agent
from agent.web.refusals import REFUSALS

Condition = Literal["ok", "failing"]


class Health(BaseModel):
    """Anyone may read this, so the causes are only in the log."""

    status: Condition
    broker: Condition
    database: Condition
    workers: Condition


def routes(agent: Agent) -> APIRouter:
    router = APIRouter(tags=["monitoring"])

    @router.head("/healthz", include_in_schema=False)
    @router.get("/healthz", responses={503: {"model": Health, "description": "A part is failing."}})
    def health(response: Response) -> Health:
        """Whether this agent's broker, database and workers are all well. Needs no token."""
        troubles = agent.health()
        troubles["status"] = next(filter(None, troubles.values()), None)
        response.status_code = 503 if troubles["status"] else 200
        return Health.model_validate(
            {part: "failing" if trouble else "ok" for part, trouble in troubles.items()}
        )

    @router.get("/metrics", response_class=PlainTextResponse, responses={"4XX": REFUSALS["4XX"]})
    def metrics() -> Response:
        """This agent's figures, for Prometheus."""
        text = generate_latest(agent.metrics.registry)
        return Response(text, media_type="text/plain; version=0.0.4")

    return router
