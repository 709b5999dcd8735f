"""A what-if, as the forms show it: what becomes of the order itself, and of the other promises."""

import re
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple, Self

from agent.messages.changes import Change
from agent.messages.outgoing import Answer
from agent.runtime.forecasts import MachineView
from agent.runtime.what_if import Book, Refused, WhatIf
from agent.scheduling.comparison import Comparison, JobChange, Key, Version, identity
from agent.web.orders.asking import refusal
from agent.web.orders.tracking import Shop, Tracked, TrackedOrder, goods_of
from agent.web.refusals import for_people
from agent.wording import count, percent

_ONLY_REPEATS = re.compile(
    r"(amended|cancelled|held|moved|resumed|split|overtime for|no work for|the hours|it has those) "
    r"|.* (reopened:|is promised for) "
)
_A_WORD = re.compile(r"(the|it|its|from|nobody) ")  # any other may be a name, whose case must stay


class Own(NamedTuple):
    """A job that a change is about. It has no `was` if it is new, and no `job` if it is gone."""

    was: Tracked | None
    job: Tracked | None

    @property
    def name(self) -> str:
        return next(it.name for it in self if it)

    @property
    def places(self) -> tuple[str, str]:
        """Of the step that moves, or else of where the part is."""
        was, job = (it.steps for it in (self.was or self.job, self.job or self.was) if it)
        pairs = [(a.place, b.place) for a, b in zip(was, job, strict=False)]
        return next((pair for pair in pairs if pair[0] != pair[1]), pairs[0])


class Effect(NamedTuple):
    shop: Shop  # as it would be
    own: list[Own]
    others: list[JobChange]  # those that gain or lose

    @classmethod
    def of(cls, book: Book, found: Comparison, order: str = "", job: str | None = None) -> Self:
        """Of a change to this order, or to that one job of it."""
        before, after = (_jobs(book, it, order) for it in (found.before, found.after))
        every = {key: Own(before.get(key), after.get(key)) for key in before | after}
        # Of a whole order, a job that is running or held already may be passed over.
        changed = {key: it for key, it in every.items() if _terms(it.was) != _terms(it.job)}
        own = changed or {key: it for key, it in every.items() if job in (None, it.name)}
        others = [it for it in found.felt if identity(it.job) not in own]
        return cls(_shop(book, found.after), [own[key] for key in sorted(own)], others)

    @property
    def jobs(self) -> list[Tracked]:
        """Those of `own` that would be open, without any components that only follow them."""
        jobs = [it.job for it in self.own if it.job]
        return [job for job in jobs if not job.last.job.per_piece] or jobs

    def sentence(self, action: str, order: TrackedOrder) -> str:
        jobs = self.jobs
        names = [it.name for it in jobs or self.own]
        what = count(len(names), "job") if names[1:] else names[0]
        if not jobs:
            return f"{what} would not be made."
        if action == "hold":
            return _of_a_hold(what, min(jobs, key=lambda job: job.due))
        chances = [job.chance for job in jobs if job.chance is not None]
        chance = "no known chance"
        if len(chances) == len(jobs):
            chance = f"a chance of {percent(min(chances))}" + " for the weakest" * bool(jobs[1:])
        if action == "quantity":
            new = {identity(job.last.job): job for job in jobs}
            goods = goods_of([new.get(identity(it.last.job), it).last.job for it in order.lots])
            stays = "Their dates stay" if jobs[1:] else "Its date stays"
            return f"That makes {goods}. {stays}, with {chance}."
        date = "" if jobs[1:] else f" for {self.shop.when(jobs[0].due)}"
        return f"{what} would have {chance}{date}."


def try_out(book: Book, changes: Sequence[Change]) -> WhatIf:
    """Refuses what the agent would, and what would change nothing."""
    try:
        found = book.what_if(changes)
    except Refused as error:
        raise refusal(error) from None
    if not any(answer.reply.status == "ok" for answer in found.answers):
        raise refusal("That would change nothing.")
    return found


def warnings_in(answers: Sequence[Answer]) -> list[str]:
    """What the agent's replies remark on, beyond repeating what was asked for."""
    remarks = (remark for it in answers for remark in (it.reply.note or "").split("; "))
    news = dict.fromkeys(for_people(it) for it in remarks if it and not _ONLY_REPEATS.match(it))
    return [f"{it[0].upper()}{it[1:]}." if _A_WORD.match(it) else f"{it}." for it in news]


def _of_a_hold(what: str, job: Tracked) -> str:
    shop, row = job.shop, (job.held or job.to_come[0]).job
    start = shop.when(row.turn_at)
    if row.turn_at <= shop.now:
        return f"{what} should start now, so a hold puts its promise at risk."
    if row.held_until:
        back = "held past" if row.turn_at < row.held_until else "back before"
        return f"{what} would be {back} {start}, when it should start."
    return f"{what} would wait until it is resumed, and should start by {start}."


def _shop(book: Book, version: Version) -> Shop:
    views = {
        name: MachineView(machine, version.forecasts.get(name, {}), True)
        for name, machine in version.machines.items()
    }
    return Shop(book.settings, views, book.now)


def _jobs(book: Book, version: Version, order: str) -> dict[Key, Tracked]:
    shop = _shop(book, version)
    jobs = shop.jobs(row for row in shop.open_rows() if row[1].batch_id == order)
    return {identity(job.last.job): job for job in jobs}


def _terms(job: Tracked | None) -> object:
    """A step with a choice of machines may be listed on another, though nobody has moved it."""
    terms = attrgetter("due_at", "quantity", "held_at", "ready_at", "rush")
    return job and [(None if row.choices else name, terms(row)) for name, row, _ in job.steps]
