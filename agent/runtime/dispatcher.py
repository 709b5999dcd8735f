"""The path of an event: decide, commit, and only then let anything out."""

import logging
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import solver
from agent.messages.outgoing import Answer
from agent.mqtt.topics import Topics
from agent.runtime import ledger
from agent.runtime.intake import now
from agent.runtime.lanes import Lanes, Work
from agent.runtime.solves import Solves
from agent.scheduling.decide import decide, refuse
from agent.scheduling.draft import Decision
from agent.scheduling.state import Machine
from config import Settings
from solver import Plan, Problem
from storage import CellLost, Journal, Unavailable, relay
from storage.tables import Row

log = logging.getLogger(__name__)

REFUSALS_A_MINUTE = 600  # stored, for each machine; the rest are answered but not kept
_TURN = 50  # machines in one commit: enough to share its cost, and too few to delay a start
_FAULT = "the agent failed on this event, which changed nothing; its log has the cause"


class Outcome(NamedTuple):
    work: Work
    decision: Decision | None
    letters: Sequence[Row] = ()
    seq: int | None = None  # its place in the log, if it has one


class _Unsolved(Exception):
    def __init__(self, problem: Problem) -> None:
        self.problem = problem


class Dispatcher:
    """A cell's machines, and the only code that changes them."""

    def __init__(
        self,
        settings: Settings,
        journal: Journal,
        solves: Solves,
        later: Callable[[Callable[[], None]], None],
    ) -> None:
        self.lanes = Lanes()
        self.machines: dict[str, Machine] = {}
        self._settings, self._journal, self._solves, self._later = settings, journal, solves, later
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
                if work.solution and work.solution.done():  # stale by the time it can be stored
                    work.solution = work.asked_at = None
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
                self.machines[work.event.machine] = decision.machine
        return outcomes

    def _record(self, works: list[Work], may_start: bool) -> list[Outcome]:
        outcomes, entries = [], []
        for work in works:
            moment = work.asked_at or now()
            try:
                decision = self._decide(work, moment, may_start)
            except _Unsolved as unsolved:
                self._ask(work, unsolved.problem, moment)
                continue
            if decision is None:
                outcomes.append(Outcome(work, None))
                continue
            entry = ledger.entry_for(work.event, decision, moment, self._settings, self._topics)
            seq = None
            if decision.status == "ok" or self._may_store_refusal(work.event.machine):
                entries.append(entry)
                seq = self._journal.seq + len(entries)
            if work.request is not None:
                answer = Answer.among(decision.messages).model_dump()
                relay.reply(self._journal.connection, work.request, answer)
            outcomes.append(Outcome(work, decision, entry.messages, seq))
        if entries:
            self._journal.append(entries)
        return outcomes

    def _decide(self, work: Work, moment: float, may_start: bool) -> Decision | None:
        event, machine = work.event, self._machine(work)
        past = ledger.past_of(self._journal.connection, machine, event)
        # After a solve `moment` is stale, so any start is left to the timer, which fires at once.
        may_start &= not work.solution and self.lanes.waiting(event.machine) == 1
        solve = partial(_solution, work)
        try:
            return decide(
                machine, event, moment, self._settings, past=past, solve=solve, may_start=may_start
            )
        except _Unsolved:
            raise
        except Exception:
            log.exception("%s: deciding on %s failed", event.machine, event.kind)
            return refuse(machine, event, _FAULT)

    def _ask(self, work: Work, problem: Problem, moment: float) -> None:
        """Hold the lane while another process solves; then decide again, as of `moment`."""
        name = work.event.machine
        self.lanes.hold(name)
        work.asked_at = moment
        work.solution = self._solves.submit(len(problem.jobs), solver.solve, problem)
        work.solution.add_done_callback(lambda _: self._later(partial(self.lanes.release, name)))

    def _give_up(self, work: Work) -> Outcome:
        decision = refuse(self._machine(work), work.event, _FAULT)
        return Outcome(work, decision, ledger.letters(decision, self._settings, self._topics))

    def _machine(self, work: Work) -> Machine:
        return self.machines.get(work.event.machine) or Machine(work.event.machine)

    def _may_store_refusal(self, machine: str) -> bool:
        if self._minute != (minute := int(time.monotonic() // 60)):
            self._minute, self._refusals = minute, {}
        sender = machine if machine in self.machines else None
        self._refusals[sender] = refusals = self._refusals.get(sender, 0) + 1
        if refusals == REFUSALS_A_MINUTE + 1:
            log.warning("%s: too many refused messages; storing no more this minute", sender or "?")
        return refusals <= REFUSALS_A_MINUTE


def _solution(work: Work, problem: Problem) -> tuple[Plan, float]:
    if work.solution is None:
        raise _Unsolved(problem)
    return work.solution.result()
