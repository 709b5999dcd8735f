"""One cell, for as long as this agent owns it: a single thread from the socket to the signal."""

import logging
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from agent.mqtt.builtin import BuiltinBroker
from agent.mqtt.link import Link
from agent.mqtt.topics import Topics
from agent.runtime import ledger
from agent.runtime.alarms import Alarms
from agent.runtime.courier import Courier
from agent.runtime.dialer import Dialer
from agent.runtime.dispatcher import Dispatcher, Outcome
from agent.runtime.intake import now, read_event
from agent.runtime.lanes import Work
from agent.runtime.mailbox import Mailbox
from agent.runtime.monitor import Monitor
from agent.runtime.reception import Reception
from agent.runtime.solves import Solves
from agent.runtime.timers import Timers
from agent.runtime.upkeep import Upkeep
from agent.scheduling.events import Event, SettingsRead, SignalLost
from agent.scheduling.state import Machine
from agent.scheduling.watch import next_wake
from config import Settings
from storage import CellLost, Journal, Unavailable, relay

log = logging.getLogger(__name__)

ANSWER_WAIT_S = 120  # how long an HTTP request waits for its decision: the longest solve and more
_BEAT_S = 0.2
_STUCK_S = 3
_AFTER_A_FAULT_S = 10
_GOODBYE_S = 2


@dataclass(frozen=True)
class Plant:
    """What all of an agent's cells share."""

    settings: Settings
    solves: Solves
    timers: Timers
    monitor: Monitor
    upkeep: Upkeep
    builtin: BuiltinBroker | None
    shared: bool  # with other agents, through PostgreSQL


class Cell(threading.Thread):
    def __init__(self, plant: Plant, journal: Journal) -> None:
        super().__init__(name=journal.cell, daemon=True)
        self.database_trouble: str | None = None
        self._plant, self._journal = plant, journal
        self._mailbox = Mailbox()
        self._dispatcher = Dispatcher(plant.settings, journal, plant.solves, self._mailbox.post)
        self._lanes = self._dispatcher.lanes
        self._alarms = Alarms(plant.timers, self._mailbox, self._lanes)
        self._reception = Reception(plant.settings, self.name, self._lanes)
        self._courier = Courier(plant.settings, self.name)
        self._dialer = Dialer(self._connect, lambda: journal.held, plant.builtin)
        self._session_key = ""
        self._subscribed: list[str] = []
        self._link: Link | None = None
        self._new_link: Link | None = None  # connected, but not yet brought up to date
        self._cleared = 0
        self._beat_at = self._stepped_at = time.monotonic()
        self._stopping = False

    @property
    def machines(self) -> Mapping[str, Machine]:
        return self._dispatcher.machines

    @property
    def broker_trouble(self) -> str | None:
        return None if self._link else self._dialer.trouble

    @property
    def working(self) -> bool:
        return self.is_alive() and time.monotonic() - self._stepped_at < _STUCK_S

    def submit(self, work: Work) -> None:
        """From any thread."""
        self._mailbox.post(partial(self._lanes.add, work))

    def stop(self) -> None:
        self._stopping = True
        self._mailbox.post(lambda: None)

    def run(self) -> None:
        try:
            self._load()
            self._dialer.dial(self._connected)
            while not self._stopping:
                self._step()
            self._leave()
        except (CellLost, Unavailable) as error:
            log.error("cell %s is no longer ours: %s", self.name, error)
        except Exception:
            log.exception("cell %s failed, and will be taken up again from the database", self.name)
        finally:
            self._dialer.stop()
            for link in filter(None, (self._link, self._new_link)):
                link.close(cleanly=self._stopping)
            self._journal.close()
            self._mailbox.close()

    @property
    def _may_start(self) -> bool:
        """Whether a signal can go out, with no event still to come that could make it stale."""
        return self._link is not None and self._link.caught_up and not self.database_trouble

    def _load(self) -> None:
        names = self._plant.settings.cells[self.name]
        with self._journal.transaction() as connection:
            stored = self._journal.resume(names)
            self._dispatcher.machines.update(ledger.load_machines(connection, names))
        builtin = self._plant.builtin
        self._session_key = builtin.session_key if builtin else stored["session_key"]
        self._subscribed = stored["subscriptions"]
        for name in names:
            self._lanes.add(Work(Event(name, "settings", SettingsRead(), now())))

    def _step(self) -> None:
        self._stepped_at = time.monotonic()
        busy = self._lanes.ready and not self.database_trouble
        self._mailbox.wait(self._link, 0 if busy else _BEAT_S)
        self._listen()
        try:
            if self._new_link:
                self._attach(self._new_link)
            if self._lanes.ready:
                self._turn()
            if time.monotonic() - self._beat_at >= _BEAT_S:
                self._beat()
        except Unavailable as error:
            if self.database_trouble is None:
                log.error("the database cannot be written (%s); events wait until it can", error)
            self.database_trouble = str(error)

    def _listen(self) -> None:
        if (link := self._link) is None:
            return
        was_caught_up = link.caught_up
        self._reception.collect(link)
        if not link.alive:
            log.error("lost the broker; starts are held until it is back")
            self._link = None
            self._reception.detach()
            self._dialer.dial(self._connected, pause=0.2)
        elif link.caught_up and not was_caught_up:
            for name in self.machines:
                self._arm(name)

    def _turn(self) -> None:
        sent = self._courier.sent
        outcomes = self._dispatcher.turn(self._may_start, sent if sent > self._cleared else None)
        self._journal.confirm()  # frozen since the commit? Then another agent may own the cell
        self._wrote(sent)
        if link := self._link:  # with none, the messages wait in the outbox
            with link.together():
                for outcome in outcomes:
                    self._courier.send(link, outcome.letters, outcome.seq)
                self._reception.acknowledge(link, (outcome.work for outcome in outcomes))
        for outcome in outcomes:
            self._follow_up(outcome)

    def _follow_up(self, outcome: Outcome) -> None:
        work, decision, name = outcome.work, outcome.decision, outcome.work.event.machine
        if work.done:
            work.done(decision)
        if decision:
            self._plant.monitor.note(work.event, decision, stored=outcome.seq is not None)
            self._plant.upkeep.note(decision)
        if name in self.machines and not self._lanes.waiting(name):
            pause = 0.0
            if work.event.kind == "clock" and not (decision and decision.changes):
                pause = _AFTER_A_FAULT_S if decision else 0.005  # so that it can never spin
            self._arm(name, not_before=now() + pause)

    def _arm(self, name: str, not_before: float = 0) -> None:
        if at := next_wake(self.machines[name], self._plant.settings, self._may_start):
            self._alarms.set(name, max(at, not_before))

    def _beat(self) -> None:
        """Clear the outbox, take other agents' requests, and so show PostgreSQL that we live."""
        self._beat_at, sent = time.monotonic(), self._courier.sent
        if self._link:
            self._courier.repeat_status(self._link)
        if not (self._plant.shared or self.database_trouble or sent > self._cleared):
            return
        with self._journal.transaction() as connection:
            if sent > self._cleared:
                self._journal.mark_sent(sent)
            taking = self._plant.shared and not self._stopping
            requests = relay.take(connection, self.name, now() - ANSWER_WAIT_S) if taking else []
        if not self._lanes.ready:
            self._wrote(sent)
        for request in requests:
            what = (request[name] for name in ("machine", "kind", "payload", "received_at"))
            event = read_event(self._plant.settings, *what, source="http", actor=request["actor"])
            self._lanes.add(Work(event, request=request["id"]))

    def _wrote(self, sent: int) -> None:
        if self.database_trouble:
            log.info("the database can be written again")
            if self._link:
                self._link.catch_up()  # the broker has been holding events back
        self._cleared, self.database_trouble = sent, None

    def _connect(self) -> Link:
        filters = self._reception.filters
        stale = sorted(set(self._subscribed) - set(filters))
        settings = self._plant.settings
        return Link(settings, Topics(settings, self.name), self._session_key, filters, stale)

    def _connected(self, link: Link) -> None:
        self._mailbox.post(partial(setattr, self, "_new_link", link))

    def _attach(self, link: Link) -> None:
        with self._journal.transaction():
            self._journal.mark_sent(self._courier.sent)
            self._journal.mark_subscribed(self._reception.filters)
            unsent = self._journal.unsent()
        self._subscribed, self._new_link = self._reception.filters, None
        self._link = link
        self._reception.attach(link)
        for name, job_id in self._courier.greet(link, unsent, self.machines).items():
            self._lanes.add(Work(Event(name, "signal_lost", SignalLost(job_id), now())))
        log.info("cell %s is online at %s", self.name, self._plant.settings.mqtt.address)
        for name in self.machines:
            self._arm(name)

    def _leave(self) -> None:
        """Finish what can be finished at once. The broker keeps the rest for the next owner."""
        if self._link:
            self._courier.say_goodbye(self._link)
        deadline = time.monotonic() + _GOODBYE_S
        while time.monotonic() < deadline and not self.database_trouble:
            link = self._link
            if not self._lanes.ready and (link is None or link.settled):
                break
            self._step()
        self._beat()
