"""A signal that yields nothing: what arrived instead, and when a person has to hear of it."""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from unicodedata import normalize

from agent.controllers.document import Document, Found, by_name, items, naming_key
from agent.controllers.records import Record
from agent.messages.payload import shown
from agent.wording import printable, span
from config import Signal
from config.paths import dotted

_PATIENCE_S = 600
_BAD_AT_FIRST = 3  # messages, after which `good` is more likely wrong than the sensor
_HOUR_S, _DAY_S = 3600, 86400
_LOOKED_AT, _LISTED = 300, 12


@dataclass
class Silence:
    """The messages on a signal's topic since its last value."""

    since: float
    messages: int = 0
    about_others: bool | None = None  # the first had the right shape, and only other tags
    told_at: float | None = None
    interval: float = _HOUR_S / 2

    def is_due(self, now: float, *, bad: bool, ever_read: bool, job_overdue: bool) -> bool:
        """Count one more message. A gateway that sends only changes is given its time."""
        self.messages += 1
        lasted = abs(now - self.since)
        if self.told_at is not None and abs(now - self.told_at) < self.interval:
            return False
        if bad:
            due = lasted >= _PATIENCE_S or (not ever_read and self.messages >= _BAD_AT_FIRST)
        elif ever_read:
            due = lasted >= _DAY_S and job_overdue
        else:
            due = lasted >= _PATIENCE_S or not self.about_others
        if due:
            self.told_at, self.interval = now, min(2 * self.interval, _DAY_S)
        return due

    def text(self, signal: Signal, why: str, now: float) -> str:
        lasted = f" for {span(abs(now - self.since))}" if now != self.since else ""
        return f"{signal.topic} has given no value{lasted}: {why}"


def is_about_others(signal: Signal, message: Document) -> bool:
    """Whether a filter passed over records that would have been read, had they been its own."""
    records = _candidates(signal, message)
    if signal.each and signal.each.endswith("]") and signal.value:
        records = [each for each in records if message.find(each, signal.value)]
    if signal.each and (named := by_name(signal.each)):
        _, key, name = named
        names = [it.value[key] for it in records if isinstance(it.value, dict) and key in it.value]
        return bool(names) and _letters(name) not in map(_letters, names)
    return bool(records)


def why_nothing(signal: Signal, message: Document, passed_over: Sequence[Record]) -> str:
    """What arrived, the paths there are, and what to change."""
    if passed_over and (quality := signal.quality):
        stated = passed_over[-1].quality
        good = shown(list(quality.good))
        return (
            f"{quality.value} is {'missing' if stated is None else shown(stated)}, where "
            f"quality.good is {good}; if the value is sound, correct `quality`"
        )
    if passed_over:
        stated = shown(passed_over[-1].quality)
        return f"its quality is {stated}; if the count is sound, list that in `quality.good`"
    tops = items(message.root)[:_LOOKED_AT] or [message.root]
    if signal.each:
        if selected := message.select(message.root, signal.each):
            tops = items(selected[0])[:1] or selected[:1]
        else:
            return printable(
                f"no {signal.each} in {_excerpt(message)}; it has "
                f"{_listed(_offers(message) or _paths(tops))}; if the message should "
                "hold this signal, correct `each`"
            )
    paths = _paths(tops)
    close = _lookalikes(signal, paths)
    fix = f"set `value` to one of them{f', such as {shown(close[0])}' if close else ''}"
    if not signal.each and (offers := _offers(message)):
        fix += f", or select a record with `each` by {_listed(offers)}"
    return printable(
        f"no {signal.value or 'bare value'} in {_excerpt(message)}; "
        f"{'its record' if signal.each else 'it'} has {_listed(paths)}; if the message should "
        f"hold this signal, {fix}"
    )


def _candidates(signal: Signal, message: Document) -> list[Found]:
    path = signal.each or signal.value or ""
    tops = (message.root, *items(message.root)[:_LOOKED_AT])
    return list(islice((it for top in tops for it in message.candidates(top, path)), _LOOKED_AT))


def _offers(message: Document) -> list[str]:
    """An `each` for every record in an array that has a name."""
    offers = []
    for location, value in _parts([message.root]):
        if location and isinstance(location[-1], int) and (key := naming_key(value)):
            steps = "".join(map(_step, location[:-1]))
            offers.append(f"${steps}[?@{_step(key)}=={value[key]!r:.100}]")
    return list(dict.fromkeys(offers))


def _paths(tops: list[Found]) -> list[str]:
    leaves = (
        ".".join(map(str, location))[:100]
        for location, value in _parts([Found((), top.value) for top in tops])
        if location and not isinstance(value, dict | list)
    )
    return list(dict.fromkeys(leaves))


def _lookalikes(signal: Signal, paths: list[str]) -> list[str]:
    wanted = dotted(signal.value or "").removeprefix("$.")
    ending = f".{wanted.rpartition('.')[2]}".casefold()
    same_ending = [path for path in paths if f".{path}".casefold().endswith(ending)]
    return get_close_matches(wanted, paths, n=1) or same_ending


def _parts(tops: list[Found]) -> Iterator[Found]:
    """The first so many parts of a message, from the outside in."""
    waiting = deque(tops)
    for _ in range(_LOOKED_AT):
        if not waiting:
            return
        yield (part := waiting.popleft())
        location, value = part
        if isinstance(value, dict):
            inner = islice(value.items(), _LOOKED_AT)
            waiting += (Found((*location, key), child) for key, child in inner)
        elif isinstance(value, list):
            waiting += items(Found(location, value[:_LISTED]))


def _step(step: str | int) -> str:
    if isinstance(step, int):
        return "[*]"
    return f".{step:.100}" if step.isidentifier() else f"[{step!r:.100}]"


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_LISTED]) + " and more" * (len(names) > _LISTED) or "no paths"


def _excerpt(message: Document) -> str:
    text = " ".join(message.text[:400].split())
    return text if len(text) <= 200 else f"{text[:197]}..."


def _letters(name: object) -> str:
    return re.sub(r"[\W_]", "", normalize("NFKD", str(name))).casefold()
