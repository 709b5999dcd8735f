"""The keys under which a machine's `readings` remember what its signals have said.

These keys are stored in databases, so they must not change.
"""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

from agent.ingestion.signals.readings import Aliases
from config import Signal

PAUSE = "# pause"  # no topic can begin with "#", so this never collides with a signal's key
_JOB_TAG = "# job of "
_USES = ("counter", "started", "completed", "down")


def key_of(signals: Sequence[Signal], number: int) -> str:
    """The key of a signal's last value.

    It is made from the signal's source and purpose, so it survives a reordering of the settings.
    """
    *earlier, key = map(_purpose, signals[: number + 1])
    return f"{key} {earlier.count(key)}" if key in earlier else key


def record_key(key: str) -> str:
    """The key of the name of the record that a signal selects by its index in an array."""
    return f"# record of {key}"


def job_key(key: str) -> str:
    """The key of a job tag's last value: its `job_id`, and whether that job is `done`."""
    return f"{_JOB_TAG}{key}"


def tagged_jobs(readings: Mapping[str, Any]) -> set[str]:
    """The jobs that a later message may be about without naming them."""
    tags = (tag for key, tag in readings.items() if key.startswith(_JOB_TAG))
    return {tag["job_id"] for tag in tags if tag["job_id"] and not tag["done"]}


def message_key(signal: Signal) -> str:
    """The key of the digest of the last message from a signal's source."""
    return f"# message from {signal.topic or signal.sparkplug}"


def aliases_key(source: str) -> str:
    return f"# aliases of {source}"


def stored_aliases(readings: Mapping[str, Any], source: str) -> Aliases | None:
    stored = readings.get(aliases_key(source))
    return Aliases(**stored) if stored else None


def _purpose(signal: Signal) -> str:
    uses = compress(_USES, (signal.counter, signal.started, signal.completed, signal.down))
    source = signal.topic or signal.sparkplug
    return " ".join(filter(None, [source, signal.each, signal.value, *uses]))
