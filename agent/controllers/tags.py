"""A bare value, or a path into JSON."""

import json
import math
import re
from datetime import tzinfo
from typing import Any

from agent.messages.fields import MAX_ID, read_id
from agent.messages.payload import BadMessage, read_json, read_text, shown
from agent.messages.timestamps import read_time
from agent.scheduling.events import Reading
from config import Signal

_UNSET_CLOCK = 1e9  # 2001: controllers start from 1970, 1990 or 2000 after a power cut


def read_tag(
    number: int, signal: Signal, payload: bytes, zone: tzinfo, now: float
) -> Reading | None:
    """The signal's value in a message, or None if the message is about other things."""
    if signal.value is None:
        text = read_text(payload)
        quoted = re.fullmatch(r'"(.*)"', text)
        return reading(number, signal, quoted[1] if quoted else text or None, None, None, zone, now)
    document = read_json(payload)
    value, at, job_id = (
        _follow(document, path) for path in (signal.value, signal.time, signal.job_id)
    )
    return reading(number, signal, value, at, job_id, zone, now)


def reading(
    number: int, signal: Signal, value: Any, at: Any, job_id: Any, zone: tzinfo, now: float
) -> Reading | None:
    """Check a signal's raw value, time and job id, whatever carried them."""
    if value is None:
        return None
    field = signal.value or "payload"
    try:
        value = _count(value) if signal.counter else _state(value)
        field = signal.time or "time"
        moment = None if at in (None, "") else read_time(at, zone, now)
        field = signal.job_id or "job_id"
        job = None if job_id in (None, "") else read_id(job_id)
    except ValueError as error:
        raise BadMessage(f"{field}: {error}") from None
    return Reading(number, value, moment if moment and moment > _UNSET_CLOCK else None, job)


def _follow(document: Any, path: str | None) -> Any:
    """The value at a dotted path. A key may itself hold dots, and a number picks from a list."""
    if path is None:
        return None
    if isinstance(document, list):
        document = {str(index): item for index, item in enumerate(document)}
    if not isinstance(document, dict):
        return None
    if path in document:
        return document[path]
    for dot in re.finditer(r"\.", path):
        found = _follow(document.get(path[: dot.start()]), path[dot.end() :])
        if found is not None:
            return found
    return None


def _count(value: Any) -> int:
    if whole := re.fullmatch(r"([+-]?[0-9]{1,20})(?:[.,]0*)?", str(value).strip()):
        return int(whole[1])
    raise ValueError(f"{shown(value)} is not a count; point `value` at a whole number")


def _state(value: Any) -> str | float | bool:
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    if (
        isinstance(value, str | int | float)
        and len(str(value)) <= MAX_ID
        and str(value).isprintable()
    ):
        return value
    raise ValueError(f"{shown(value)} is not a state; point `value` at a word or a number")
