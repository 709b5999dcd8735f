"""The changes of a what-if: messages that are tried together, and not sent."""

import json
import uuid
from collections.abc import Mapping
from typing import Any, NamedTuple

from agent.messages.outgoing import Answer
from agent.messages.payload import BadMessage, shown
from config.topics import PLANT

MOST_CHANGES = 50
KINDS = (
    *("hours", "down", "up", "batch", "amend", "split", "pin", "move", "requote"),
    *("hold", "resume", "cancel", "reopen", "started", "progress", "completed"),
)
_NEED_A_REASON = ("amend", "requote", "reopen")


class Change(NamedTuple):
    """A message, and the machine that it would be sent to."""

    kind: str
    fields: Mapping[str, Any]
    address: str = PLANT

    @property
    def payload(self) -> bytes:
        return json.dumps(self.fields).encode()

    def as_answered(self, answer: Answer) -> "Change":
        """Held to any dates that it got when it was tried: it then gets those, or is rejected."""
        if answer.quote is None or answer.reply.status != "ok":
            return self
        of_jobs = {"__all__": {"job_id", "due_at", "on_time_probability"}}
        offered = answer.quote.model_dump(include={"jobs": of_jobs, "affects": {"__all__"}})
        return self._replace(fields={**self.fields, "offered": offered})

    def as_written(self) -> dict[str, Any]:
        """As `read_changes` takes it."""
        address = {} if self.address == PLANT else {"address": self.address}
        return {"kind": self.kind, **address, **self.fields}


def read_changes(body: object) -> list[Change]:
    """The fields of each message are left for its handler to check."""
    listed = body.get("changes") if isinstance(body, dict) else None
    if not isinstance(listed, list):
        found = "missing" if listed is None else f"{shown(listed)} is not a list"
        raise BadMessage(f'changes: {found}; send {{"changes": [{{"kind": "hours", ...}}]}}')
    if len(listed) > MOST_CHANGES:
        raise BadMessage(f"changes: {len(listed):,} is over the limit of {MOST_CHANGES}; try fewer")
    return [_change(place, entry) for place, entry in enumerate(listed, 1)]


def _change(place: int, entry: object) -> Change:
    where = f"changes: in entry {place},"
    if not isinstance(entry, dict):
        raise BadMessage(f"{where} {shown(entry)} is not a message; send an object with a kind")
    fields = dict(entry)
    if (kind := fields.pop("kind", None)) not in KINDS:
        found = "missing" if kind is None else f"{shown(kind)} cannot be tried"
        raise BadMessage(f"{where} kind: {found}; use one of {', '.join(KINDS)}")
    # A pin's `machine` is one of its fields. Any other message is sent to the machine it names.
    named = None if kind == "pin" else fields.pop("machine", None)
    if not isinstance(address := fields.pop("address", None) or named or PLANT, str):
        raise BadMessage(f"{where} machine: {shown(address)} is not a name; send a machine's")
    return Change(kind, _needed_on_record(kind) | fields, address)


def _needed_on_record(kind: str) -> dict[str, str]:
    """A real message must have these, but someone who is only trying it need not think of any."""
    if kind in ("batch", "hours"):
        return {f"{kind}_id": f"what-if-{uuid.uuid4().hex[:8]}"}
    return {"reason": "what if"} if kind in _NEED_A_REASON else {}
