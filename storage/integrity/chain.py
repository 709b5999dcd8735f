"""The hash chain over a cell's events: each hash covers its event and the hash before it."""

import json
from hashlib import sha256

from storage.tables import Row

START = "0" * 64

# Part of the stored format: every existing hash depends on this list and its order.
_COVERED = (
    *("cell", "seq", "machine", "kind", "source", "actor", "topic", "at", "recorded_at"),
    *("event_id", "batch_id", "job_id", "status", "summary", "changes", "inputs"),
)


def link(previous: str, event: Row) -> str:
    payload = event["payload"]
    # A moment must hash as it will read back, even if it was given as an integer or as -0.0.
    event = {**event, "at": event["at"] + 0.0, "recorded_at": event["recorded_at"] + 0.0}
    fields = [previous, *(event[name] for name in _COVERED), payload is None]
    return sha256(json.dumps(fields).encode() + (payload or b"")).hexdigest()
