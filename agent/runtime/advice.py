"""Advice that has been tried, worked out behind the pages that ask for it."""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from agent.messages.changes import Change
from agent.runtime.forecasts import ForecastCache
from agent.runtime.what_if import Book, Refused
from agent.scheduling.causes import cause_of
from agent.scheduling.comparison import Key, identity
from agent.scheduling.remedies import Help, judge, remedies
from agent.scheduling.shop import Row
from agent.scheduling.situation import PlanChange, Situation
from agent.scheduling.suspects import Cause
from config import CalendarError, Settings
from solver import SolverError
from storage import Unavailable
from storage.queries import board

log = logging.getLogger(__name__)

_OFFERED = 4  # remedies for one job
_KEEPS_S = 120  # and then it is tried again, while the old advice is still shown
_WANTED_S = 30  # after the last page that asked for it
_QUICK_S = 5  # after a job that takes longer there is a rest, so that quotes are not kept waiting
_LOOKS_BACK_S, _MOST_RECALLED = 14 * 86400, 2000


class Advice(NamedTuple):
    """`helps` are the best first, or None while they are being tried."""

    cause: Cause
    helps: Sequence[Help] | None
    made_at: float


def situation(book: Book, rows: Sequence[Row], when: Callable[[float], str]) -> Situation:
    """With a fresh forecast of these jobs, and what has happened since they were quoted."""
    quoted = min((row.job.quoted_at for row in rows), default=book.now)
    since = max(quoted, book.now - _LOOKS_BACK_S)
    with book.database.read() as connection:
        finished = board.completed_since(connection, book.machines, since, _MOST_RECALLED)
        changes = board.plan_changes(connection, book.machines, since, _MOST_RECALLED)
    forecasts = book.forecast(row.machine for row in rows)
    past = [*map(Row._make, finished)], [*map(PlanChange._make, changes)]
    return Situation(book.machines, forecasts, book.settings, book.now, when, *past)


def tried(book: Book, shop: Situation, row: Row, cause: Cause) -> list[Help]:
    """The remedies that help this job, the best first. Of each kind only the best is kept."""
    options = []
    steps = shop.steps(*row)
    for remedy in remedies(shop, steps, cause):
        with suppress(Refused):  # such as a move to a machine that is too small for the lot
            changed, answers = book.after(remedy.changes)
            changes = [*map(Change.as_answered, remedy.changes, answers)]
            options.append((remedy._replace(changes=changes), changed))
    found = book.compare([changed for _, changed in options])
    helps = (judge(it, steps[-1].job, own) for (it, _), own in zip(options, found, strict=True))
    best: dict[str, Help] = {}
    for each in sorted(filter(None, helps), key=lambda it: it.rank):
        best.setdefault(each.remedy.kind, each)
    return [*best.values()][:_OFFERED]


class _Wanted(NamedTuple):
    settings: Settings
    when: Callable[[float], str]
    asked_at: float


class AdviceCache:
    """Advice is withdrawn as soon as a planner changes the plan, or its job's machines stop."""

    def __init__(self, forecasts: ForecastCache) -> None:
        self._forecasts = forecasts
        self._moved = threading.Condition()  # guards the rest
        self._kept: dict[Key, tuple[object, Advice]] = {}
        self._wanted: dict[Key, _Wanted] = {}
        self._working = False

    def of(
        self,
        rows: Iterable[Row],
        settings: Settings,
        when: Callable[[float], str],
        patience: float = 0.0,
    ) -> list[Advice | None]:
        """For each job, given by its last operation. None until its cause has been found."""
        book = self._forecasts.book(settings)
        states = [(identity(row.job), _state(book, self._forecasts.plan, row)) for row in rows]
        with self._moved:
            self._kept = {
                key: it for key, it in self._kept.items() if book.now - it[1].made_at < 5 * _KEEPS_S
            }
            due = [key for key, state in states if _is_due(self._valid(key, state), book.now)]
            asked = dict.fromkeys(due, _Wanted(settings, when, time.monotonic()))
            self._wanted = {**asked, **self._wanted, **asked}  # in the order of the latest page
            if due and not self._working:
                self._working = True
                threading.Thread(target=self._work, name="advice", daemon=True).start()
            self._moved.wait_for(lambda: self._wanted.keys().isdisjoint(due), patience)
            return [self._valid(key, state) for key, state in states]

    def _valid(self, key: Key, state: object) -> Advice | None:
        was, advice = self._kept.get(key, (None, None))
        return advice if was == state else None

    def _work(self) -> None:
        while True:
            with self._moved:
                oldest = time.monotonic() - _WANTED_S
                self._wanted = {k: it for k, it in self._wanted.items() if it.asked_at > oldest}
                if not (wanted := dict(self._wanted)):
                    self._working = False
                    self._moved.notify_all()
                    return
            try:
                self._advise(wanted)
            except Exception as error:
                if not isinstance(error, Unavailable | RuntimeError):  # the agent may be stopping
                    log.exception("the advice for the board failed")
                with self._moved:
                    self._wanted.clear()

    def _advise(self, wanted: dict[Key, _Wanted]) -> None:
        """The causes first, since those are quick. A new job or a new plan ends the round."""
        settings, when, _ = next(iter(wanted.values()))
        book = self._forecasts.book(settings)
        plan = self._forecasts.plan
        rows = {
            key: Row(name, job)
            for name, machine in book.machines.items()
            for job in machine.unfinished
            if job.is_last and (key := identity(job)) in wanted
        }
        shop = situation(book, list(rows.values()), when)
        states = {key: _state(book, plan, row) for key, row in rows.items()}
        causes = {key: cause_of(shop, *rows[key]) for key in wanted if key in rows}
        with self._moved:
            for key in wanted.keys() - rows.keys():
                self._wanted.pop(key, None)
            for key, cause in causes.items():
                if not self._valid(key, states[key]):
                    self._kept[key] = states[key], Advice(cause, None, book.now)
            untried = {key for key in causes if self._kept[key][1].helps is None}
        for key, cause in sorted(causes.items(), key=lambda it: it[0] not in untried):
            began, helps = time.monotonic(), list[Help]()
            try:
                helps = tried(book, shop, rows[key], cause)
            except (SolverError, CalendarError) as error:
                log.warning("no remedy could be tried for %s: %s", rows[key].job.name, error)
            with self._moved:
                self._kept[key] = states[key], Advice(cause, helps, book.now)
                self._wanted.pop(key, None)
                self._moved.notify_all()
                has_newcomers = not self._wanted.keys() <= self._kept.keys()
            time.sleep(max(time.monotonic() - began - _QUICK_S, 0))
            if (
                has_newcomers
                or self._forecasts.plan != plan
                or self._forecasts.now() - book.now > _KEEPS_S / 2
            ):
                return


def _is_due(advice: Advice | None, now: float) -> bool:
    return advice is None or advice.helps is None or now - advice.made_at > _KEEPS_S


def _state(book: Book, plan: int, row: Row) -> object:
    machines = (book.machines.get(name) for name in row.job.route or [row.machine])
    return (
        plan,
        id(book.settings),
        row.job.due_at,
        [(it.down_since, it.down_until) for it in machines if it],
    )
