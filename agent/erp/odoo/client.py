"""Calls to Odoo. A list is either read whole or refused, and no message ever holds the key."""

import json
import ssl
import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, Self, TypeVar

import httpx
from pydantic import ValidationError

from agent.clock import SYSTEM
from agent.erp.errors import LinkError, Stopped
from agent.erp.odoo.records import Record
from agent.wording import printable, span
from config import Address
from config.erp import Erp

R = TypeVar("R", bound=Record)
Domain = Sequence[object]  # Odoo's way to write a search

PAGE = 80  # records; Odoo computes some fields for each, so a page should not be long
MOST_RECORDS = 20_000
_LARGEST_REPLY = 32 * 2**20
_LONGEST_REASON = 300


class Refused(LinkError):
    """Odoo works, but does not allow this one change."""


class Incomplete(LinkError):
    """A list was cut off, or changed while it was being read."""


class Client:
    def __init__(self, erp: Erp, stopping: threading.Event | None = None) -> None:
        assert erp.url
        assert erp.api_key
        self._erp, self._key = erp, erp.api_key.get_secret_value()
        self._stopping = stopping or threading.Event()
        headers = {"Authorization": f"bearer {self._key}", "User-Agent": "duetime"}
        try:
            url = httpx.URL(erp.url)
            self._http = httpx.Client(
                base_url=url,
                headers=headers | ({"X-Odoo-Database": erp.database} if erp.database else {}),
                timeout=erp.timeout,
                follow_redirects=False,  # the key is for this server alone
                trust_env=not Address(url.host, 0).is_loopback,  # a proxy cannot reach our own
                verify=_trust(erp),
            )
        except ssl.SSLError:
            raise LinkError(f"erp.ca_file: {erp.ca_file} holds no PEM certificate") from None
        except (httpx.InvalidURL, ValueError, ImportError) as error:
            raise self._error(f"cannot be called ({error}); check erp.url and any proxy") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def search(self, kind: type[R], domain: Domain = ()) -> list[R]:
        """All that match. Each page begins after the last id, so none can shift onto another."""
        found: list[R] = []
        while True:
            after = [["id", ">", found[-1].id]] if found else []
            found += (page := self._page(kind, [*after, *domain]))
            if len(found) > MOST_RECORDS:
                raise self._error(f"has over {MOST_RECORDS:,} records of {kind.model} to read")
            if len(page) < PAGE:
                break
        if (total := self.count(kind, domain)) != len({it.id for it in found}) or found[total:]:
            raise self._incomplete(kind, len(found), total)
        return found

    def fetch(self, kind: type[R], ids: Iterable[int], *, if_there: bool = False) -> dict[int, R]:
        """These records, archived or not. Without `if_there`, a missing one raises Incomplete."""
        wanted, found = sorted(set(ids)), dict[int, R]()
        for first in range(0, len(wanted), PAGE):
            domain = [["id", "in", wanted[first : first + PAGE]]]
            found |= {it.id: it for it in self._page(kind, domain, context={"active_test": False})}
        if sorted(found) != wanted and not if_there:
            raise self._incomplete(kind, len(found), len(wanted))
        return found

    def count(self, kind: type[Record], domain: Domain = ()) -> int:
        if type(total := self.call(kind.model, "search_count", domain=domain)) is not int:
            raise self._not_understood(f"its count of {kind.model} is no number")
        return total

    def write(self, record: Record, **values: object) -> None:
        if self.call(record.model, "write", ids=[record.id], vals=values) is not True:
            raise self._not_understood(f"it did not confirm a change to {record.model}")

    def call(self, model: str, method: str, **arguments: object) -> Any:
        if self._stopping.is_set():
            raise Stopped
        try:
            status, body = self._post(f"/json/2/{model}/{method}", arguments)
        except httpx.TimeoutException:
            raise self._error(
                f"did not answer within {span(self._erp.timeout)}; if it is only slow, raise "
                "erp.timeout"
            ) from None
        except httpx.ConnectError as error:
            fix = "erp.ca_file" if "CERTIFICATE" in str(error) else "that it runs"
            raise self._error(f"cannot be reached ({error}); check erp.url, and {fix}") from None
        except httpx.HTTPError as error:
            raise self._error(f"broke off its answer ({error}); check the network") from None
        if status != 200:
            raise self._refusal(status, body, model, method)
        try:
            return json.loads(body)
        except (ValueError, RecursionError):
            raise self._not_understood("it is not JSON, or is cut off") from None

    def _page(self, kind: type[R], domain: Domain, **more: object) -> list[R]:
        asked = {"domain": domain, "fields": list(kind.model_fields), "order": "id", "limit": PAGE}
        if not isinstance(page := self.call(kind.model, "search_read", **asked, **more), list):
            raise self._not_understood(f"it is not a list of {kind.model}")
        try:
            return [kind.model_validate(record) for record in page]
        except ValidationError as error:
            field = ".".join(map(str, (kind.model, *error.errors()[0]["loc"][:1])))
            raise self._not_understood(f"{field} is missing or of another type") from None

    def _post(self, path: str, arguments: object) -> tuple[int, bytes]:
        """The library's timeout starts again with each byte, so the whole answer has its own."""
        deadline, body = SYSTEM.steady() + self._erp.timeout, bytearray()
        with self._http.stream("POST", path, json=arguments) as response:
            for chunk in response.iter_bytes():
                body += chunk
                if SYSTEM.steady() > deadline:
                    raise httpx.ReadTimeout("")
                if len(body) > _LARGEST_REPLY:
                    raise self._not_understood(f"it is over {_LARGEST_REPLY >> 20} MB")
        return response.status_code, bytes(body)

    def _refusal(self, status: int, body: bytes, model: str, method: str) -> LinkError:
        reason = ""
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            words = self._hidden(str(json.loads(body)["message"])).split()
            reason = " ".join(words)[:_LONGEST_REASON]
        if 300 <= status < 400:
            return self._error(
                "redirects to another address, where the key is not sent; put the address that "
                "a browser ends up at into erp.url"
            )
        if status == 401:
            return self._error(
                "refuses the key, which may have expired; make a new one under My Preferences, "
                "Security, and put it into erp.api_key_file"
            )
        if method == "write" and reason and status <= 500:  # a proxy would answer 502 or above
            return Refused(printable(reason))
        if status == 403:
            return self._error(f"denies access to {model} ({reason}); give the key's user rights")
        if status == 404:
            return self._error(
                f"does not offer {model} ({reason or 'not found'}); check erp.url and "
                "erp.database, and that it is Odoo 19 with the Manufacturing app"
            )
        return self._error(f"answers with status {status} ({reason or 'no reason'}); see its log")

    def _incomplete(self, kind: type[Record], read: int, total: int) -> LinkError:
        return Incomplete(
            f"{self._erp.source} gave {read:,} of {total:,} records of {kind.model}, so the list "
            "was cut off or kept changing; if this lasts, check what the key's user may read"
        )

    def _not_understood(self, why: str) -> LinkError:
        return self._error(f"gave an answer that makes no sense: {why}; check that it is Odoo 19")

    def _error(self, what: str) -> LinkError:
        return LinkError(printable(self._hidden(f"{self._erp.source} {what}")))

    def _hidden(self, text: str) -> str:
        """A server, or a proxy before it, may quote the request."""
        return text.replace(self._key, "(the key)")


def _trust(erp: Erp) -> ssl.SSLContext:
    """Loading the system's certificates takes longer than a short round does."""
    if str(erp.url).lower().startswith("https"):
        return ssl.create_default_context(cafile=erp.ca_file)
    return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
