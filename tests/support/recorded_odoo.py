"""A server on loopback that answers with what a real Odoo 19 answered.

`make test-odoo` checks the recording against a real Odoo, and with RECORD=1 makes it anew.
"""

import json
import operator
import re
import threading
import time
from datetime import UTC, datetime, timedelta
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import NamedTuple

RECORDING = Path(__file__).with_name("recorded_odoo.json")
TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")

_TESTS = {"=": operator.eq, ">": operator.gt, "<": operator.lt, "in": lambda a, b: a in b}


class RecordedOdoo:
    """Its dates are moved by whole days, as if the recording had been made on the day of `now`.

    fault: if set, it gets the model, the method and a function that gives the right answer. It
    returns the answer to give: a result, or a `Reply`.
    """

    database, key = "plant", "0123456789abcdef-the-secret-key"

    def __init__(self, now, tls=None):
        self._tls = tls
        text = RECORDING.read_text()
        then = datetime.fromisoformat(json.loads(text)["at"]).date()
        days = timedelta((datetime.fromtimestamp(now, UTC).date() - then).days)
        moved = TIME.sub(lambda it: str(datetime.fromisoformat(it[0]) + days), text)
        self._recording = json.loads(moved)
        self.records = {
            model: {it["id"]: it for it in own} for model, own in self._recording["records"].items()
        }
        self.calls, self.writes, self.fault, self.port = [], [], None, 0
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), _Handler)
        self._server.odoo, self.port = self, self._server.server_port
        self._server.handle_error = lambda *_: None  # a client that has given up waiting
        if self._tls:
            self._server.socket = self._tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"http{'s' * bool(self._tls)}://127.0.0.1:{self.port}"
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()

    @property
    def orders(self):
        return self.records["mrp.production"]

    @property
    def operations(self):
        return self.records["mrp.workorder"]

    def go_on(self):
        """What was done next: see `change_the_recorded_orders` in on_a_real_odoo.py."""
        for model, changes in self._recording["changes"].items():
            for change in changes:
                self.records[model][change["id"]] |= change

    def refusal(self, name):
        status, body = self._recording["refusals"][name]
        return Reply(status, json.dumps(body).encode())

    def answer(self, path, headers, arguments):
        *_, model, method = path.split("/")
        self.calls.append((model, method))
        if headers["Authorization"] != f"bearer {self.key}":
            return self.refusal("key")
        answer = partial(getattr(self, f"_{method}"), model, **arguments)
        return self.fault(model, method, answer) if self.fault else answer()

    def _search_read(self, model, domain, fields, order, limit, context=None):
        assert order == "id"
        return [{key: it[key] for key in fields} for it in self._search(model, domain)[:limit]]

    def _search_count(self, model, domain):
        return len(self._search(model, domain))

    def _has_access(self, model, operation):
        return True

    def _write(self, model, ids, vals):
        """It does to an operation what `test_what_odoo_makes_of_a_write` finds in a real one."""
        record = self.records[model][ids[0]]
        self.writes.append((model, ids[0], vals))
        record |= vals
        if centre := vals.get("workcenter_id"):
            record["workcenter_id"] = [centre, self.records["mrp.workcenter"][centre]["name"]]
            record["duration_expected"] = 999.0
        if "date_start" in vals and (centre or "duration_expected" not in vals):
            record["date_finished"] = "2000-01-01 00:00:00"
        return True

    def _search(self, model, domain):
        return [it for _, it in sorted(self.records[model].items()) if _matches(it, domain)]


class Reply(NamedTuple):
    """`length` is announced in place of the body's own, and `pause` follows each byte."""

    status: int
    body: bytes = b""
    location: str | None = None
    length: int | None = None
    pause: float = 0


def _matches(record, domain):
    """A "|" joins the two terms after it, and all else must hold together."""
    results = []
    for term in reversed(domain):
        if term == "|":
            results.append(results.pop() | results.pop())
        else:
            value = record[term[0]]
            results.append(_TESTS[term[1]](value[0] if isinstance(value, list) else value, term[2]))
    return all(results)


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        arguments = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        reply = self.server.odoo.answer(self.path, self.headers, arguments)
        if not isinstance(reply, Reply):
            reply = Reply(200, json.dumps(reply).encode())
        self.send_response(reply.status)
        self.send_header("Content-Length", str(reply.length or len(reply.body)))
        if reply.location:
            self.send_header("Location", reply.location + self.path)
        self.end_headers()
        for part in [bytes([it]) for it in reply.body] if reply.pause else [reply.body]:
            self.wfile.write(part)
            time.sleep(reply.pause)

    def log_message(self, *_):
        pass
