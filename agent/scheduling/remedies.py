"""The few changes that might help a job in trouble. None is offered until it has been tried."""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import islice
from typing import Any, Literal, NamedTuple

from agent.messages.changes import Change
from agent.messages.timestamps import stamp
from agent.scheduling.comparison import Comparison, JobChange, Promise
from agent.scheduling.shop import Job, Row
from agent.scheduling.shop.machine import with_hours
from agent.scheduling.situation import Situation
from agent.scheduling.suspects import Cause
from agent.scheduling.times import HOUR
from agent.scheduling.watch import is_at_risk
from agent.scheduling.what_if import is_bound, other_machines
from agent.wording import roughly
from config import Calendar
from config.topics import PLANT

Kind = Literal["resume", "overtime", "person", "rush", "split", "move", "date"]
Span = tuple[float, float]

_DAY = 24 * HOUR
# What a shop can usually ask of its people. These are round figures.
_LONGER_DAY, _EXTRA_DAY, _MOST_SPANS = 4 * HOUR, 8 * HOUR, 5
_BREAK = 2 * HOUR  # a shorter closing is a break, and nobody is asked to work through it
_TRIED = 2  # people to ask in, and steps to move
_HELPS = 0.05  # the least rise in a chance that is worth a planner's trouble
_SOONER = 0.2  # of the time by which a job is late; the same, for a date that is lost anyway


class Remedy(NamedTuple):
    kind: Kind
    words: str
    changes: Sequence[Change]


class Help(NamedTuple):
    """A remedy that has been tried. A split has two `outcomes`, the likelier first."""

    remedy: Remedy
    before: Promise
    outcomes: Sequence[Promise]
    losers: Sequence[JobChange]
    gain: float  # in the number of jobs that are on time, this one and all others

    @property
    def rank(self) -> tuple[int, float, float]:
        """Least is best: what saves the date, then a new date, then what only helps a little."""
        job, worst = self.before.job, self.outcomes[-1]
        saves = not is_at_risk(job, worst.chance or 0.0) and (worst.chance or 0) >= 0.5
        order = 1 if self.remedy.kind == "date" else 0 if saves else 2
        return order, -round(self.gain, 2), worst.end or math.inf


def remedies(shop: Situation, steps: list[Row], cause: Cause) -> Iterator[Remedy]:
    """For the job with these unfinished operations."""
    last, (_, held_up) = steps[-1], cause.held_up
    job, own = last.job, shop.steps(*cause.held_up)
    if held_up.is_held:
        what = "it" if held_up.name == job.name else held_up.name
        yield Remedy("resume", f"Resume {what}", [_about(cause.held_up, "resume")])
        if not held_up.held_until:  # until it is resumed, nothing else has a known effect
            return
    yield from _moves(shop, own, cause.held_up)
    if any(row.machine not in shop.settings.machines for row in own):
        return
    if not held_up.outside and cause.held_up.machine in shop.settings.machines:
        yield from _more_hours(shop, last, cause.held_up)
    rushed = last if held_up.per_piece else own[-1]  # a component follows its assembly
    if not rushed.job.rush:
        what = "it" if rushed.job.name == job.name else rushed.job.name
        amend = _about(rushed, "amend", rush=True, reason=f"{job.name} was at risk")
        yield Remedy("rush", f"Make {what} a rush", [amend])
    if job.per_piece:
        return
    if job.quantity > 1 and not _was_split(shop, last):
        split = _about(last, "split", quantity=job.quantity // 2)
        yield Remedy("split", f"Split off {job.quantity // 2:,} of the {job.quantity:,}", [split])
    stuck = (shop.machines[name] for name, it in steps if not (it.choices or it.outside))
    if not any(machine.starts_held and not machine.down_until for machine in stuck):
        requote = _about(last, "requote", reason="the date was at risk")
        yield Remedy("date", "Agree a new date with the customer", [requote])


def judge(remedy: Remedy, job: Job, found: Comparison) -> Help | None:
    """None unless it helps the job by more than it harms others.

    So each piece of advice leaves more jobs on time, or as many at less cost, and following one
    after another cannot lead in a circle.
    """
    own = found.of(job)
    if own.before is None or own.after is None:
        return None
    new = [it.after for it in found.jobs if it.after and not it.before]
    outcomes = sorted([own.after, *new], key=lambda it: -(it.chance or 0))
    if any(it.chance is None for it in outcomes):
        return None
    pieces = sum(it.job.quantity for it in outcomes)
    gain = sum((it.chance or 0) * it.job.quantity for it in outcomes) / pieces
    gain -= own.before.chance or 0
    others = [it for it in found.felt if it != own]
    net = gain + sum(it.gain for it in others)
    if own.before.chance is None:  # it was going nowhere
        helps = True
    elif gain >= _HELPS and (new or own.is_felt):
        helps = net >= _HELPS / 2 or remedy.kind == "date"
    else:
        was, end = own.before.end or 0.0, max(it.end or 0.0 for it in outcomes)
        is_sooner = was - end > _SOONER * (was - job.due_at) > 0
        helps = is_sooner and min(gain, net) >= 0 and found.after.cost < found.before.cost
    losers = [it for it in others if it.gain < 0]
    return Help(remedy, own.before, outcomes, losers, net) if helps else None


def _about(row: Row, kind: str, **fields: Any) -> Change:
    """Only its machine knows a local job by its id."""
    address = row.machine if row.job.is_local else PLANT
    return Change(kind, {"job_id": row.job.name, **fields}, address)


def _was_split(shop: Situation, last: Row) -> bool:
    jobs = (it for machine in shop.machines.values() for it in machine.unfinished)
    return bool(last.job.split_from) or any(it.split_from == last.job.name for it in jobs)


def _moves(shop: Situation, steps: list[Row], held_up: Row) -> Iterator[Remedy]:
    gone = [it for it in steps if it.machine not in shop.settings.machines and not it.job.outside]
    bound = gone or [row for row in steps if is_bound(shop.machines[row.machine], row.job)]
    bound.sort(key=lambda row: row != held_up)
    others = ((row, other_machines(row, shop.machines, shop.settings)) for row in bound)
    for row, names in islice((it for it in others if it[1]), _TRIED):
        step = {"step": row.job.step} if row.job.route_job else {}
        what = f"its {row.job.step} step" if step else "it"
        for name in names:
            move = _about(row, "move", to=name, **step)
            yield Remedy("move", f"Move {what} to {name}", [move])


def _more_hours(shop: Situation, last: Row, held_up: Row) -> Iterator[Remedy]:
    """As many hours as the job may well be late by, before it has left that machine."""
    name, due, forecast = held_up.machine, last.job.due_at, shop.forecast(last)
    if forecast is None or (step := shop.forecast(held_up)) is None:
        return
    machine, calendar = shop.machines[name], shop.calendar(name)
    needed = max(calendar.between(max(due, shop.now), forecast.late or forecast.end), HOUR)
    since = max(shop.now, machine.down_until or 0, held_up.job.not_before)
    until = due if due > since else step.end
    crew = {
        person: with_hours(shop.settings.calendar_of_person(person), machine.hours, person)
        for person in shop.settings.crews.get(name, ())
    }

    def free(spans: Iterable[Span], *people: str | None) -> list[Span]:
        """Hours that were changed before are left as they are."""
        dated = [it for it in machine.hours if it["person"] in people]
        return [
            (start, end)
            for start, end in spans
            if since <= start < until
            if not any(it["from"] < end and start < it["until"] for it in dated)
        ]

    closings = calendar.usual.closed(since - 7 * _DAY, until + 7 * _DAY)
    overtime = [span for closing in closings for span in _overtime_in(*closing)]
    # Whoever is there as the machine closes stays on.
    staying = max(
        crew, key=lambda it: sum(crew[it].is_open(a - 1) for a, _ in overtime), default=None
    )
    if spans := _enough(free(overtime, None, staying), needed):
        who = {"people": [staying]} if staying and crew[staying].closed(since, until) else {}
        words = f"Overtime on {name}" + f", with {staying}" * bool(who)
        yield _hours(shop, "overtime", words, spans, last.job, machines=[name], **who)
    asked_in = (
        (person, _enough(free(_off_while_open(own, calendar, since, until), person), needed))
        for person, own in crew.items()
    )
    for person, spans in islice((it for it in asked_in if it[1]), _TRIED):
        yield _hours(shop, "person", f"Have {person} run {name}", spans, last.job, people=[person])


def _overtime_in(closes: float, opens: float) -> Iterator[Span]:
    """A longer day, and a shift on the first day off."""
    if opens - closes >= _BREAK:
        yield closes, min(closes + _LONGER_DAY, opens)
    if (days_off := (opens - closes - 2 * _LONGER_DAY) // _DAY) >= 1:
        yield opens - days_off * _DAY, opens - days_off * _DAY + _EXTRA_DAY


def _off_while_open(person: Calendar, machine: Calendar, since: float, until: float) -> list[Span]:
    """A longer day before or after the person's own shift, or a shift on their day off."""
    spans = []
    for leaves, comes in person.usual.closed(since, until + _DAY):
        edges = [leaves, *(it for span in machine.closed(leaves, comes) for it in span), comes]
        for start, end in zip(edges[::2], edges[1::2], strict=True):
            if end == comes:
                start = max(start, end - _LONGER_DAY)
            if start == since:  # nobody can be there this minute
                start = math.ceil(start / HOUR + 0.5) * HOUR
            end = min(end, start + (_LONGER_DAY if start == leaves else _EXTRA_DAY))
            spans += [(start, end)] * (end - start >= HOUR)
    return spans


def _enough(spans: Iterable[Span], needed: float) -> list[Span]:
    """The first of them that come to so many seconds, in whole hours."""
    taken = []
    for start, end in islice(spans, _MOST_SPANS):
        if needed > 0:
            taken.append((start, min(end, start + math.ceil(needed / HOUR) * HOUR)))
            needed -= end - start
    return taken


def _hours(
    shop: Situation, kind: Kind, words: str, spans: list[Span], job: Job, **who: Any
) -> Remedy:
    name = next(iter(who.values()))[0]
    changes = [
        Change(
            "hours",
            {
                "hours_id": f"extra-{datetime.fromtimestamp(start, UTC):%Y%m%d-%H%M}-{name[:40]}",
                **who,
                "from": stamp(start),
                "until": stamp(end),
                "open": True,
                "reason": f"for {job.name}",
            },
        )
        for start, end in spans
    ]
    total, first = roughly(sum(end - start for start, end in spans)), shop.when(spans[0][0])
    when = (
        f"{total} from {first}"
        if len(spans) == 1
        else f"{total} over {len(spans)} shifts, from {first}"
    )
    return Remedy(kind, f"{words}: {when}", changes)
