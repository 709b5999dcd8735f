"""Which machines' signals a controller's message is for, and what it says about them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

from paho.mqtt.matcher import MQTTMatcher

from agent.controllers.document import Document
from agent.controllers.records import Record, job_tags, records_of, why_unclear
from agent.controllers.silence import Silence, is_about_others, why_nothing
from agent.controllers.tags import Heard, Tag, check_job_tag, check_record
from agent.ingestion.signals.memory import key_of
from agent.ingestion.signals.readings import Aliases, JobTag, Reading, Readings
from agent.messages.payload import BadMessage
from agent.scheduling.events import Event, Notice, Unreadable
from agent.scheduling.shop import Machine
from config import Settings
from config.topics import takes_in

if TYPE_CHECKING:
    from agent.controllers.sparkplug import Host

Publish = Callable[[str, bytes], None]

_COMPLAIN_EVERY_S = 3600


class Listener:
    """Reads the signals of some machines. `publish` lets it ask a controller to say more."""

    def __init__(self, settings: Settings, machines: Iterable[str], publish: Publish) -> None:
        tags = [
            Tag(name, number, signal, settings.calendar_of(name).zone)
            for name in machines
            for number, signal in enumerate(settings.machines[name].signals)
        ]
        by_filter: dict[str, list[Tag]] = {}
        self._tags = MQTTMatcher()
        for tag in tags:
            if topic := tag.signal.topic:
                self._tags[topic] = by_filter.setdefault(topic, [])
                by_filter[topic].append(tag)
        self._sparkplug: Host | None = None
        if metrics := [tag for tag in tags if tag.signal.sparkplug]:
            from agent.controllers import sparkplug  # only then is protobuf loaded

            self._sparkplug = sparkplug.Host(metrics, publish)
        self.filters = widest([*by_filter, *(self._sparkplug.filters if self._sparkplug else [])])
        self._settings = settings
        self._stored: Mapping[str, Machine] = {}
        self._complained_at: dict[tuple[str, int], float] = {}
        self._silences: dict[tuple[str, int], Silence] = {}
        self._ever_read: set[tuple[str, int]] = set()
        self._doubted: set[tuple[str, int]] = set()

    def resume(
        self, machines: Mapping[str, Machine], waiting: Iterable[Event], since: float | None
    ) -> None:
        """Go on from the machines as they are stored, and from the events that are yet to be.

        Messages are live from `since`. It is None if the broker has not kept those before then,
        so that a Sparkplug birth may have gone unheard.
        """
        self._stored = machines
        if self._sparkplug and since is not None:
            self._sparkplug.resume(machines, waiting, since)

    def tags_on(self, topic: str) -> list[Tag]:
        """The signals, other than Sparkplug's, whose filter takes in the topic."""
        found = [tag for tags in self._tags.iter_match(topic) for tag in tags]
        return sorted(found, key=lambda tag: tag.number)

    def hear(
        self,
        topic: str,
        payload: bytes,
        now: float,
        *,
        retained: bool,
        redelivered: bool,
        durable: bool = True,
    ) -> list[Event]:
        """Call it with every message that is not the agent's: any one can carry a request out.

        A machine's readings are one event, so they are decided all together or not at all.
        `durable` is false at QoS 0, which the broker does not keep while the agent is away.
        """
        message = Document(payload)
        heard = [each for tag in self.tags_on(topic) for each in self._read(tag, message, now)]
        if self._sparkplug:
            heard += self._sparkplug.hear(topic, payload, now, retained=retained, durable=durable)
        by_machine = defaultdict(list)
        for each in heard:
            by_machine[each.tag.machine].append(each)
        return [
            Event(
                machine,
                content.kind if isinstance(content, Readings) else "signal",
                content,
                now,
                source="signal",
                topic=topic,
                payload=payload,
                retained=retained,
                redelivered=redelivered,
            )
            for machine, its_own in by_machine.items()
            for content in self._contents(its_own, now)
        ]

    def _read(self, tag: Tag, message: Document, now: float) -> list[Heard]:
        try:
            if not message.text:
                return []  # that is how a retained value is cleared
            records = records_of(tag.signal, message)
            job = [check_job_tag(tag, last.value) for last in job_tags(tag.signal, message)[-1:]]
            if not (good := [record for record in records if record.is_good]):
                return job + self._note_silence(tag, message, records, now)
        except BadMessage as error:
            return [Heard(tag, Unreadable(str(error)))]
        self._ever_read.add(tag[:2])
        self._silences.pop(tag[:2], None)
        heard = [check_record(tag, record, now) for record in good] + job
        if good[0].has_namesakes and self._may_complain(tag, now):
            text = (
                f"{tag.signal.value} reads only one of a message's records with {good[0].name}, "
                "so runs may be missed; check which job is current, and select them with `each`"
            )
            heard.append(Heard(tag, Notice("ambiguous_path", text)))
        doubt = next((record.doubt for record in good if record.doubt), None)
        if doubt and tag[:2] not in self._doubted:
            self._doubted.add(tag[:2])
            heard.append(Heard(tag, Notice("unclear_quality", why_unclear(tag.signal, *doubt))))
        return heard

    def _may_complain(self, tag: Tag, now: float) -> bool:
        if due := abs(now - self._complained_at.get(tag[:2], 0)) >= _COMPLAIN_EVERY_S:
            self._complained_at[tag[:2]] = now
        return due

    def _note_silence(
        self, tag: Tag, message: Document, bad: list[Record], now: float
    ) -> list[Heard]:
        machine = self._stored.get(tag.machine)
        if (silence := self._silences.get(tag[:2])) is None:
            silence = self._silences[tag[:2]] = Silence(now)
            signals = self._settings.machines[tag.machine].signals
            if machine and key_of(signals, tag.number) in machine.readings:
                self._ever_read.add(tag[:2])
            elif tag[:2] not in self._ever_read:
                silence.about_others = bool(bad) or is_about_others(tag.signal, message)
        overdue = bool(machine and machine.current and machine.current.alerted)
        ever_read = tag[:2] in self._ever_read
        if not silence.is_due(now, bad=bool(bad), ever_read=ever_read, job_overdue=overdue):
            return []
        text = silence.text(tag.signal, why_nothing(tag.signal, message, bad), now)
        return [Heard(tag, Notice("silent_signal", text))]

    def _contents(self, heard: list[Heard], now: float) -> Iterator[Readings | Unreadable | Notice]:
        if len(heard) == 1 and isinstance(only := heard[0].content, Reading):
            yield Readings((only,))  # a plain tag is spared the rest
            return
        aliases = {it.content.source: it.content for it in heard if isinstance(it.content, Aliases)}
        jobs = tuple(each.content for each in heard if isinstance(each.content, JobTag))
        if (readings := _in_order(heard)) or aliases or jobs:
            yield Readings(readings, tuple(aliases.values()), jobs)
        yield from (each.content for each in heard if isinstance(each.content, Notice))
        errors = {
            each.tag[:2]: (each.tag, each.content)
            for each in reversed(heard)
            if isinstance(each.content, Unreadable)
        }
        for tag, error in (errors[key] for key in sorted(errors)):
            yield error
            # A controller gets no reply, so a person has to hear that it is not understood.
            if self._may_complain(tag, now):
                text = f"a message from {tag.signal.topic or tag.signal.sparkplug} was passed over"
                yield Notice("unreadable_signal", f"{text}: {error.error}")


def _in_order(heard: list[Heard]) -> tuple[Reading, ...]:
    """As they stand in the message, except that those with a time are in the order of time."""
    placed = sorted(heard, key=lambda each: each.place)
    readings = [each.content for each in placed if isinstance(each.content, Reading)]
    timed = iter(sorted((each for each in readings if each.at), key=lambda each: each.at or 0))
    return tuple(next(timed) if each.at else each for each in readings)


def widest(filters: list[str]) -> list[str]:
    """The filters that no other one takes in. Some brokers send a copy for each that matches."""
    unique = list(dict.fromkeys(filters))
    wild = [each for each in unique if "+" in each or "#" in each]
    return [each for each in unique if not any(takes_in(it, each) for it in wild if it != each)]
