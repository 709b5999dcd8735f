"""The web application: its routes, and the gate that every request passes first."""

import mimetypes
from asyncio import CancelledError
from http import HTTPStatus
from importlib.metadata import version
from pathlib import Path

from fastapi import Depends, FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from agent.clock import SYSTEM, Clock
from agent.messages.payload import shown
from agent.runtime.advice import AdviceCache
from agent.runtime.forecasts import ForecastCache
from agent.runtime.service import Agent
from agent.web import (
    history,
    importing,
    live,
    load,
    machines,
    messages,
    monitoring,
    orders,
    pages,
    reloading,
    sign_in,
    tablet,
    trust,
    upload,
    week,
    what_if,
)
from agent.web.access import Access, check_same_site
from agent.web.refusals import REFUSALS, check_query
from agent.web.rendering import page
from storage import Unavailable

_FOR_PROGRAMS = ("/api/", "/live/", "/metrics", "/openapi.json")
_WITHOUT_TOKEN = ("/static/", "/sign-in", "/sign-out")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def create_app(agent: Agent, clock: Clock = SYSTEM) -> FastAPI:
    app = FastAPI(
        title="duetime",
        version=version("duetime"),
        summary="Quotes due dates, and tells each machine when to start its next job.",
        docs_url=None,  # both pages load their scripts from other sites
        redoc_url=None,
        redirect_slashes=False,
        dependencies=[Depends(check_query)],
        generate_unique_id_function=lambda route: route.name,
        exception_handlers=dict.fromkeys(
            (HTTPException, RequestValidationError, Unavailable), _refuse
        ),
    )
    access = Access(agent.settings)
    app.add_middleware(_Gate, access=access)

    # Only for the OpenAPI document: it is the gate that checks tokens.
    bearer = [Depends(HTTPBearer(auto_error=False))] if agent.settings.http.tokens else []
    api = [module.routes(agent) for module in (machines, messages, importing, history, reloading)]
    for router in (*api, what_if.api_routes(agent)):
        app.include_router(router, prefix="/api", responses=REFUSALS, dependencies=bearer)
    app.include_router(monitoring.routes(agent))
    app.state.forecasts = ForecastCache(agent.database, agent.pool, clock)
    app.state.advice = AdviceCache(app.state.forecasts)
    app.include_router(orders.routes(agent, app.state.forecasts), include_in_schema=False)
    for board in (live.routes(agent), pages.routes(agent), sign_in.routes(access)):
        app.include_router(board, include_in_schema=False)
    for task in (week, load, what_if, upload, trust, tablet):
        app.include_router(task.routes(agent), include_in_schema=False)
    mimetypes.add_type("text/javascript", ".js")  # some Windows registries say text/plain
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    return app


class _Gate:
    """Checks the host, the origin and the token, so that no route can forget to."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        begun = False

        async def send_with_headers(message: Message) -> None:
            nonlocal begun
            if message["type"] == "http.response.start":
                begun = True
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        request, answer = Request(scope), self._app
        try:
            self._admit(request, scope["path"])
        except HTTPException as refusal:
            answer = await _refuse(request, refusal)
        try:
            await answer(scope, receive, send_with_headers)
        except CancelledError:  # the server's way to end a slow request as it stops
            if not begun:
                answer = await _refuse(request, Unavailable("the agent is stopping"))
                await answer(scope, receive, send_with_headers)

    def _admit(self, request: Request, path: str) -> None:
        request.state.caller = None
        if path == "/healthz":
            return
        self._access.check_host(request)
        check_same_site(request)
        request.state.caller = self._access.caller(request)
        if request.state.caller is None and not path.startswith(_WITHOUT_TOKEN):
            raise HTTPException(
                401,
                'Authorization: no known token; send one of http.tokens as "Bearer TOKEN"',
                {"WWW-Authenticate": "Bearer"},
            )


async def _refuse(request: Request, error: Exception) -> Response:
    """JSON for programs, and a page for people."""
    status, text, headers = 503, f"{error}; try again shortly", None
    if isinstance(error, HTTPException):
        status, text, headers = error.status_code, error.detail, error.headers
        if text == HTTPStatus(status).phrase:  # the router's own refusal says no more than that
            text = (
                f"{request.method} {shown(request.scope['path'])}: no such route; see /openapi.json"
            )
    elif isinstance(error, RequestValidationError):
        first = error.errors()[0]
        status, text = 422, f"{first['loc'][-1]}: {shown(first['input'])}: {first['msg']}"

    if request.scope["path"].startswith((*_FOR_PROGRAMS, "/healthz")):
        return JSONResponse({"error": text}, status, headers)
    if status == 401:
        response = sign_in.form(request)
    else:
        response = page(request, "refusal.html", status, error=text)
    response.headers.update(headers or {})
    return response
