"""How the agent would read live messages: its own readers and rules, with no queue."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from agent.check.findings import Finding
from agent.controllers.document import Document
from agent.controllers.listener import Listener
from agent.controllers.records import records_of
from agent.controllers.silence import is_mistaken, why_nothing
from agent.controllers.tags import Tag
from agent.messages.payload import BadMessage, shown
from agent.messages.timestamps import stamp
from agent.mqtt.topics import Topics
from agent.runtime.parsing import read_event
from agent.scheduling.events import Event, Notice, Readings, Unreadable
from agent.scheduling.signals.message import follow
from agent.scheduling.signals.values import Meaning
from agent.wording import count
from config import Settings


class Line(NamedTuple):
    at: str
    topic: str
    machine: str
    read_as: str


class Rehearsal:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._topics = settings, Topics(settings)
        self._listener = Listener(settings, settings.machines, lambda *_: None)
        self._stored: dict[str, dict[str, Any]] = {}  # each machine's `readings`
        self._ever_read: set[tuple[str, int]] = set()
        self._findings: dict[tuple[str, int, str], Finding] = {}  # by signal, and trouble

    def hear(self, topic: str, payload: bytes, now: float, *, retained: bool) -> list[Line]:
        read = self._read(topic, payload, now, retained)
        return [Line(stamp(now), topic, machine, text) for machine, text in read]

    def _read(
        self, topic: str, payload: bytes, now: float, retained: bool
    ) -> Iterator[tuple[str, str]]:
        if incoming := self._topics.incoming(topic):
            event = read_event(self._settings, *incoming, payload, now)
            yield event.machine, _message(event) + "; retained, which it should not be" * retained
            return
        events = self._listener.hear(topic, payload, now, retained=retained, redelivered=False)
        for event in events:
            match event.content:
                case Readings() as readings:
                    yield from ((event.machine, text) for text in self._readings(event, readings))
                case Unreadable(error):
                    yield event.machine, f"unreadable: {error}"
                case Notice(kind, message) if kind not in ("unreadable_signal", "silent_signal"):
                    yield event.machine, f"alert: {message}"
        document = Document(payload)
        for tag in self._listener.tags_on(topic):
            with suppress(BadMessage):  # that is shown above
                if why := self._passed_over(tag, document):
                    yield tag.machine, f"passed over: {why}"

    def findings(self) -> Iterator[Finding]:
        """What the messages heard by then say against the signals' settings."""
        yield from self._findings.values()

    def _passed_over(self, tag: Tag, message: Document) -> str | None:
        if not message.text:
            return "it is empty"
        records = records_of(tag.signal, message)
        bad = [record for record in records if not record.is_good]
        why = why_nothing(tag.signal, message, bad) if bad or not records else None
        if len(bad) < len(records):
            self._ever_read.add(tag[:2])
            self._findings.pop((*tag[:2], "silent"), None)
        elif tag[:2] not in self._ever_read:
            wrong = not bad and is_mistaken(tag.signal, message)
            self._findings[*tag[:2], "silent"] = Finding(
                "failed" if wrong else "warning",
                tag.machine,
                f"{tag.signal.topic} gave no value: {why}",
            )
        if name := next((record.name for record in records if record.name), None):
            risk = f"{tag.signal.value} takes the record with {name} by its place alone"
            fix = "select it with `each`, in case the order varies"
            self._findings[*tag[:2], "by place"] = Finding("warning", tag.machine, f"{risk}; {fix}")
        return why

    def _readings(self, event: Event, readings: Readings) -> Iterator[str]:
        signals = self._settings.machines[event.machine].signals
        followed = follow(signals, readings, event, self._stored.get(event.machine, {}))
        if followed.repeated:
            yield "the last message again: no change"
            return
        self._stored[event.machine] = followed.stored
        for reading, meaning in followed.steps:
            signal = signals[reading.signal]
            text = f"{signal.value or 'payload'} = {shown(reading.value)}"
            if where := signal.each or reading.record:
                text += f" in {where}"
            if reading.at:
                text += f" at {stamp(reading.at)}"
            elif signal.time:
                text += f" with no usable {signal.time}"
            if signal.job_id and not reading.job_id:
                text += f" with no {signal.job_id}"
            effects = ", ".join(_effects(meaning)) or "no event" if meaning else "no change"
            yield f"{text}: {effects}"


def _effects(meaning: Meaning) -> Iterator[str]:
    yield from (name for name in ("up", "down", "paused", "aborted") if getattr(meaning, name))
    job = meaning.job_id or "the current job"
    if meaning.started:
        yield f"starts {job}"
    if meaning.completed:
        yield f"completes {job if meaning.completed == 1 else count(meaning.completed, 'job')}"
    if meaning.note:
        yield meaning.note
    if meaning.alert:
        yield f"alert: {meaning.alert[1]}"


def _message(event: Event) -> str:
    if isinstance(event.content, Unreadable):
        return f"rejected: {event.content.error}"
    fields = [
        f"{name} = {shown(stamp(value) if name in ('at', 'until') else value)}"
        for name, value in vars(event.content).items()
        if value is not None
    ]
    return ", ".join([event.kind, *fields])
