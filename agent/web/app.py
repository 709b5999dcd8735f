"""The web application."""

from fastapi import FastAPI
from fastapi.responses import JSONResponse, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from agent.runtime.service import Agent


def create_app(agent: Agent) -> FastAPI:
    app = FastAPI(docs_url=None, redoc_url=None)

    @app.get("/healthz")
    def health() -> Response:
        parts = {part: "failing" if trouble else "ok" for part, trouble in agent.health().items()}
        well = "failing" not in parts.values()
        return JSONResponse({"status": "ok" if well else "failing", **parts}, 200 if well else 503)

    @app.get("/metrics")
    def metrics() -> Response:
        return Response(generate_latest(agent.monitor.registry), media_type=CONTENT_TYPE_LATEST)

    return app
