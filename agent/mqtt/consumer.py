"""The broker's deliveries, read as events and put into the lanes."""

import logging
import math
from collections.abc import Iterable, Mapping

from sqlalchemy import Connection

from agent.clock import Clock
from agent.controllers.listener import Listener, Publish
from agent.mqtt.channel import Channel, Delivery
from agent.mqtt.receipts import Receipts
from agent.mqtt.topics import PROBE, Topics
from agent.runtime.lanes import Lanes, Work
from agent.runtime.parsing import as_stored, from_store, read_event
from agent.scheduling.events import Event
from agent.scheduling.shop import Machine
from config import Settings
from config.topics import PLANT
from storage import Journal, inbox

log = logging.getLogger(__name__)

MAX_WAITING = 100_000  # past this many events the broker has to hold the rest back


class Consumer:
    def __init__(self, settings: Settings, journal: Journal, lanes: Lanes, clock: Clock) -> None:
        self.settings, self._journal, self._lanes, self._clock = settings, journal, lanes, clock
        self._topics = Topics(settings, journal.cell)
        self._machines = dict.fromkeys(settings.cells[journal.cell])
        self._answers_strangers = journal.cell == min(settings.cells)
        self._listener = Listener(settings, self._machines, lambda *_: None)
        self.filters = self._topics.filters(self._listener.filters)
        self._receipts: Receipts | None = None
        self._set_aside: list[Work] = []
        self._stored: Mapping[str, Machine] = {}
        self._stranded: Mapping[str, str] = {}

    def load(self, machines: Mapping[str, Machine], hosts: Mapping[str, str]) -> None:
        """Take up what was stored, and acknowledged, but not decided.

        `hosts` gives the cell of each machine that has left the settings.
        """
        self._stranded = hosts
        ours = [name for name, cell in hosts.items() if cell == self._journal.cell]
        self.filters = self._topics.filters(self._listener.filters, ours)
        known, self._stored = self.settings.machines, machines
        # One for each machine: two that share a Sparkplug node may be at different births.
        own: dict[str, Listener] = {}
        with self._journal.transaction() as connection:
            stored = inbox.left_over(connection, self._journal.cell, self._machines, known)
            for number, each in stored.items():
                if each.machine == PLANT:
                    continue
                if each.machine in known and each.machine not in own:
                    own[each.machine] = self._listen([each.machine], lambda *_: None, math.inf)
                self._listener = own.get(each.machine, self._listener)
                delivery = Delivery(each.topic, each.payload, each.retained, each.redelivered, None)
                events = self._read(delivery, each.received_at)
                if works := [Work(event) for event in events if event.machine == each.machine]:
                    works[-1].inbox = number
                    self._add(works)
                else:
                    log.warning(
                        "%s: a stored message on %s no longer says anything",
                        each.machine,
                        each.topic,
                    )
                    inbox.remove(connection, number)
            self.take_passed_on(connection)

    def take_passed_on(self, connection: Connection) -> None:
        """The plant's messages that another cell has passed to this one, or to one that is gone."""
        if not (stored := inbox.of_machine(connection, PLANT)):
            return
        taken, cells = {work.inbox for work in self._lanes}, self.settings.cells
        for number, (cell, each) in stored.items():
            heir = cell if cell in cells else min(cells)
            if heir == self._journal.cell and number not in taken:
                self._lanes.add(Work(from_store(self.settings, each), inbox=number))

    def attach(self, link: Channel) -> None:
        # A new listener, since what the last one knew of Sparkplug nodes may be stale.
        since = self._clock.now() if link.resumed else None
        self._listener = self._listen(self._machines, link.command, since)
        self._receipts = Receipts(link, self._lanes)
        if not link.resumed:  # so they will not come again after all
            self._add(self._set_aside)
        self._set_aside = []

    def detach(self) -> None:
        if self._receipts:
            self._set_aside, self._receipts = self._receipts.abandon(), None

    def collect(self, link: Channel) -> None:
        for delivery in link.exchange():
            works = []
            if delivery.packet is None and len(self._lanes) >= MAX_WAITING:
                log.warning("dropped a QoS 0 message on %s: too many are waiting", delivery.topic)
            else:
                works = [Work(event) for event in self._read(delivery, self._clock.now())]
            self._add(works)
            if self._receipts:
                self._receipts.add(delivery, works)
        self.acknowledge(())

    def acknowledge(self, committed: Iterable[Work]) -> None:
        if self._receipts:
            self._receipts.acknowledge(committed)

    def store_what_has_to_wait(self) -> None:
        groups = self._receipts.kept_waiting() if self._receipts else []
        if not groups or len(self._lanes) >= MAX_WAITING:
            return
        with self._journal.transaction() as connection:
            cell = self._journal.cell
            numbers = [inbox.add(connection, cell, as_stored(works[0].event)) for works in groups]
        for works, number in zip(groups, numbers, strict=True):
            works[-1].inbox = number
        self.acknowledge(work for works in groups for work in works)

    def _answers(self, machine: str) -> bool:
        if machine in self.settings.machines:
            return machine in self._machines
        if machine == PLANT and self.settings.mqtt.url:
            return True  # it is the cell that subscribes, or was when the broker kept this for it
        if machine in self._stranded:
            return self._stranded[machine] == self._journal.cell
        return self._answers_strangers

    def _listen(self, names: Iterable[str], publish: Publish, since: float | None) -> Listener:
        listener = Listener(self.settings, names, publish)
        listener.resume(self._stored, (work.event for work in self._lanes), since)
        return listener

    def _add(self, works: Iterable[Work]) -> None:
        for work in works:
            self._lanes.add(work)

    def _read(self, delivery: Delivery, now: float) -> list[Event]:
        topic, payload = delivery.topic, delivery.payload
        flags = {"retained": delivery.retained, "redelivered": delivery.redelivered}
        if payload.startswith(PROBE):
            return []
        try:
            if (incoming := self._topics.incoming(topic)) is None:
                durable = delivery.packet is not None
                return self._listener.hear(topic, payload, now, durable=durable, **flags)
            machine, kind = incoming
            if self._answers(machine):
                origin = {"source": "mqtt", "topic": topic, **flags}
                return [
                    read_event(
                        self.settings,
                        machine,
                        kind,
                        payload,
                        now,
                        stranded=self._stranded,
                        **origin,
                    )
                ]
        except Exception:
            log.exception("reading a message on %s failed", topic)
        return []
