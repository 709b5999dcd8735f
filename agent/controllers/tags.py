"""A machine's signals, and what counts as a value of one."""

import json
import math
import re
from datetime import tzinfo
from typing import Any, NamedTuple

from agent.controllers.records import Record
from agent.ingestion.signals.readings import Aliases, JobTag, Reading, ReadingKind
from agent.messages.fields import MAX_ID, read_id
from agent.messages.payload import shown
from agent.messages.timestamps import read_time
from agent.scheduling.events import Notice, Unreadable
from config import Signal

_UNSET_CLOCK = 1e9  # 2001: controllers start from 1970, 1990 or 2000 after a power cut


class Tag(NamedTuple):
    """One of a machine's signals, and its place among them."""

    machine: str
    number: int
    signal: Signal
    zone: tzinfo


class Heard(NamedTuple):
    """What a message says about a tag, and where in the message."""

    tag: Tag
    content: Reading | JobTag | Aliases | Unreadable | Notice
    place: tuple[int, ...] = ()


def check_record(tag: Tag, record: Record, now: float, kind: ReadingKind = "signal") -> Heard:
    """A reading from a raw value, time and job id, whatever carried them."""
    signal = tag.signal
    field = signal.value or "payload"
    try:
        value = _count(record.value) if signal.counter else _state(record.value)
        field = signal.time or "time"
        moment = None if _blank(record.at) else read_time(record.at, tag.zone, now, digits=6)
        if moment is None and signal.events and signal.time:
            raise ValueError("it is missing, and `events` needs it; point `time` at the timestamp")
        field = signal.job_id or "job_id"
        job = None if _blank(record.job_id) else read_id(record.job_id)
    except ValueError as error:
        return Heard(tag, Unreadable(f"{field}: {error}"))
    at = round(moment, 3) if moment and moment > _UNSET_CLOCK else None
    reading = Reading(tag.number, value, at, job, kind, moment or None, record.name)
    return Heard(tag, reading, record.place)


def check_job_tag(tag: Tag, value: Any) -> Heard:
    try:
        return Heard(tag, JobTag(tag.number, None if _blank(value) else read_id(value)))
    except ValueError as error:
        return Heard(tag, Unreadable(f"{tag.signal.job_id}: {error}"))


def _blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip(" \0"))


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
