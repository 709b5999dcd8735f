"""The path of an event: decide, commit, and only then let anything out."""

import logging
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from functools import partial
from typing import NamedTuple, TypeVar

from agent.clock import Clock
from agent.ingestion.signals.readings import Readings
from agent.messages.incoming import Report
from agent.messages.outgoing import Answer
from agent.mqtt.topics import Topics
from agent.runtime import persistence
from agent.runtime.addressing import Address
from agent.runtime.attempts import (
    FAULT,
    Attempt,
    NeedsPreparing,
    NeedsSolver,
    Pooled,
    Prepared,
    Solver,
)
from agent.runtime.history_lookup import look_up_history, look_up_on
from agent.runtime.lanes import Lanes, Work
from agent.runtime.router import PassedOn, route_to_cell
from agent.scheduling.decide import refuse
from agent.scheduling.demand import Recent
from agent.scheduling.draft import Context, Decision
from agent.scheduling.shop import Job, Machine
from agent.scheduling.snapshot import Snapshot
from config import Settings
from config.topics import PLANT
from storage import CellLost, Journal, Unavailable, inbox, relay
from storage.packing import Packed
from storage.queries import recall
from storage.records import Letter

log = logging.getLogger(__name__)

REFUSALS_A_MINUTE = 600  # stored, for each machine; the rest are answered but not kept
_TURN = 50  # machines in one commit: enough to share its cost, and too few to delay a start

T = TypeVar("T")
Later = Callable[[Callable[[], None]], None]  # has the cell run a task, from any thread


class Outcome(NamedTuple):
    work: Work
    decision: Decision | None
    letters: Sequence[Letter] = ()
    seq: int | None = None  # its place in the log, if it has one
    passed_to: str | None = None  # the cell that is to decide on it
    wakes: Mapping[str, float] = {}  # when the dispatch rule wants to look at machines again


class Dispatcher:
    """A cell's machines, and the only code that changes them."""

    def __init__(
        self,
        settings: Settings,
        journal: Journal,
        pool: Solver,
        clock: Clock,
        later: Later,
        recent: Recent,
    ) -> None:
        self.lanes = Lanes()
        self.machines: dict[str, Machine] = {}
        self._linked: set[str] = set()
        self.settings, self._journal, self._pool = settings, journal, pool
        self._clock, self._later, self._recent = clock, later, recent
        self._snapshots: dict[str, Snapshot] = {}
        self._topics = Topics(settings, journal.cell)
        self._refusals: dict[str | None, int] = {}
        self._minute = 0
        self._singly = 0

    def turn(self, may_start: bool, sent: int | None) -> list[Outcome]:
        """Decide the first waiting event of each machine, and commit them together.

        `sent` is how far the outbox may be cleared on the way. If this raises, nothing has changed.
        """
        works = self.lanes.heads(1 if self._singly else _TURN)
        try:
            with self._journal.transaction():
                outcomes = self._record(works, may_start)
                if sent is not None:
                    self._journal.mark_sent(sent)
        except (Unavailable, CellLost):
            for work in works:
                if self.lanes.is_ready(work.event.lane):
                    work.aside = None  # stale by the time it can be stored
            raise
        except Exception:
            log.exception("storing an event failed")
            if len(works) > 1:
                self._singly = len(works)  # to find the one at fault
                return []
            outcomes = [self._give_up(work) for work in works]
        self._singly = max(self._singly - 1, 0)
        for work, decision, *_ in outcomes:
            self.lanes.finish(work)
            if decision and decision.status == "ok":
                self.adopt({it.machine.name: it.machine for it in (decision, *decision.others)})
        return outcomes

    def adopt(self, machines: Mapping[str, Machine]) -> None:
        """Take these as the machines now stand."""
        self.machines.update(machines)
        self._linked.difference_update(machines)
        self._linked.update(name for name, machine in machines.items() if machine.links)

    def _record(self, works: list[Work], may_start: bool) -> list[Outcome]:
        outcomes: list[Outcome] = []
        entries: list[Packed] = []
        changed: set[str] = set()  # by this turn, and so not yet in `machines`
        for work in works:
            if work.event.machine in changed or not self.lanes.is_ready(work.event.lane):
                continue
            if (attempt := self._attempt(work, may_start)) is None:
                continue
            if isinstance(attempt, PassedOn):
                self._leave_inbox(work)
                outcomes.append(Outcome(work, None, passed_to=attempt.cell))
                continue
            if attempt.settings is not self.settings or any(
                n in changed or self.machines[n] is not it for n, it in attempt.seen.items()
            ):
                work.aside, work.needs = None, list(attempt.seen)  # overtaken, so begin afresh
                continue
            outcomes.append(
                self._enter(work, attempt, entries)._replace(wakes=attempt.context.wakes)
            )
            if decision := attempt.decision:  # a decision on a linked machine would be overtaken
                changed.update(attempt.seen, [decision.machine.name])
        if entries:
            self._journal.append(entries)
        return outcomes

    def _attempt(self, work: Work, may_start: bool) -> Attempt | PassedOn | None:
        """Decide on the spot or, if that takes the solver, aside. None until then."""
        if work.aside:
            return work.aside.result()
        event, name, connection = work.event, work.event.lane, self._journal.connection
        if event.machine == PLANT:
            address = route_to_cell(work, self.settings, self._journal, self.lanes)
            if not isinstance(address, Address):
                return address
            event = address.event
            past = look_up_history(connection, self.settings, self.machines, address)
        else:
            event, past = look_up_on(connection, self.settings, self._machine(event.machine), event)

        def is_quiet(machine: str) -> bool:
            return may_start and self.lanes.is_quiet(machine, but=work)

        def rows_named(job: str, machine: str) -> list[tuple[str, Job]]:
            return recall.rows_named(connection, [job], [machine])

        context = Context(self._recent, is_quiet, rows_named, self._snapshots, bool(self._linked))
        moment, pack = self._clock.now(), self._journal.pack
        attempt = Attempt(event, moment, past, self.settings, self.machines, pack, context)
        if work.prepared is None or work.prepared.settings is not self.settings:
            work.prepared = Prepared(self.settings)
        executor = Pooled(work.prepared)
        try:
            return attempt.run(executor, is_quiet(event.machine))
        except NeedsPreparing as need:
            attempt.machines, executor.pool = dict(self.machines), self._pool
            self.lanes.set_aside(work, partial(self._may_pass, name))
            work.prepared.results.append(result := self._pool.aside(need.task))
            result.add_done_callback(lambda _: self._later(partial(self.lanes.take_up, work)))
        except NeedsSolver:
            # The machines that the problem is made from stay as they are until it is solved.
            held = list(dict.fromkeys([name, *attempt.seen, *work.needs]))
            # The moment will be stale by then, so a start is left to the timer.
            attempt.context = Context(self._recent, snapshots=self._snapshots)
            deciding = partial(attempt.run, Pooled(work.prepared, self._pool), False)
            work.aside = self._aside(deciding, held)
        return None

    def _may_pass(self, lane: str, work: Work) -> bool:
        """Whether an event can be decided ahead of an order in its lane that is being quoted.

        It can if it is about the work that the machine has already.
        """
        event, machine = work.event, self.machines.get(lane)
        if machine is None or not isinstance(event.content, Report | Readings):
            return work.is_harmless and not work.is_order
        job_id = getattr(event.content, "job_id", None)
        return job_id in machine.queue if job_id else machine.in_hand is not None

    def _aside(self, task: Callable[[], T], held: list[str]) -> Future[T]:
        for name in held:
            self.lanes.hold(name)
        outcome = self._pool.aside(task)
        outcome.add_done_callback(lambda _: self._later(partial(self._release, held)))
        return outcome

    def _enter(self, work: Work, attempt: Attempt, entries: list[Packed]) -> Outcome:
        """Add a decision to the turn's entries."""
        self._leave_inbox(work)
        if (decision := attempt.decision) is None:
            return Outcome(work, None)
        if work.request is not None:
            answer = Answer.among(decision.messages).model_dump()
            relay.reply(self._journal.connection, work.request, answer)
        if decision.status != "ok" and not self._may_store_refusal(decision.machine.name):
            return Outcome(work, decision, attempt.letters)
        entries += attempt.entries
        return Outcome(work, decision, attempt.letters, self._journal.seq + len(entries))

    def _leave_inbox(self, work: Work) -> None:
        if work.inbox is not None:
            inbox.remove(self._journal.connection, work.inbox)

    def _machine(self, name: str) -> Machine:
        return self.machines.get(name) or Machine(name)

    def _release(self, names: list[str]) -> None:
        for name in names:  # the decision's own machine must get its turn before the others
            self.lanes.release(name, first=name == names[0])

    def _give_up(self, work: Work) -> Outcome:
        if work.inbox is not None:
            with self._journal.transaction() as connection:
                inbox.remove(connection, work.inbox)
        decision = refuse(self._machine(work.event.machine), work.event, FAULT)
        letters = persistence.letters(work.event, decision, self.settings, self._topics)
        return Outcome(work, decision, letters)

    def _may_store_refusal(self, machine: str) -> bool:
        if self._minute != (minute := int(self._clock.steady() // 60)):
            self._minute, self._refusals = minute, {}
        sender = machine if machine in self.machines else None
        self._refusals[sender] = refusals = self._refusals.get(sender, 0) + 1
        if refusals == REFUSALS_A_MINUTE + 1:
            log.warning("%s: too many refused messages; storing no more this minute", sender or "?")
        return refusals <= REFUSALS_A_MINUTE
