"""One cell, for as long as this agent owns it: from the broker's delivery to the start signal.

It has no thread and never waits. `cell_thread.py` steps it in the agent, and a simulation can too.
"""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from agent.clock import SYSTEM, Clock
from agent.mqtt.channel import Channel, Wishes
from agent.mqtt.client import KEEPALIVE_S
from agent.mqtt.consumer import Consumer
from agent.mqtt.publisher import Publisher
from agent.mqtt.topics import Topics
from agent.runtime import persistence
from agent.runtime.attempts import Solver
from agent.runtime.dispatcher import Dispatcher, Later, Outcome
from agent.runtime.lanes import Work
from agent.runtime.parsing import read_event
from agent.runtime.reconnecting import forgotten_by_the_broker, forgotten_by_the_database
from agent.runtime.timers import Timers
from agent.scheduling import events
from agent.scheduling.demand import Recent
from agent.scheduling.draft import Decision
from agent.scheduling.events import Event
from agent.scheduling.shop import Machine
from agent.scheduling.watch import next_wake
from config import Settings
from storage import Journal, Unavailable, relay
from storage.queries import recall, retired

log = logging.getLogger(__name__)

ANSWER_WAIT_S = 120  # how long an HTTP request waits for its decision: the longest solve and more
BEAT_S = 0.2
_AFTER_A_FAULT_S = 10


@dataclass(frozen=True)
class Plant:
    """What all of an agent's cells share."""

    settings: Settings
    pool: Solver
    recent: Recent
    observe: Callable[[Event, Decision, bool], None]  # each decision, and whether it was stored
    shared: bool = False  # with other agents, through PostgreSQL
    clock: Clock = SYSTEM
    called: set[str] = field(default_factory=set)  # the cells that another has passed a message


class Cell:
    def __init__(self, plant: Plant, journal: Journal, later: Later) -> None:
        settings, clock = plant.settings, plant.clock
        self.name = journal.cell
        self.link: Channel | None = None
        self.database_trouble: str | None = None
        self.session_key = ""
        self.timers = Timers()
        self.stranded: list[str] = []  # machines that have left the settings, and are its to clear
        self._plant, self._journal, self._clock = plant, journal, clock
        self._dispatcher = Dispatcher(settings, journal, plant.pool, clock, later, plant.recent)
        self._lanes = self._dispatcher.lanes
        self._consumer = Consumer(settings, journal, self._lanes, clock)
        self._publisher = Publisher(settings, self.name, clock)
        self._topics = Topics(settings, self.name)
        self._subscribed: list[str] = []
        self._loaded: dict[str, int] = {}  # each machine's revision, until the broker's is seen
        self._heard_at = 0.0  # the broker was certainly there until then
        self._new_link: Channel | None = None  # connected, but not yet brought up to date
        self._unannounced: list[str] = []
        self._cleared = 0
        self._beat_at = clock.steady()
        self._leaving = False

    @property
    def machines(self) -> Mapping[str, Machine]:
        """Those in the settings."""
        machines = self._dispatcher.machines
        if not self.stranded:
            return machines
        return {name: it for name, it in machines.items() if name not in self.stranded}

    @property
    def wishes(self) -> Wishes:
        wanted = self._consumer.filters
        stale = sorted(set(self._subscribed) - set(wanted))
        return Wishes(wanted, stale, [self._topics.of(name, "next") for name in self._loaded])

    @property
    def busy(self) -> bool:
        """Whether the next step has something to decide."""
        return (self._lanes.ready or self.name in self._plant.called) and not self.database_trouble

    def load(self) -> None:
        settings = self._plant.settings
        names = settings.cells[self.name]
        with self._journal.transaction() as connection:
            stored = self._journal.resume(names)
            hosts = retired.hosts(connection, settings.machines, settings.cells)
            self.stranded = [name for name, cell in hosts.items() if cell == self.name]
            self._dispatcher.adopt(persistence.load_machines(connection, [*names, *self.stranded]))
            self._unannounced = [*self.stranded]
            self._heard_at = recall.last_heard(connection, self.name) or self._clock.now()
        self._loaded = {name: machine.revision for name, machine in self.machines.items()}
        self.session_key, self._subscribed = stored["session_key"], stored["subscriptions"]
        for name in names:
            self._find(name, events.SettingsRead())
        self._consumer.load(self._dispatcher.machines, hosts)

    def follow(self, settings: Settings) -> None:
        """Go by edited settings that have the same machines and signals."""
        self._plant = replace(self._plant, settings=settings)
        self._dispatcher.settings = self._consumer.settings = settings
        for name in self.machines:  # first, so that no event meets new hours with the old plan
            self._find(name, events.SettingsRead(), first=True)

    def submit(self, work: Work) -> None:
        self._lanes.add(work)

    def connected(self, link: Channel) -> None:
        self._new_link = link

    def step(self) -> None:
        """Take in what has arrived or fallen due, and decide one event for each machine."""
        self._listen()
        for name in self.timers.ring(self._clock.now()):
            self._find(name, events.Clock())
        try:
            if self._new_link:
                self._attach(self._new_link)
            if self.name in self._plant.called:
                self._answer_the_call()
            if self._lanes.ready:
                self._turn()
            self._consumer.store_what_has_to_wait()
            if self._clock.steady() - self._beat_at >= BEAT_S:
                self.beat()
        except Unavailable as error:
            if self.database_trouble is None:
                log.error("the database cannot be written (%s); events wait until it can", error)
            self.database_trouble = str(error)

    def leave(self, *, returning: bool) -> None:
        self._leaving = True
        if self.link and not returning:
            self._publisher.say_goodbye(self.link)

    def beat(self) -> None:
        """Clear the outbox, take other agents' requests, and so show PostgreSQL that we live."""
        self._beat_at, sent = self._clock.steady(), self._publisher.sent
        if self.link:
            self._publisher.repeat_status(self.link)
        if not (self._plant.shared or self.database_trouble or sent > self._cleared):
            return
        with self._journal.transaction() as connection:
            if sent > self._cleared:
                self._journal.mark_sent(sent)
            since = self._clock.now() - ANSWER_WAIT_S
            taking = self._plant.shared and not self._leaving
            requests = relay.take(connection, self.name, since) if taking else []
            if taking and len(self._plant.settings.cells) > 1:
                self._consumer.take_passed_on(connection)
        if not self._lanes.ready:
            self._wrote(sent)
        for request in requests:
            what = (request[name] for name in ("machine", "kind", "payload", "received_at"))
            event = read_event(
                self._plant.settings,
                *what,
                stranded=self.stranded,
                source="http",
                actor=request["actor"],
            )
            self._lanes.add(Work(event, request=request["id"]))

    @property
    def _may_start(self) -> bool:
        """Whether a signal can go out, with no event still to come that could make it stale."""
        return self.link is not None and self.link.caught_up and not self.database_trouble

    def _listen(self) -> None:
        if (link := self.link) is None:
            return
        was_caught_up = link.caught_up
        self._consumer.collect(link)
        if not link.alive:
            log.error("lost the broker; starts are held until it is back")
            self.link, self._heard_at = None, self._clock.now() - KEEPALIVE_S * 1.5
            self._consumer.detach()
        elif link.caught_up and not was_caught_up:
            self._look_again()

    def _answer_the_call(self) -> None:
        with self._journal.transaction() as connection:
            self._plant.called.discard(self.name)
            self._consumer.take_passed_on(connection)

    def _turn(self) -> None:
        sent = self._publisher.sent
        outcomes = self._dispatcher.turn(self._may_start, sent if sent > self._cleared else None)
        self._journal.confirm()  # frozen since the commit? Then another agent may own the cell
        self._wrote(sent)
        if link := self.link:  # with none, the messages wait in the outbox
            with link.together():
                for outcome in outcomes:
                    self._publisher.send(link, outcome.letters, outcome.seq)
                self._consumer.acknowledge(outcome.work for outcome in outcomes)
        for outcome in outcomes:
            self._follow_up(outcome)

    def _follow_up(self, outcome: Outcome) -> None:
        work, decision, pause = outcome.work, outcome.decision, 0.0
        if work.done:
            work.done(decision)
        if outcome.passed_to:  # the cells of another agent look on each beat
            self._plant.called.add(outcome.passed_to)
        name = decision.machine.name if decision else work.event.machine
        if decision:
            for part in (decision, *decision.others):
                self._plant.observe(work.event, part, outcome.seq is not None)
            for other in decision.others:
                if other.machine.name in self.machines:
                    self._set_timer(other.machine.name)
        if work.event.kind == "clock" and not (decision and decision.changes):
            pause = _AFTER_A_FAULT_S if decision else 0.005  # so that it can never spin
        soonest = self._clock.now() + pause
        if pause == _AFTER_A_FAULT_S:
            self.timers.set(name, soonest)
        if name in self.machines:
            self._set_timer(name, not_before=soonest)
        for machine, at in outcome.wakes.items() if self._may_start else ():
            self.timers.set(machine, at if at > self._clock.now() else soonest)

    def _set_timer(self, name: str, not_before: float = 0) -> None:
        if at := next_wake(self.machines[name], self._plant.settings):
            self.timers.set(name, max(at, not_before))

    def _look_again(self) -> None:
        """No timer is set for a start while none can go out, so the rule has to be asked anew."""
        linked = any(machine.links for machine in self.machines.values())
        for name, machine in self.machines.items():
            if linked or machine.current:
                self.timers.set(name, self._clock.now())
            else:
                self._set_timer(name)

    def _find(
        self, machine: str, finding: events.Finding | events.Notice, first: bool = False
    ) -> None:
        self._lanes.add(Work(Event.found(machine, finding, self._clock.now())), first=first)

    def _wrote(self, sent: int) -> None:
        if self.database_trouble:
            log.info("the database can be written again")
            if self.link:
                self.link.catch_up()  # the broker has been holding events back
        self._cleared, self.database_trouble = sent, None

    def _attach(self, link: Channel) -> None:
        with self._journal.transaction():
            self._journal.mark_sent(self._publisher.sent)
            self._journal.mark_subscribed(self._consumer.filters)
            unsent = self._journal.unsent()
        if self._subscribed and not link.resumed:
            for name in self.machines:
                self._find(
                    name, forgotten_by_the_broker(self._plant.settings, name, self._heard_at)
                )
        behind = dict(forgotten_by_the_database(link.found, self._loaded, self._topics))
        for name, finding in behind.items():
            self._find(name, finding, first=True)
        self._subscribed, self._loaded = self._consumer.filters, {}
        self.link, self._new_link = link, None
        self._consumer.attach(link)
        # The broker's `next` is the only sign of a restored backup, until that is on record.
        current = {name: it for name, it in self.machines.items() if name not in behind}
        for name, job_id in self._publisher.greet(link, unsent, current).items():
            self._find(name, events.SignalLost(job_id))
        while self._unannounced:
            name = self._unannounced.pop(0)
            link.publish(self._topics.of(name, "next"), b"", retain=True)
            self._find(name, events.Stranded())
        log.info("cell %s is online at %s", self.name, self._plant.settings.mqtt.address)
        self._look_again()
