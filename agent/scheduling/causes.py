"""Why a job is in trouble.

Some things stop a job outright. Failing those, each suspect is charged with the working time that
it has cost the job or will, and the largest is named. If none is large, it is the queue.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from agent.scheduling.lost_time import time_spent
from agent.scheduling.shop import Job, Row
from agent.scheduling.situation import Situation
from agent.scheduling.watch import is_long_shot
from agent.wording import count, percent, roughly

Kind = Literal[
    "hold",
    "stop",
    "material",
    "person",
    "part",
    "rush",
    "move",
    "firm",
    "supplier",
    "work",
    "queue",
    "date",
]

_LARGE = 0.15  # of the working time by which the job is likely to miss its date, or may vary
_WAITS = ("queue", "rush", "down", "person")


class Cause(NamedTuple):
    """held_up: the operation that suffers it, which may be one of a part of the job."""

    kind: Kind
    words: str
    held_up: Row
    seconds: float = 0.0


def cause_of(shop: Situation, machine: str, job: Job) -> Cause:
    """`job` is any of its unfinished operations."""
    steps = shop.steps(machine, job)
    if outright := next(_outright(shop, steps), None):
        return outright
    last, forecast = steps[-1], shop.forecast(steps[-1])
    between, missed_by = shop.calendar(last.machine).between, 0.0
    if forecast:
        spread = between(forecast.end, forecast.late or forecast.end)
        missed_by = max(between(max(last.job.due_at, shop.now), forecast.end), spread)
    found = max(_suspects(shop, steps), key=lambda it: it.seconds, default=None)
    if found is None or found.seconds <= _LARGE * missed_by:
        found = _queue(shop, steps)
    if is_long_shot(last.job, forecast and forecast.chance, shop.settings):
        firm = f"Its firm date had a chance of {percent(last.job.quoted_on_time)} from the start."
        return found._replace(words=f"{firm} {found.words}")
    return found


def _outright(shop: Situation, steps: list[Row]) -> Iterator[Cause]:
    for row in steps:
        name, job = row
        if job.is_held and job.held_at:
            reason = f" ({job.held_reason})" * bool(job.held_reason)
            until = f", until {shop.when(job.held_until)}" if job.held_until else ""
            words = f"It has been on hold since {shop.when(job.held_at)}{reason}{until}."
            if job.put_aside:
                words = f"It was put aside at {name} on {shop.when(job.held_at)}{reason}."
            yield Cause("hold", words, row)
        if name not in shop.settings.machines:
            yield Cause("stop", f"{name} is no longer in the settings.", row)
    for row in (it for it in steps if not (it.job.outside or it.job.choices)):
        machine = shop.machines[row.machine]
        if machine.is_down and not machine.down_until:
            yield Cause("stop", _down(shop, row.machine), row)
        if machine.in_doubt:
            doubt = f"whether {machine.in_doubt[0]} was made before a restore"
            yield Cause("stop", f"{row.machine} waits to hear {doubt}.", row)
    yield from _impossible_date(shop, steps)


def _impossible_date(shop: Situation, steps: list[Row]) -> Iterator[Cause]:
    name, job = steps[-1]
    if not (job.firm and job.quoted_on_time < 0.5):
        return
    allowed = shop.calendar(name).between(job.quoted_at, job.due_at)
    inside = [it for it in steps if not it.job.outside]
    # With transfer lots the steps overlap, so only the longest is certain to be needed.
    work = (max if any(it.job.transfer for it in steps) else sum)([0.0, *map(shop.work, inside)])
    if job.due_at <= job.quoted_at:
        yield Cause("date", "Its date had passed already when it was entered.", steps[0])
    elif work > allowed:
        words = f"The work takes about {roughly(work)}, and its date left {roughly(allowed)}."
        yield Cause("date", words, max(inside, key=shop.work))


def _suspects(shop: Situation, steps: list[Row]) -> Iterator[Cause]:
    yield from _late_material(shop, steps)
    yield from _late_parts(shop, steps[0])
    yield from _short_of_people(shop, steps)
    for row in steps:
        if row.job.outside:
            yield from _at_a_supplier(shop, row)
            continue
        machines = (row.job.choices if row.job.state == "waiting" else None) or [row.machine]
        machines = [name for name in machines if name in shop.machines]
        forecast = shop.forecast(row)
        for name in machines:
            lost = _lost_hours(shop, row, name, forecast.end if forecast else row.job.due_at)
            yield from (it._replace(seconds=it.seconds / len(machines)) for it in lost)
        yield from _pushed_back(shop, row, machines, shop.now)
        yield from _slow_work(shop, row)
    job = steps[0].job
    if job.arrived_at and job.route and job.step_no:  # what held up its earlier steps still tells
        for name in (it for it in job.route[: job.step_no - 1] if it in shop.machines):
            yield from _lost_hours(shop, steps[0], name, job.arrived_at)
            yield from _pushed_back(shop, steps[0], [name], job.arrived_at)


def _late_material(shop: Situation, steps: list[Row]) -> Iterator[Cause]:
    """A quote allows for the material's date, unless that is changed or the promise is firm."""
    row, job, calendar = steps[0], steps[0].job, shop.calendar(steps[0].machine)
    if not (ready_at := job.ready_at):
        return
    changed = shop.was_changed(job, ["amend", "import"], job.quoted_at)
    too_late = calendar.between(ready_at, job.due_at) < sum(map(shop.work, steps))
    if changed or too_late or job.firm:
        verb = "is not due" if ready_at > shop.now else "did not come"
        seconds = calendar.between(changed or job.quoted_at, ready_at)
        if ready_at > shop.now and (forecast := shop.forecast(row)):
            # It counts for less if the job then has to wait for something else anyway.
            seconds -= max(calendar.between(ready_at, forecast.start), 0) / 2
        yield Cause("material", f"Its material {verb} until {shop.when(ready_at)}.", row, seconds)


def _late_parts(shop: Situation, row: Row) -> Iterator[Cause]:
    """Of the parts that it waits for, the last to come, by as much as that may miss its date."""
    ends = [((found := shop.forecast(it)) and found.late, it) for it in shop.parts(row.job)]
    if ends:
        end, part = max(ends, key=lambda pair: pair[0] or math.inf)
        its, due = cause_of(shop, *part), min(part.job.due_at, row.job.due_at)
        words = re.sub("^It ", "That ", re.sub("^Its ", "That part's ", its.words))
        seconds = shop.calendar(row.machine).between(due, end) if end else math.inf
        yield Cause("part", f"It waits for its part {part.job.name}. {words}", its.held_up, seconds)


def _short_of_people(shop: Situation, steps: list[Row]) -> Iterator[Cause]:
    row, forecast = steps[0], shop.forecast(steps[-1])
    if row.job.paused_at and row.job.state != "waiting":
        words = f"It has had nobody to attend to it since {shop.when(row.job.paused_at)}."
        yield Cause(
            "person", words, row, shop.calendar(row.machine).between(row.job.paused_at, shop.now)
        )
    for use, name, seconds in forecast.uses if forecast else ():
        if use == "person" and name:
            words = f"It waits about {roughly(seconds)} for someone to be free to run {name}."
            yield Cause("person", words, _step_on(steps, name), seconds)


def _at_a_supplier(shop: Situation, row: Row) -> Iterator[Cause]:
    job = row.job
    if job.state == "running" and job.started_at:
        words = f"It has been at the supplier for {job.step} since {shop.when(job.started_at)}."
        yield Cause("supplier", words, row, shop.now - job.started_at - shop.work(row))
    elif job.state == "released" and job.released_at:
        words = f"It was to be sent out for {job.step} on {shop.when(job.released_at)}."
        yield Cause("supplier", words, row, shop.now - job.released_at)


def _lost_hours(shop: Situation, row: Row, name: str, until: float) -> Iterator[Cause]:
    """Stops, maintenance and absences on a machine, between the job's quote and `until`."""
    machine, since, calendar = shop.machines[name], row.job.quoted_at, shop.calendar(name)

    def lost(start: float, end: float) -> float:
        return max(calendar.usual.between(max(start, since), min(end, until)), 0.0)

    if machine.down_since is not None:
        seconds = lost(machine.down_since, machine.down_until or shop.now)
        yield Cause("stop", _down(shop, name), row, seconds)
    if seconds := sum(lost(start, end) for start, end in machine.stops):
        words = f"{name} has lost {roughly(seconds)} to stops since this was promised."
        yield Cause("stop", words, row, seconds)
    for hours in (it for it in machine.hours if not it["open"]):
        span = f"from {shop.when(hours['from'])} until {shop.when(hours['until'])}"
        span += f" ({hours['reason']})" * bool(hours["reason"])
        seconds = lost(hours["from"], hours["until"])
        if person := hours["person"]:
            # An absence is the reason for any wait for a person, so it must outweigh that wait.
            yield Cause(
                "person", f"{person}, who runs {name}, is away {span}.", row, seconds * 1.01
            )
        else:
            yield Cause("stop", f"{name} does no work {span}.", row, seconds)


def _down(shop: Situation, name: str) -> str:
    machine = shop.machines[name]
    reason = f" ({machine.down_reason})" * bool(machine.down_reason)
    end = f"until {shop.when(machine.down_until)}" if machine.down_until else "with no end given"
    return f"{name} is down{reason}, {end}."


def _pushed_back(
    shop: Situation, row: Row, machines: Sequence[str], until: float
) -> Iterator[Cause]:
    """Work that was put ahead of it after its quote: finished by `until`, or still to be done."""
    job, found = row.job, dict[tuple[Kind, str], Cause]()
    others = [
        it
        for it in shop.finished
        if it.machine in machines and job.quoted_at < (it.job.completed_at or 0) <= until
    ]
    others += _ahead(shop, row, machines) if until >= shop.now else []
    for other in (it for it in others if it.job.batch_id != job.batch_id and not it.job.outside):
        if how := _how_it_got_ahead(shop, other, job.quoted_at):
            seconds = (other.job.duration_s or shop.work(other)) / len(machines)
            key = how[0], other.job.batch_id
            so_far = found[key].seconds if key in found else 0.0
            found[key] = Cause(*how, row, so_far + seconds)
    for kind in dict.fromkeys(kind for kind, _ in found):
        same = [it for it in found.values() if it.kind == kind]
        worst = max(same, key=lambda it: it.seconds)
        more = f" So did {count(len(same) - 1, 'other')}." * (len(same) > 1)
        yield worst._replace(words=worst.words + more, seconds=sum(it.seconds for it in same))


def _how_it_got_ahead(shop: Situation, other: Row, since: float) -> tuple[Kind, str] | None:
    name, job = other
    if job.rush and (job.quoted_at >= since or shop.was_changed(job, ["amend", "import"], since)):
        return "rush", f"The rush order {job.batch_id} went ahead of it on {name}."
    if job.first:
        return "move", f"{job.name} was pinned to go next on {name}, and went ahead of it."
    if not job.choices and shop.was_changed(job, ["move", "pin"], since):
        return "move", f"{job.name} was moved to {name}, and went ahead of it."
    if job.firm and job.quoted_at > since:  # the orders of one list are quoted together
        return "firm", f"The firm order {job.batch_id} went ahead of it on {name}."
    return None


def _ahead(shop: Situation, row: Row, machines: Sequence[str]) -> list[Row]:
    """The open operations on these machines that are likely to start before this one."""
    if row.job.state != "waiting" or (own := shop.forecast(row)) is None:
        return []
    rows = (Row(name, job) for name in machines for job in shop.machines[name].unfinished)
    return [
        it
        for it in rows
        if it.job.name != row.job.name and not it.job.outside
        if (found := shop.forecast(it)) and found.start < own.start
    ]


def _slow_work(shop: Situation, row: Row) -> Iterator[Cause]:
    """What has gone wrong with the job's own run, or with the one that its machine has in hand."""
    name, machine = row.machine, shop.machines[row.machine]
    if row.job.scraps:
        words = f"It was scrapped on {name}, and has to be made again."
        yield Cause("work", words, row, shop.work(row) * row.job.scraps)
    if (job := machine.current) is None or job.awaited:
        return
    is_own, work = job.job_id == row.job.job_id, shop.work(Row(name, job))
    who = "It" if is_own else f"{job.name}, ahead of it,"
    if job.scraps and not is_own:
        words = f"{who} was scrapped on {name}, and has to be made again."
        yield Cause("work", words, row, work * job.scraps)
    if job.alerted == "not_started" and job.released_at:
        words = f"{who} was told to start on {name} on {shop.when(job.released_at)}, and has not."
        yield Cause("work", words, row, shop.calendar(name).between(job.released_at, shop.now))
    elif machine.running_since(job):
        over = time_spent(machine, shop.settings, job, shop.now) - work
        yield Cause("work", f"{who} is taking longer than usual on {name}.", row, over)
        if is_own and (began := job.started_at) and began > job.start_at:
            late = shop.calendar(name).between(job.start_at, began)
            words = f"It started on {name} {roughly(late)} after it should have."
            yield Cause("work", words, row, late)


def _queue(shop: Situation, steps: list[Row]) -> Cause:
    """Where it waits longest or, if it hardly waits, that its own work is too much."""
    first, last, waits = steps[0], steps[-1], Counter[str]()
    forecast, work = shop.forecast(last), sum(map(shop.work, steps))
    for use, name, seconds in forecast.uses if forecast else ():
        if name and use in _WAITS:
            waits[name] += round(seconds)
    if forecast and not forecast.uses:  # the exact solver's job has one step
        waits[last.machine] = round(shop.calendar(last.machine).between(shop.now, forecast.start))
    for name, seconds in waits.most_common(1):
        row = _step_on(steps, name)
        if seconds > _LARGE * work and (ahead := _ahead(shop, row, [name])):
            words = f"It queues for about {roughly(seconds)} at {name}"
            return Cause("queue", f"{words}, behind {count(len(ahead), 'job')}.", row, seconds)
    job = first.job
    if job.arrived_at and job.arrived_at > job.start_at:
        behind = roughly(job.arrived_at - job.start_at)
        return Cause("work", f"It reached {job.step} {behind} after that should have begun.", first)
    left = shop.calendar(last.machine).between(shop.now, last.job.due_at)
    time = f"{roughly(left)} of working time" if left > 0 else "no working time"
    words = f"Its unfinished work takes about {roughly(work)} in all, and it has {time} left."
    inside = [it for it in steps if not it.job.outside] or steps
    return Cause("date", words, max(inside, key=shop.work))


def _step_on(steps: list[Row], machine: str) -> Row:
    able = (it for it in steps if machine in (it.machine, *(it.job.choices or ())))
    return next((it for it in able if not it.job.outside), steps[0])
