"""The path of an event: decide, commit, and only then let anything out."""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from agent.clock import Clock
from agent.messages.outgoing import Answer
from agent.mqtt.topics import Topics
from agent.runtime import persistence
from agent.runtime.attempts import Attempt, Overtaken, Solver, Solving, Unsolved
from agent.runtime.lanes import Lanes, Work
from agent.scheduling.decide import decide, refuse
from agent.scheduling.draft import Decision
from agent.scheduling.shop import Machine
from config import Settings
from storage import CellLost, Entry, Journal, Unavailable, inbox, relay
from storage.records import Letter

log = logging.getLogger(__name__)

REFUSALS_A_MINUTE = 600  # stored, for each machine; the rest are answered but not kept
_TURN = 50  # machines in one commit: enough to share its cost, and too few to delay a start
_FAULT = "the agent failed on this event, which changed nothing; its log has the cause"

Later = Callable[[Callable[[], None]], None]  # has the cell run a task, from any thread


class Outcome(NamedTuple):
    work: Work
    decision: Decision | None
    letters: Sequence[Letter] = ()
    seq: int | None = None  # its place in the log, if it has one


class Dispatcher:
    """A cell's machines, and the only code that changes them."""

    def __init__(
        self, settings: Settings, journal: Journal, pool: Solver, clock: Clock, later: Later
    ) -> None:
        self.lanes = Lanes()
        self.machines: dict[str, Machine] = {}
        self._settings, self._journal, self._pool = settings, journal, pool
        self._clock, self._later = clock, later
        self._topics = Topics(settings, journal.cell)
        self._turn = 0
        self._changed_in: dict[str, int] = {}  # the last turn in which each machine changed
        self._refusals: dict[str | None, int] = {}
        self._minute = 0
        self._singly = 0

    def turn(self, may_start: bool, sent: int | None) -> list[Outcome]:
        """Decide the first waiting event of each machine, and commit them together.

        `sent` is how far the outbox may be cleared on the way. If this raises, nothing has changed.
        """
        self._turn += 1
        works = self.lanes.heads(1 if self._singly else _TURN)
        try:
            with self._journal.transaction():
                outcomes = self._record(works, may_start)
                if sent is not None:
                    self._journal.mark_sent(sent)
        except (Unavailable, CellLost):
            for work in works:
                if self.lanes.is_ready(work.event.machine):
                    work.solving = None  # stale by the time it can be stored
            raise
        except Exception:
            log.exception("storing an event failed")
            if len(works) > 1:
                self._singly = len(works)  # to find the one at fault
                return []
            outcomes = [self._give_up(work) for work in works]
        self._singly = max(self._singly - 1, 0)
        for work, decision, *_ in outcomes:
            self.lanes.finish(work.event.machine)
            if decision and decision.status == "ok":
                for part in (decision, *decision.others):
                    self.machines[part.machine.name] = part.machine
        return outcomes

    def _record(self, works: list[Work], may_start: bool) -> list[Outcome]:
        outcomes: list[Outcome] = []
        entries: list[Entry] = []
        for work in works:
            if not self.lanes.is_ready(work.event.machine):
                continue  # an earlier decision of this turn is holding it for a solve
            solving = work.solving or Solving(self._clock.now(), self._turn)
            attempt = Attempt(self.machines, self._changed_in, self._turn, self._pool, solving)
            try:
                decision = self._decide(work, attempt, solving.moment, may_start)
            except Unsolved:
                self._hold(work, solving, attempt.seen)
            except Overtaken:
                work.solving = None
            else:
                outcomes.append(self._enter(work, decision, solving.moment, entries))
        if entries:
            self._journal.append(entries)
        return outcomes

    def _decide(
        self, work: Work, attempt: Attempt, moment: float, may_start: bool
    ) -> Decision | None:
        event = work.event
        machine = attempt.get(event.machine) or Machine(event.machine)
        past = persistence.past_of(self._journal.connection, machine, event)
        # After a solve `moment` is stale, so any start is left to the timer, which fires at once.
        may_start &= not work.solving and self.lanes.waiting(event.machine) == 1
        try:
            return decide(
                machine,
                event,
                moment,
                self._settings,
                past=past,
                solve=attempt.solve,
                may_start=may_start,
                cell=attempt,
            )
        except (Unsolved, Overtaken):
            raise
        except Exception:
            log.exception("%s: deciding on %s failed", event.machine, event.kind)
            return refuse(machine, event, _FAULT)

    def _enter(
        self, work: Work, decision: Decision | None, moment: float, entries: list[Entry]
    ) -> Outcome:
        """Add a decision to the turn's entries."""
        if work.inbox is not None:
            inbox.remove(self._journal.connection, work.inbox)
        if decision is None:
            return Outcome(work, None)
        for part in (decision, *decision.others):
            if part.changes:
                self._changed_in[part.machine.name] = self._turn
        if work.request is not None:
            answer = Answer.among(decision.messages).model_dump()
            relay.reply(self._journal.connection, work.request, answer)
        letters, seq = [], None
        stored = decision.status == "ok" or self._may_store_refusal(work.event.machine)
        for part in (decision, *decision.others):
            letters += (own := persistence.letters(part, self._settings, self._topics))
            if stored:
                entries.append(persistence.entry_for(work.event, part, moment, own))
                seq = self._journal.seq + len(entries)
        return Outcome(work, decision, letters, seq)

    def _hold(self, work: Work, solving: Solving, names: list[str]) -> None:
        """Keep the machines that a problem was made from as they are, until it is solved."""
        work.solving = solving
        for name in names:
            self.lanes.hold(name)
        release = partial(self._release, names)
        solving.solutions[-1].add_done_callback(lambda _: self._later(release))

    def _release(self, names: list[str]) -> None:
        for name in names:  # the decision's own machine must get its turn before the others
            self.lanes.release(name, first=name == names[0])

    def _give_up(self, work: Work) -> Outcome:
        name = work.event.machine
        if work.inbox is not None:
            with self._journal.transaction() as connection:
                inbox.remove(connection, work.inbox)
        decision = refuse(self.machines.get(name) or Machine(name), work.event, _FAULT)
        return Outcome(work, decision, persistence.letters(decision, self._settings, self._topics))

    def _may_store_refusal(self, machine: str) -> bool:
        if self._minute != (minute := int(self._clock.steady() // 60)):
            self._minute, self._refusals = minute, {}
        sender = machine if machine in self.machines else None
        self._refusals[sender] = refusals = self._refusals.get(sender, 0) + 1
        if refusals == REFUSALS_A_MINUTE + 1:
            log.warning("%s: too many refused messages; storing no more this minute", sender or "?")
        return refusals <= REFUSALS_A_MINUTE
