"""Who is asking, and what they may do."""

import hmac
from hashlib import sha256
from typing import NamedTuple
from urllib.parse import urlsplit

from starlette.exceptions import HTTPException
from starlette.requests import Request

from agent.messages.payload import shown
from config import Address, Settings
from config.topics import REPORTS

COOKIE = "duetime_session"

_FROM_OPERATORS = (*REPORTS, "undo", "reopen")


class Caller(NamedTuple):
    """A token's holder. With no tokens set, everyone is a planner with no name."""

    name: str | None
    role: str

    def may(self, kind: str) -> bool:
        return self.role == "planner" or (self.role == "operator" and kind in _FROM_OPERATORS)


def session_of(token: str) -> str:
    """What a browser keeps in place of its token. Any agent knows it, until the token changes."""
    return hmac.new(token.encode(), b"duetime session", sha256).hexdigest()


class Access:
    def __init__(self, settings: Settings) -> None:
        self._http = http = settings.http
        self._hosts = {_host_name(host) for host in (str(http.listen), *http.hosts)}
        self._sessions = {
            session_of(entry.token.get_secret_value()): Caller(name, entry.role)
            for name, entry in http.tokens.items()
        }

    def caller(self, request: Request) -> Caller | None:
        if not self._sessions:
            return Caller(None, "planner")
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self.holder(session_of(token.strip()))
        return self.holder(request.cookies.get(COOKIE, ""))

    def holder(self, session: str) -> Caller | None:
        for known, caller in self._sessions.items():
            if hmac.compare_digest(known.encode(), session.encode()):
                return caller
        return None

    def check_host(self, request: Request) -> None:
        """Any site can point its own name at loopback. With tokens that gains it nothing."""
        if self._http.tokens and not self._http.hosts:
            return
        host = request.headers.get("host", "")
        name = _host_name(host)
        if name not in self._hosts and not Address(name, 0).is_loopback:
            raise HTTPException(
                403, f"Host: {shown(host)} is not a name of this agent; add it to http.hosts"
            )


def check_same_site(request: Request) -> None:
    """Refuse a write that another site's page has made a browser send."""
    headers = request.headers
    if request.method in ("GET", "HEAD"):
        return
    if site := headers.get("sec-fetch-site"):
        foreign = site not in ("same-origin", "none")
    else:  # browsers send that only to HTTPS and loopback; programs send neither header
        origin = headers.get("origin")
        foreign = origin is not None and origin.partition("://")[2] != headers.get("host")
    if foreign:
        raise HTTPException(
            403, "Origin: another site's page may not write here; use the board, or a program"
        )


def _host_name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
