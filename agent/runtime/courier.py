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
from agent.runtime.dispatcher import Outcome
from agent.runtime.intake import now, read_event
from agent.runtime.lanes import Lanes, Work
from agent.scheduling.events import Event, SignalLost
from agent.scheduling.state import Machine
from config import Settings
from storage.tables import Row

log = logging.getLogger(__name__)

_REPLAYS = 3  # then a quote is taken to be why the broker keeps hanging up
MAX_WAITING = 100_000  # only QoS 0 can pile up like this: the broker holds the rest back


@dataclass(eq=False)
class _Receipt:
    """A delivery that is acknowledged once all its events are committed."""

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
        self._receipts: dict[Work, _Receipt] = {}  # of the present link only
        self._set_aside: list[Work] = []
        self._replays = 0  # of the outbox, since one last got through
        self._too_large: set[bytes] = set()
        self._held: set[str] = set()
        self._repeat_status_at: float | None = None

    @property
    def caught_up(self) -> bool:
        return self.link is not None and self.link.caught_up

    def attach(self, link: Link, unsent: Sequence[Row], machines: Mapping[str, Machine]) -> None:
        """Bring a new connection up to date from the database, which is the truth."""
        self.link = link
        self._replays += bool(unsent)
        suspects = unsent if self._replays > _REPLAYS else []
        self._too_large = {letter["payload"] for letter in suspects if letter["kind"] == "quote"}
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
                self._publish(link, [letter], None)
        for name in lost.keys() & machines.keys():
            self._lanes.add(Work(Event(name, "signal_lost", SignalLost(lost[name] or ""), now())))
        for name, machine in machines.items():
            state = machine.next().model_dump_json().encode()
            link.publish(self.topics.of(name, "next"), state, retain=True)
        replayed = partial(self._confirm_replay, unsent[-1]["seq"]) if unsent else None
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
        in_step = {work for work, receipt in self._receipts.items() if _in_step(work, receipt)}
        self._set_aside = self._lanes.take_out(in_step)
        self._receipts.clear()
        self._release(list(self._held))

    def say_goodbye(self) -> None:
        self._repeat_status_at = None
        if self.link:
            self.link.publish(self.topics.status, OFFLINE, retain=True)

    def collect(self, link: Link) -> None:
        for delivery in link.exchange():
            works = [Work(event) for event in self._read(delivery)]
            if not works:
                link.acknowledge(delivery)
            receipt = _Receipt(delivery, [work.event.machine for work in works])
            for work in works:
                self._receipts[work] = receipt
                self._lanes.add(work)

    def dispatch(self, outcomes: Sequence[Outcome]) -> None:
        """Publish what was committed, then acknowledge it. With no link it waits in the outbox."""
        if (link := self.link) is None:
            return
        with link.together():
            for outcome in outcomes:
                self._publish(link, outcome.letters, outcome.seq)
            held = [name for outcome in outcomes for name in self._settle(link, outcome.work)]
            if held:
                link.after_acknowledgements(partial(self._release, held))

    def _publish(self, link: Link, letters: Sequence[Row], seq: int | None) -> None:
        for letter in letters:
            if letter["payload"] in self._too_large:
                log.error(
                    "%s: the broker will not take a quote of %d bytes; raise its packet limit, "
                    "restart it, and send the batch again",
                    letter["machine"],
                    len(letter["payload"]),
                )
                continue
            then = partial(self._confirm, seq) if seq and letter is letters[-1] else None
            link.publish(
                letter["topic"], letter["payload"], retain=letter["kind"] == "next", then=then
            )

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

    def _settle(self, link: Link, work: Work) -> list[str]:
        """Acknowledge the work's delivery if it is the last. Returns the lanes held for that."""
        if (receipt := self._receipts.pop(work, None)) is None:
            return []
        name = work.event.machine
        receipt.machines.remove(name)
        if _in_step(work, receipt) and name not in receipt.machines:
            self._lanes.hold(name)
            self._held.add(name)
            receipt.held.append(name)
        if receipt.machines:
            return []
        link.acknowledge(receipt.delivery)
        return receipt.held

    def _release(self, names: list[str]) -> None:
        for name in names:
            self._held.discard(name)
            self._lanes.release(name)

    def _confirm(self, seq: int) -> None:
        self.sent = seq

    def _confirm_replay(self, seq: int) -> None:
        self.sent, self._replays = seq, 0

    def _command(self, topic: str, payload: bytes) -> None:
        if self.link:
            self.link.command(topic, payload)


def _in_step(work: Work, receipt: _Receipt) -> bool:
    """A controller's bare value cannot be told from its redelivery.

    So a machine's next value waits until the broker has read the acknowledgement of this one. Then
    only the last can come twice, and that is no change.
    """
    return work.event.source == "signal" and receipt.delivery.packet is not None
