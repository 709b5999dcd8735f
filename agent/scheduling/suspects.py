"""What may have put a job behind, each with the working seconds that it has cost or will."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from agent.scheduling.lost_time import time_spent
from agent.scheduling.shop import Row
from agent.scheduling.situation import Situation
from agent.wording import count, roughly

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


class Cause(NamedTuple):
    """held_up: the operation that suffers it, which may be one of a part of the job."""

    kind: Kind
    words: str
    held_up: Row
    seconds: float = 0.0


def suspects(shop: Situation, steps: list[Row]) -> Iterator[Cause]:
    yield from _late_material(shop, steps)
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
            yield Cause("person", words, step_on(steps, name), seconds)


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
        yield Cause("stop", stop_in_words(shop, name), row, seconds)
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


def stop_in_words(shop: Situation, name: str) -> str:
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
    others += ahead_of(shop, row, machines) if until >= shop.now else []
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


def ahead_of(shop: Situation, row: Row, machines: Sequence[str]) -> list[Row]:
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


def step_on(steps: list[Row], machine: str) -> Row:
    able = (it for it in steps if machine in (it.machine, *(it.job.choices or ())))
    return next((it for it in able if not it.job.outside), steps[0])
