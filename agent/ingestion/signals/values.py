"""Compares a controller's values with the configured states, and holds what a value can mean."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any
from unicodedata import normalize

from agent.ingestion.signals.readings import Reading
from config import Signal

Memory = Mapping[str, Any]  # the last value with its `job_id` and time `at`, as JSON

_LONGEST = 1000  # values are cut to this length before they are compared and cached


@dataclass(frozen=True)
class Meaning:
    """What a value does to its machine, and what to remember about the value."""

    memory: Memory
    down: bool = False
    up: bool = False
    started: bool = False
    paused: bool = False
    resumed: bool = False  # the pause is over, whatever follows it
    aborted: bool = False
    completed: int = 0
    job_id: str | None = None
    broken_off: bool = False  # a run may have ended without completing its job
    alert: tuple[str, str] | None = None
    note: str | None = None


def remembered(signal: Signal, reading: Reading) -> dict[str, Any]:
    memory = {"value": reading.value, "job_id": reading.job_id, "at": reading.at}
    return memory | {"stamp": reading.stamp} if signal.repeats_count else memory


def means(value: object, states: Sequence[object]) -> bool:
    """Whether a value is one of the states: "ON" is "on", and 1, "1" and true are alike."""
    if not states or value is None:
        return False
    return _plain(str(value)[:_LONGEST]) in map(_plain, map(str, states))


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    text = normalize("NFC", text).strip().casefold().removesuffix(".0")
    return {"true": "1", "false": "0"}.get(text, text)
