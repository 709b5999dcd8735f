"""The broker's deliveries: into the lanes as events, and acknowledged once those are committed."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial

from agent.clock import Clock
from agent.controllers.listener import Listener
from agent.mqtt.channel import Channel, Delivery
from agent.mqtt.topics import PROBE, Topics
from agent.runtime.lanes import Lanes, Work
from agent.runtime.parsing import read_event
from agent.scheduling.events import Event
from config import Settings

log = logging.getLogger(__name__)

MAX_WAITING = 100_000  # only QoS 0 can pile up like this: the broker holds the rest back


@dataclass(eq=False)
class _Receipt:
    """A delivery that is acknowledged once all its events are committed."""

    delivery: Delivery
    machines: list[str]  # one entry for each event that is still undecided
    held: list[str] = field(default_factory=list)


class Consumer:
    def __init__(self, settings: Settings, cell: str, lanes: Lanes, clock: Clock) -> None:
        self._clock = clock
        self._settings, self._lanes, self._topics = settings, lanes, Topics(settings, cell)
        self._machines = dict.fromkeys(settings.cells[cell])
        self._answers_strangers = cell == min(settings.cells)
        self._listener = Listener(settings, self._machines, lambda *_: None)
        self.filters = self._topics.filters(self._listener.filters)
        self._receipts: dict[Work, _Receipt] = {}  # of the present link only
        self._held: set[str] = set()
        self._set_aside: list[Work] = []

    def attach(self, link: Channel) -> None:
        # A new listener, since what the last one knew of Sparkplug nodes may be stale.
        self._listener = Listener(self._settings, self._machines, link.command)
        for work in [] if link.resumed else self._set_aside:
            self._lanes.add(work)
        self._set_aside = []

    def detach(self) -> None:
        """The link is gone. Undecided signal values will come again, unless the broker forgets."""
        in_step = {work for work, receipt in self._receipts.items() if _in_step(work, receipt)}
        self._set_aside = self._lanes.take_out(in_step)
        self._receipts.clear()
        self._release(list(self._held))

    def collect(self, link: Channel) -> None:
        for delivery in link.exchange():
            works = [Work(event) for event in self._read(delivery)]
            if not works:
                link.acknowledge(delivery)
            receipt = _Receipt(delivery, [work.event.machine for work in works])
            for work in works:
                self._receipts[work] = receipt
                self._lanes.add(work)

    def acknowledge(self, link: Channel, works: Iterable[Work]) -> None:
        if held := [name for work in works for name in self._settle(link, work)]:
            link.after_acknowledgements(partial(self._release, held))

    def _read(self, delivery: Delivery) -> list[Event]:
        topic, payload = delivery.topic, delivery.payload
        flags = {"retained": delivery.retained, "redelivered": delivery.redelivered}
        if payload.startswith(PROBE):
            return []
        if delivery.packet is None and len(self._lanes) >= MAX_WAITING:
            log.warning("dropped a QoS 0 message on %s: too many events are waiting", topic)
            return []
        try:
            if (incoming := self._topics.incoming(topic)) is None:
                return self._listener.hear(topic, payload, self._clock.now(), **flags)
            machine, kind = incoming
            stranger = machine not in self._settings.machines
            if machine in self._machines or (stranger and self._answers_strangers):
                origin = {"source": "mqtt", "topic": topic, **flags}
                return [
                    read_event(self._settings, machine, kind, payload, self._clock.now(), **origin)
                ]
        except Exception:
            log.exception("reading a message on %s failed", topic)
        return []

    def _settle(self, link: Channel, work: Work) -> list[str]:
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
        for name in self._held.intersection(names):
            self._held.discard(name)
            self._lanes.release(name)


def _in_step(work: Work, receipt: _Receipt) -> bool:
    """A controller's bare value cannot be told from its redelivery.

    So a machine's next value waits until the broker has read the acknowledgement of this one. Then
    only the last can come twice, and that is no change.
    """
    return work.event.source == "signal" and receipt.delivery.packet is not None
