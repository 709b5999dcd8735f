"""How the agent would read live messages: its own readers and handlers, with no queue."""

from collections import defaultdict
from collections.abc import Container, Iterator
from typing import Any, NamedTuple

from agent.check.findings import Finding
from agent.controllers.document import Document
from agent.controllers.listener import Listener
from agent.controllers.records import records_of
from agent.controllers.silence import is_about_others, why_nothing
from agent.controllers.tags import Tag, check_record
from agent.ingestion.signals.message import follow
from agent.ingestion.signals.readings import Readings
from agent.ingestion.signals.values import Meaning
from agent.messages.payload import BadMessage, shown
from agent.messages.timestamps import stamp
from agent.mqtt.topics import Topics
from agent.runtime.parsing import read_event
from agent.scheduling.events import Event, Notice, Unreadable
from agent.wording import count
from config import Settings


class Line(NamedTuple):
    at: str
    topic: str
    machine: str
    read_as: str


class Rehearsal:
    """`ever_read` has the signals, by machine and number, that have given the agent a value."""

    def __init__(self, settings: Settings, ever_read: Container[tuple[str, int]] = ()) -> None:
        self._ever_read = ever_read
        self._settings, self._topics = settings, Topics(settings)
        self._listener = Listener(settings, settings.machines, lambda *_: None)
        self._stored: dict[str, dict[str, Any]] = {}  # each machine's `readings`
        self._values: dict[tuple[str, int], str] = {}  # each signal's last
        self._silences: dict[tuple[str, int], Finding] = {}  # why a signal has had none
        self._doubts: dict[tuple[str, int], dict[str, Finding]] = defaultdict(dict)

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
            try:
                if why := self._passed_over(tag, document, now):
                    yield tag.machine, f"passed over: {why}"
            except BadMessage as error:  # that is shown above
                self._note_silence(tag, str(error), wrong=topic == tag.signal.topic)

    def findings(self, machine: str, source: str) -> Iterator[Finding]:
        """What the messages heard from a topic or Sparkplug source say of its signals' settings."""
        for number, signal in enumerate(self._settings.machines[machine].signals):
            if source not in (signal.topic, signal.sparkplug):
                continue
            if value := self._values.get((machine, number)):
                yield Finding("ok", machine, f"{source}: {value}")
            else:
                untried = Finding(
                    "unproved", machine, f"{source} gave no {signal.value or 'value'}"
                )
                yield self._silences.get((machine, number), untried)
            yield from self._doubts.get((machine, number), {}).values()

    def _passed_over(self, tag: Tag, message: Document, now: float) -> str | None:
        if not message.text:
            return "it is empty"
        records = records_of(tag.signal, message)
        bad = [record for record in records if not record.is_good]
        why = why_nothing(tag.signal, message, bad) if bad or not records else None
        if why and len(bad) == len(records):
            self._note_silence(tag, why, wrong=not bad and not is_about_others(tag.signal, message))
        for record in records:
            if record.is_good and isinstance(read := check_record(tag, record, now)[1], Unreadable):
                self._note_silence(tag, read.error, wrong=True)
        if name := next((record.name for record in records if record.name), None):
            risk = f"{tag.signal.value} takes the record with {name} by its place alone"
            fix = "select it with `each`, in case the order varies"
            self._doubts[tag[:2]]["by place"] = Finding("warning", tag.machine, f"{risk}; {fix}")
        return why

    def _note_silence(self, tag: Tag, why: str, *, wrong: bool) -> None:
        wrong = wrong and tag[:2] not in self._ever_read  # its gateway may send only changes
        detail = f"{tag.signal.topic} gave no value: {why}"
        self._silences[tag[:2]] = Finding("failed" if wrong else "warning", tag.machine, detail)

    def _readings(self, event: Event, readings: Readings) -> Iterator[str]:
        signals = self._settings.machines[event.machine].signals
        followed = follow(signals, readings, event, self._stored.get(event.machine, {}))
        if followed.repeated:
            yield "the last message again: no change"
            return
        self._stored[event.machine] = followed.stored
        yield from (f"the job tag reads {shown(tag.job_id or '')}" for tag in readings.job_tags)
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
            self._values[event.machine, reading.signal] = text
            if signal.time and not reading.stamp and not signal.sparkplug:
                trouble = f"{signal.topic}: {text}; point `time` at the timestamp"
                self._doubts[event.machine, reading.signal]["time"] = Finding(
                    "warning", event.machine, trouble
                )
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
