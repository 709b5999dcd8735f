"""Signing in to the board: a token is typed once, and the browser keeps a cookie."""

import re
from urllib.parse import parse_qsl, quote

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from agent.web.access import COOKIE, Access, session_of
from agent.web.refusals import read_body
from agent.web.rendering import page

_KEPT_S = 400 * 86400  # the most that browsers allow; a tablet on a wall signs in once
_OWN_PAGE = re.compile(r"/(?![/\\]|sign-)[!-~]*")


def form(request: Request) -> Response:
    """Shown in place of the page that was asked for, to which it then leads."""
    query = request.scope["query_string"].decode(errors="replace")
    wanted = quote(request.scope["path"]) + f"?{query}" * bool(query)
    return page(request, "sign_in.html", 401, wanted=wanted, wrong=False)


def routes(access: Access) -> APIRouter:
    router = APIRouter()

    @router.get("/sign-in")
    async def home() -> Response:
        return RedirectResponse("/", 303)

    @router.post("/sign-in")
    async def sign_in(request: Request) -> Response:
        fields = dict(parse_qsl((await read_body(request, 16_384)).decode(errors="replace")))
        session, wanted = session_of(fields.get("token", "").strip()), fields.get("wanted", "/")
        if access.holder(session) is None:
            return page(request, "sign_in.html", 401, wanted=wanted, wrong=True)
        response = RedirectResponse(wanted if _OWN_PAGE.fullmatch(wanted) else "/", 303)
        # Behind a proxy that adds TLS, only the browser can tell us that it is there.
        secure = request.headers.get("origin", "").startswith("https:")
        response.set_cookie(
            COOKIE, session, _KEPT_S, secure=secure, httponly=True, samesite="strict"
        )
        return response

    @router.post("/sign-out")
    async def sign_out() -> Response:
        response = RedirectResponse("/", 303)
        response.delete_cookie(COOKIE)
        return response

    return router
