"""How the agent would read live messages: its own readers and rules, with no queue."""

from collections.abc import Iterator
from typing import NamedTuple

from agent.controllers.listener import Listener
from agent.messages.payload import shown
from agent.messages.timestamps import stamp
from agent.mqtt.topics import Topics
from agent.runtime.parsing import read_event
from agent.scheduling.events import Event, Notice, Reading, Unreadable
from agent.scheduling.signals.meaning import Meaning, Memory, interpret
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
        self._last: dict[tuple[str, int], Memory] = {}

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
        answered = set()
        for event in events:
            match event.content:
                case Reading(signal=number) as reading:
                    answered.add((event.machine, number))
                    yield event.machine, self._reading(event, reading)
                case Unreadable(error):
                    answered |= {tag[:2] for tag in self._listener.tags_on(topic)}
                    yield event.machine, f"unreadable: {error}"
                case Notice(kind, message) if kind != "unreadable_signal":
                    yield event.machine, f"alert: {message}"
        for tag in self._listener.tags_on(topic):
            if tag[:2] not in answered:
                sent = shown(payload[:200].decode(errors="replace"))
                yield tag.machine, f"passed over: no {tag.signal.value or 'value'} in {sent}"

    def _reading(self, event: Event, reading: Reading) -> str:
        signals, key = (
            self._settings.machines[event.machine].signals,
            (event.machine, reading.signal),
        )
        signal = signals[reading.signal]
        text = f"{signal.value or 'payload'} = {shown(reading.value)}"
        if reading.at:
            text += f" at {stamp(reading.at)}"
        elif signal.time:
            text += f" with no usable {signal.time}"
        if (meaning := interpret(signals, reading, event, self._last.get(key))) is None:
            return f"{text}: no change"
        self._last[key] = meaning.memory
        return f"{text}: {', '.join(_effects(meaning)) or 'no event'}"


def _effects(meaning: Meaning) -> Iterator[str]:
    yield from (name for name in ("up", "down") if getattr(meaning, name))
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
