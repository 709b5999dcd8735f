"""Reading an event's `changes`, the record from which the other tables follow."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from storage.tables import Row

Changes = Mapping[str, Any]


def changes_of(event: Row) -> Changes:
    changes: Changes = json.loads(event["changes"] or "{}")
    return changes


def inputs_of(event: Row) -> Mapping[str, Any]:
    inputs: Mapping[str, Any] = json.loads(event["inputs"] or "{}")
    return inputs


def job_changes(changes: Changes) -> Iterator[tuple[str, Row]]:
    """Each job's id with its new values: all of them when it is quoted, later those that moved."""
    for job in changes.get("new_jobs", ()):
        yield job["job_id"], job
    yield from changes.get("jobs", {}).items()


def touched_jobs(changes: Changes) -> Iterator[str]:
    """The jobs that were changed, and the one that became the machine's next."""
    yield from (job_id for job_id, _ in job_changes(changes))
    if job_id := changes.get("machine", {}).get("job_id"):
        yield job_id


def fold_jobs(known: Mapping[str, dict[str, Any]], changes: Changes, recorded_at: float) -> None:
    """Apply an event to those of its machine's jobs that are in `known`."""
    for job_id, values in job_changes(changes):
        if job_id in known:
            known[job_id].update(values, updated_at=recorded_at)
