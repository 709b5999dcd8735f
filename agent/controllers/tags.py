"""A bare value, or a path into JSON."""

import json
import math
import re
from datetime import tzinfo
from typing import Any, NamedTuple

from agent.messages.fields import MAX_ID, read_id
from agent.messages.payload import BadMessage, read_json, read_text, shown
from agent.messages.timestamps import read_time
from agent.scheduling.events import Notice, Reading, Unreadable
from config import Signal

_UNSET_CLOCK = 1e9  # 2001: controllers start from 1970, 1990 or 2000 after a power cut


class Tag(NamedTuple):
    """One of a machine's signals, and its place among them."""

    machine: str
    number: int
    signal: Signal
    zone: tzinfo


class Heard(NamedTuple):
    """What a message says about a tag."""

    tag: Tag
    content: Reading | Unreadable | Notice
    kind: str = "signal"


def read_tag(tag: Tag, payload: bytes, now: float) -> list[Heard]:
    """The tag's value in a message; nothing if the message is about other things."""
    signal = tag.signal
    try:
        if not (text := read_text(payload)):
            return []  # that is how a retained value is cleared
        if signal.value is None:
            return check_value(tag, re.sub(r'\A"(.*)"\Z', r"\1", text), None, None, now)
        document = read_json(payload)
    except BadMessage as error:
        return [Heard(tag, Unreadable(str(error)))]
    value, at, job_id = (
        _follow(document, path) for path in (signal.value, signal.time, signal.job_id)
    )
    return check_value(tag, value, at, job_id, now)


def check_value(
    tag: Tag, value: Any, at: Any, job_id: Any, now: float, kind: str = "signal"
) -> list[Heard]:
    """A reading from a raw value, time and job id, whatever carried them."""
    if value is None:
        return []
    signal = tag.signal
    field = signal.value or "payload"
    try:
        value = _count(value) if signal.counter else _state(value)
        field = signal.time or "time"
        moment = 0 if _blank(at) else read_time(at, tag.zone, now)
        field = signal.job_id or "job_id"
        job = None if _blank(job_id) else read_id(job_id)
    except ValueError as error:
        return [Heard(tag, Unreadable(f"{field}: {error}"))]
    return [
        Heard(tag, Reading(tag.number, value, moment if moment > _UNSET_CLOCK else None, job), kind)
    ]


def _blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip(" \0"))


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
    if whole := re.fullmatch(r"([+-]?[0-9]{1,20})(?:\.0*|,00?)?", str(value).strip(" \0")):
        return int(whole[1])
    raise ValueError(f"{shown(value)} is not a count; point `value` at a whole number")


def _state(value: Any) -> str | float | bool:
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    if isinstance(value, str):
        value = value.strip(" \t\r\n\0")  # PLCs pad strings to a fixed width
    if (
        isinstance(value, str | int | float)
        and len(str(value)) <= MAX_ID
        and str(value).isprintable()
    ):
        return value
    raise ValueError(f"{shown(value)} is not a state; point `value` at a word or a number")
