"""A cell's dealings with the broker: deliveries into the lanes, and committed messages out."""

import json
import logging
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from agent.controllers.listener import Listener
from agent.mqtt.link import OFFLINE, ONLINE, Delivery, Link
from agent.mqtt.topics import PROBE, Topics
from agent.runtime.intake import now, read_event
from agent.runtime.lanes import Lanes, Work
from agent.scheduling.events import Event, SignalLost
from agent.scheduling.state import Machine
from config import Settings
from storage.tables import Row

log = logging.getLogger(__name__)

MAX_WAITING = 100_000  # only QoS 0 can pile up like this: the broker holds the rest back


@dataclass(eq=False)
class _Receipt:
    """A delivery that is acknowledged once all its events are committed."""

    link: Link
    delivery: Delivery
    machines: list[str]  # one entry for each event that is still undecided
    held: list[str] = field(default_factory=list)


class Courier:
    def __init__(self, settings: Settings, cell: str, lanes: Lanes) -> None:
        self.topics = Topics(settings, cell)
        self.link: Link | None = None
        self.sent = 0  # the broker has confirmed the messages of all events up to this one
        self._settings, self._lanes = settings, lanes
        self._machines = set(settings.cells[cell])
        self._answers_strangers = cell == min(settings.cells)
        self._new_listener = partial(Listener, settings, settings.cells[cell], self._command)
        self._listener = self._new_listener()
        self.filters = self.topics.filters(self._listener.filters)
        self._in_step: set[Work] = set()
        self._set_aside: list[Work] = []
        self._held: set[str] = set()
        self._acknowledged: list[str] = []
        self._repeat_status_at: float | None = None

    @property
    def caught_up(self) -> bool:
        return self.link is not None and self.link.caught_up

    def attach(self, link: Link, unsent: Sequence[Row], machines: Mapping[str, Machine]) -> None:
        """Bring a new connection up to date from the database, which is the truth."""
        self.link = link
        self._listener = self._new_listener()  # what it knew of Sparkplug nodes may be stale
        for work in [] if link.resumed else self._set_aside:
            self._lanes.add(work)
        self._set_aside = []
        lost = {
            name: machine.job_id
            for name, machine in machines.items()
            if machine.state == "released" and machine.reports_starts and not link.resumed
        }
        for letter in unsent:
            if letter["kind"] == "start":
                lost[letter["machine"]] = json.loads(letter["payload"])["job_id"]
            elif letter["kind"] not in ("next", "start_signal"):
                self.send([letter], None)
        for name in lost.keys() & machines.keys():
            self._lanes.add(Work(Event(name, "signal_lost", SignalLost(lost[name] or ""), now())))
        for name, machine in machines.items():
            state = machine.next().model_dump_json().encode()
            link.publish(self.topics.of(name, "next"), state, retain=True)
        replayed = partial(self._confirm, unsent[-1]["seq"]) if unsent else None
        link.publish(self.topics.status, ONLINE, retain=True, then=replayed)
        self._repeat_status_at = None if self._settings.mqtt.url else time.monotonic() + 1

    def repeat_status(self) -> None:
        """A client that subscribes to the built-in broker just as we go online misses the news."""
        if self.link and self._repeat_status_at and time.monotonic() > self._repeat_status_at:
            self._repeat_status_at = None
            self.link.publish(self.topics.status, ONLINE, retain=True)

    def detach(self) -> None:
        """The link is gone. Undecided signal values will come again, unless the broker forgets."""
        self.link = None
        self._set_aside = self._lanes.take_out(self._in_step)
        self._in_step.clear()
        self._acknowledged.clear()
        self._release(list(self._held))

    def say_goodbye(self) -> None:
        self._repeat_status_at = None
        if self.link:
            self.link.publish(self.topics.status, OFFLINE, retain=True)

    def collect(self, link: Link) -> None:
        for delivery in link.exchange():
            events = self._read(delivery)
            if not events:
                link.acknowledge(delivery)
            receipt = _Receipt(link, delivery, [event.machine for event in events])
            for event in events:
                work = Work(event)
                work.done = partial(self._settle, receipt, work)
                if event.source == "signal" and delivery.packet is not None:
                    self._in_step.add(work)
                self._lanes.add(work)

    def send(self, letters: Sequence[Row], seq: int | None) -> None:
        """With no link the letters wait in the outbox."""
        if self.link is None:
            return
        for letter in letters:
            then = partial(self._confirm, seq) if seq and letter is letters[-1] else None
            self.link.publish(
                letter["topic"], letter["payload"], retain=letter["kind"] == "next", then=then
            )

    def end_turn(self) -> None:
        if self.link and self._acknowledged:
            self.link.after_acknowledgements(partial(self._release, self._acknowledged))
            self._acknowledged = []

    def _read(self, delivery: Delivery) -> list[Event]:
        topic, payload = delivery.topic, delivery.payload
        flags = {"retained": delivery.retained, "redelivered": delivery.redelivered}
        if payload.startswith(PROBE):
            return []
        if delivery.packet is None and len(self._lanes) >= MAX_WAITING:
            log.warning("dropped a QoS 0 message on %s: too many events are waiting", topic)
            return []
        try:
            if (incoming := self.topics.incoming(topic)) is None:
                return self._listener.hear(topic, payload, now(), **flags)
            machine, kind = incoming
            stranger = machine not in self._settings.machines
            if machine in self._machines or (stranger and self._answers_strangers):
                origin = {"source": "mqtt", "topic": topic, **flags}
                return [read_event(self._settings, machine, kind, payload, now(), **origin)]
        except Exception:
            log.exception("reading a message on %s failed", topic)
        return []

    def _settle(self, receipt: _Receipt, work: Work, _: object) -> None:
        name = work.event.machine
        receipt.machines.remove(name)
        if work in self._in_step and name not in receipt.machines:
            # A bare value cannot be told from its redelivery. So a machine's next value waits
            # until the broker has read this acknowledgement: then only the last can come twice,
            # and that is no change.
            self._lanes.hold(name)
            self._held.add(name)
            receipt.held.append(name)
        self._in_step.discard(work)
        if not receipt.machines and receipt.link is self.link:
            receipt.link.acknowledge(receipt.delivery)
            self._acknowledged += receipt.held

    def _release(self, names: list[str]) -> None:
        for name in names:
            self._held.discard(name)
            self._lanes.release(name)

    def _confirm(self, seq: int) -> None:
        self.sent = seq

    def _command(self, topic: str, payload: bytes) -> None:
        if self.link:
            self.link.command(topic, payload)
