"""Interprets one message's readings in order, and works out what to remember after them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from hashlib import blake2b
from typing import Any, NamedTuple

from agent.ingestion.delivery import Delivery
from agent.ingestion.signals.meaning import interpret
from agent.ingestion.signals.memory import aliases_key, job_key, key_of, message_key, record_key
from agent.ingestion.signals.readings import Reading, Readings
from agent.ingestion.signals.states import is_running
from agent.ingestion.signals.values import Meaning
from config import Signal

_ALERT_EVERY_S = 3600
_ANY_TAGS_VALUE = ("v", "val", "value", "result", "data", "body")


class Interpreted(NamedTuple):
    reading: Reading
    meaning: Meaning | None  # None if the reading changes nothing


class Followed(NamedTuple):
    steps: list[Interpreted]
    stored: dict[str, Any]  # the machine's `readings` after the message
    repeated: bool = False  # the message repeats the last one, so none of it may be applied


def follow(
    signals: Sequence[Signal], message: Readings, event: Delivery, before: Mapping[str, Any]
) -> Followed:
    stored, steps = dict(before), []
    keys = {number: key_of(signals, number) for number in {it.signal for it in message.values}}
    # A retained message only sets a baseline, so only each signal's latest value matters.
    latest = {(reading.signal, reading.record): reading for reading in message.values}
    for reading in latest.values() if event.retained else message.values:
        meaning = _step(signals, reading, event, stored, keys[reading.signal])
        steps.append(Interpreted(reading, meaning))
    for aliases in message.aliases:
        stored[aliases_key(aliases.source)] = asdict(aliases)
    for tag in message.job_tags:
        key = job_key(key_of(signals, tag.signal))
        if key not in stored or (stored[key]["job_id"] != tag.job_id and not event.retained):
            ended = (it.job_id for _, it in steps if it and it.completed)
            done = tag.job_id in ended and not signals[tag.signal].counter
            stored[key] = {"job_id": tag.job_id, "done": done}
    if event.retained or not message.values:
        return Followed(steps, stored)

    # A message with one state or count for each signal is harmless if it comes again, because no
    # value changes. Any other could be applied twice, so its digest is kept to recognise a repeat.
    read = [signals[number] for number in keys]
    key = message_key(signals[min(keys)])
    if len(keys) == len(steps) and not any(it.repeats_count or it.sparkplug for it in read):
        stored.pop(key, None)
        return Followed(steps, stored)
    digest = blake2b(
        f"{event.topic} ".encode() + (event.payload or b""), digest_size=12
    ).hexdigest()
    if stored.get(key) == digest:
        timed = all(reading.stamp for reading in message.values)
        return Followed(steps, stored, repeated=event.redelivered or timed)
    if stored == before and not any(step.meaning for step in steps):
        stored.pop(key, None)
    else:
        stored[key] = digest
    return Followed(steps, stored)


def _step(
    signals: Sequence[Signal], reading: Reading, event: Delivery, stored: dict[str, Any], key: str
) -> Meaning | None:
    signal, last = signals[reading.signal], stored.get(key)
    alert, is_its_own = _check_record(signal, reading, event.received_at, stored, key)
    meaning = interpret(signals, reading, event, last) if is_its_own else None
    if meaning and (tag := stored.get(job_key(key))) and tag["job_id"] and not tag["done"]:
        if (meaning.started or meaning.completed) and not reading.job_id:
            meaning = interpret(signals, replace(reading, job_id=tag["job_id"]), event, last)
        # Mark the tag's job as done. The next run may start before the tag shows its id, and that
        # start must not be credited to this job.
        if meaning and meaning.completed and meaning.job_id == tag["job_id"]:
            stored[job_key(key)] = {**tag, "done": not signal.counter}
    if meaning:
        stored[key] = meaning.memory
        if meaning.aborted:
            _end_runs(signals, stored)
    if alert:
        return replace(meaning or Meaning(last or {}), alert=("ambiguous_path", alert))
    return meaning


def _check_record(
    signal: Signal, reading: Reading, now: float, stored: dict[str, Any], key: str
) -> tuple[str | None, bool]:
    """Check that a path with an array index, such as `values.0.v`, still finds the same record.

    Returns the text of an alert or None, and whether this reading is to be used.
    """
    if reading.record is None:
        return None, True
    fix = "select the record with `each`, as in each = \"$.values[?@.id=='Parts']\""
    if (first := stored.get(record_key(key))) is None:
        stored[record_key(key)] = {"name": reading.record, "alerted_at": 0}
        if key not in stored:
            return None, True
        return (
            f"{signal.value} takes a record by its place, and keeps to {reading.record} from now "
            f"on; if that is the wrong one, check which job is current, and {fix}"
        ), True
    if first["name"] == reading.record:
        return None, True
    # If the field has a specific name rather than one like "value", the record's id may identify
    # the event and not the tag. A different id is then no reason to skip a state.
    field = (signal.value or "").rstrip("']").rpartition(".")[2].rpartition("'")[2].lower()
    is_read = not signal.counter and field not in _ANY_TAGS_VALUE
    if abs(now - first["alerted_at"]) < _ALERT_EVERY_S:
        return None, is_read
    stored[record_key(key)] = {**first, "alerted_at": now}
    return (
        f"{signal.value} was first read from the record with {first['name']}, and now leads to "
        f"{reading.record}, which is {'read as well' if is_read else 'passed over'}; check which "
        f"job is current, and {fix}"
    ), is_read


def _end_runs(signals: Sequence[Signal], stored: dict[str, Any]) -> None:
    """Mark every signal's run as aborted, so that after an alarm no state tag completes it."""
    for number, signal in enumerate(signals):
        key = key_of(signals, number)
        if is_running(signal, last := stored.get(key, {})):
            stored[key] = {name: it for name, it in last.items() if name != "in_run"}
            stored[key]["aborted"] = True
