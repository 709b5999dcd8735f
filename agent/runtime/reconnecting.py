"""What a new connection shows to have gone wrong while the cell was away."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from pydantic import ValidationError

from agent.messages.outgoing import Next
from agent.mqtt.topics import Topics
from agent.scheduling.events import DatabaseBehind, Notice
from agent.wording import local_time
from config import Settings


def forgotten_by_the_database(
    found: Mapping[str, bytes], revisions: Mapping[str, int], topics: Topics
) -> Iterator[tuple[str, DatabaseBehind]]:
    """A `next` is published only after its commit, so a newer one means a restored backup."""
    for name, revision in revisions.items():
        with suppress(KeyError, ValidationError):
            last = Next.model_validate_json(found[topics.of(name, "next")])
            if revision < last.revision < 2**62:
                yield name, DatabaseBehind(last.revision, last.job_id, last.state == "running")


def forgotten_by_the_broker(settings: Settings, machine: str, since: float) -> Notice:
    when = local_time(since, settings.calendar_of(machine).zone)
    return Notice(
        "session_lost",
        f"the broker has forgotten the agent's session, so what was sent since {when} may have "
        "been missed; check which job is current, and send again whatever got no reply",
    )
