"""A signal's records in a message: a bare value, or what its paths lead to."""

import re
from bisect import bisect
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from agent.controllers.document import MAX_RECORDS, Document, Found, items, naming_key, nearest
from agent.ingestion.signals.values import means
from agent.messages.payload import BadMessage, shown
from agent.wording import printable
from config import Signal
from config.paths import as_query
from config.signals import Quality

_QUALITY_KEYS = ("q", "quality", "Quality", "StatusCode", "statusCode", "Status")
_OPC_DA_KEYS = _QUALITY_KEYS[:3]
_OPC_UA_BAD = 0b10  # the top bits of a status code
_OPC_DA_BAD = range(4, 33, 4)  # and 0, which to OPC UA is good


class Record(NamedTuple):
    value: Any
    at: Any = None
    job_id: Any = None
    quality: Any = None
    is_good: bool = True
    place: tuple[int, ...] = ()  # in the message's arrays
    name: str | None = None  # what it calls itself, if the signal took it by its place alone
    has_namesakes: bool = False  # further records of that name stand beside it, unread
    doubt: tuple[str, Any] | None = None  # the key and value of a quality that may be bad, unread


def records_of(signal: Signal, message: Document) -> list[Record]:
    """There are none if the message is about other things."""
    if signal.value is None and signal.each is None:
        records = _bare(signal, message)
    else:
        scopes, tags = _scopes(signal, message), job_tags(signal, message)
        records = [record for scope in scopes for record in _read(signal, message, scope, tags)]
    _check_number(len(records))
    return records


def _bare(signal: Signal, message: Document) -> list[Record]:
    text = message.text
    if text[0] in "[{" and not any(str(state)[:1] == text[0] for state in signal.states):
        with suppress(BadMessage):  # then it is a word, such as [idle]
            values = [item.value for item in items(message.root)]
            return [Record(value) for value in values if not isinstance(value, dict | list | None)]
    return [Record(re.sub(r'\A"(.*)"\Z', r"\1", text))]


def _scopes(signal: Signal, message: Document) -> list[Found]:
    """The parts of the message within which `value` is looked up."""
    scopes = [message.root]
    if not signal.each and isinstance(message.root.value, dict):
        return scopes
    if each := signal.each:
        scopes = message.select(message.root, each)
        _check_number(len(scopes))
    return [
        part
        for scope in scopes
        for part in (items(scope) if _is_wrapping(signal, message, scope) else [scope])
    ]


def _is_wrapping(signal: Signal, message: Document, scope: Found) -> bool:
    """Whether it is an array around the records, rather than one that `value` leads into."""
    return isinstance(scope.value, list) and not (
        signal.value and message.find(scope, signal.value)
    )


def _read(signal: Signal, message: Document, scope: Found, tags: list[Found]) -> Iterator[Record]:
    values = message.find(scope, signal.value) if signal.value else [scope]
    if not (values := [each for each in values if each.value is not None]):
        return
    by_place = _is_single(signal.value or "")
    quality = signal.quality
    times, jobs, qualities = (
        _beside(values, message, scope, path)
        for path in (signal.time, signal.job_id, quality.value if quality else None)
    )
    for found, at, own_job, stated in zip(values, times, jobs, qualities, strict=True):
        job = own_job or _job_of(signal, message, tags, found, at)
        name = _name(message, found, [at, job]) if by_place and not signal.each else None
        doubt = None if quality else _doubtful_mark(message, found)
        # A count that is plainly bad can be passed over, because a later one makes up for it.
        mark = doubt[1] if doubt and signal.counter and not _is_zero(doubt[1]) else None
        yield Record(
            found.value,
            at and at.value,
            job and job.value,
            stated.value if stated else mark,
            is_good=_is_good(stated, quality) if quality else mark is None,
            place=_place(scope if by_place else found),
            name=name,
            has_namesakes=bool(name) and not signal.counter and _has_namesakes(message, found),
            doubt=doubt,
        )


@cache
def _is_single(path: str) -> bool:
    search = as_query(path)
    return search is None or search.singular_query()


def _is_good(stated: Found | None, quality: Quality) -> bool:
    return any(means(claim, quality.good) for claim in _claims(stated))


def _doubtful_mark(message: Document, value: Found) -> tuple[str, Any] | None:
    """The key beside a value that calls it bad, or may do so, and what that key holds."""
    record = message.at(value.location[:-1])
    for key in _QUALITY_KEYS if isinstance(record, dict) else ():
        if (mark := record.get(key)) is None or value.location[-1:] == (key,):
            continue
        if mark is False or (isinstance(mark, str) and mark.lower().startswith("bad")):
            return key, mark
        if key in _OPC_DA_KEYS and (mark in _OPC_DA_BAD or _is_zero(mark)):
            return key, int(mark)
        code = mark.get("Code") if isinstance(mark, dict) else mark
        if isinstance(code, int) and code >> 30 == _OPC_UA_BAD:
            return key, code
    return None


def _is_zero(mark: Any) -> bool:
    return mark is not False and mark in (0, "0")


def why_unclear(signal: Signal, key: str, mark: Any) -> str:
    """For a record that counted in spite of its `doubt`."""
    path = ".".join([*(signal.value or "").split(".")[:-1], key])
    if _is_zero(mark):
        meaning = "which is bad to OPC DA and good to OPC UA"
        good = "[192] } for OPC DA, or good = [0] for OPC UA"
    else:
        meaning, good = "which looks bad", "[...] }, with the values that are good"
    return (
        f"a record from {signal.topic} counted although its {key} is {shown(mark)}, {meaning}; "
        f'add to its signal quality = {{ value = "{path}", good = {good}'
    )


def _claims(quality: Found | None) -> tuple[Any, ...]:
    """OPC UA and protobuf leave out a status of zero, which is good. OPC UA's may be an object."""
    if quality is None or quality.value == {}:
        return 0, "Good"
    if isinstance(quality.value, dict):
        return quality.value.get("Code"), quality.value.get("Symbol")
    return (quality.value,)


def _beside(
    values: list[Found], message: Document, scope: Found, path: str | None
) -> list[Found | None]:
    """For each value, what the path leads to. Of several, that is the one in its own record."""
    if path is None:
        return [None] * len(values)
    found = message.find(scope, path)
    if not found and path.startswith("$") and _is_single(path):
        found = message.anywhere(path)  # such as one time for the whole message
    if len(found) == 1 and (len(values) == 1 or _is_single(path)):
        return [found[0]] * len(values)
    if len(found) == len(values) and _is_column(found) and _is_column(values):
        return list(found)
    within = nearest(found)
    return [within.get(_record_of(value)) for value in values]


def _is_column(found: list[Found]) -> bool:
    """Whether these are the items of one array, as in {"v": [1, 2], "t": [10, 20]}."""
    return len({each.location[:-1] for each in found}) == 1 and all(
        isinstance(each.location[-1], int) for each in found
    )


def job_tags(signal: Signal, message: Document) -> list[Found]:
    """The values of good quality that a job id has, where it is a tag of its own."""
    if "[?" not in (path := signal.job_id or ""):
        return []
    tops = items(message.root)
    found = message.anywhere(path) or [it for top in tops for it in message.find(top, path)]
    _check_number(len(found))
    if not (quality := signal.quality):
        return found
    stated = [_in_record_of(job, message, quality.value) for job in found]
    return [
        job for job, own in zip(found, stated, strict=True) if not own or _is_good(own, quality)
    ]


def _job_of(
    signal: Signal, message: Document, jobs: list[Found], value: Found, at: Found | None
) -> Found | None:
    """The last job tag before the value, or else the first, unless that is set after a run."""
    if before := bisect(jobs, _place(value), key=_place):
        return jobs[before - 1]
    if jobs and at and signal.time and not means(value.value, signal.started):
        set_at = _in_record_of(jobs[0], message, signal.time)
        with suppress(TypeError):
            if set_at and set_at.value > at.value:
                return None
    return jobs[0] if jobs else None


def _in_record_of(found: Found, message: Document, path: str) -> Found | None:
    record = found.location[:-1]
    return next(iter(message.find(Found(record, message.at(record)), path)), None)


def _place(found: Found) -> tuple[int, ...]:
    return tuple(step for step in found.location if isinstance(step, int))


def _record_of(found: Found) -> tuple[str | int, ...]:
    """The location of the innermost item of an array that holds it, or else of its parent."""
    depths = [depth for depth, step in enumerate(found.location, 1) if isinstance(step, int)]
    return found.location[: depths[-1] if depths else -1]


def _name(message: Document, found: Found, others: list[Found | None]) -> str | None:
    """What the records on the way to a value call themselves, such as `id "Line1.Parts"`."""
    if int not in map(type, found.location):
        return None
    read, names = [each.location for each in (found, *others) if each], []
    for depth, step in enumerate(found.location, 1):
        if isinstance(step, int):
            record = message.at(location := found.location[:depth])
            if (key := naming_key(record)) and (*location, key) not in read:
                names.append(printable(f'{key} "{record[key]!s:.300}"'))
    return ", ".join(names) or None


def _has_namesakes(message: Document, found: Found) -> bool:
    location = _record_of(found)
    if not (key := naming_key(record := message.at(location))):
        return False
    names = [each.get(key) for each in message.at(location[:-1]) if isinstance(each, dict)]
    return names.count(record[key]) > 1


def _check_number(records: int) -> None:
    if records > MAX_RECORDS:
        raise BadMessage(
            f"payload: it holds over {MAX_RECORDS:,} records for one signal; send less at once, "
            "or select fewer with `each`"
        )
