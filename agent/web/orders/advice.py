"""Why a job is in trouble, and what would help. The forecast has tried each move that it names."""

import math
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import quote, urlencode

from agent.scheduling.shop import Job, Machine
from agent.scheduling.times import whole_mean
from agent.web.orders.tracking import Shop, Tracked, TrackedStep, is_routed
from agent.wording import count, percent, roughly


class Help(NamedTuple):
    words: str
    button: str
    link: str


class Advice(NamedTuple):
    cause: str
    helps: list[Help]


def advise(job: Tracked) -> Advice:
    return Advice(next(_causes(job)), list(_helps(job))[:2])


def _causes(job: Tracked) -> Iterator[str]:
    """The likeliest first."""
    shop, (name, row, _) = job.shop, job.to_come[0]
    if job.held and (held := job.held.job).held_at:
        until = f", until {shop.when(name, held.held_until)}" if held.held_until else ""
        yield f"It has been on hold since {shop.when(name, held.held_at)}{until}."
    if part := _last_part(job):
        yield f"It waits for its part {part.name}. {next(_causes(part)).replace('It ', 'That ', 1)}"
    if (row.ready_at or 0) > shop.now:
        yield f"Its material is not due until {shop.when(name, row.ready_at or 0)}."
    if row.paused_at and row.state != "waiting":
        yield f"It has had nobody to attend to it since {shop.when(name, row.paused_at)}."
    inside = [step for step in job.to_come if not step.job.outside]
    for step in inside:
        yield from _halted(shop, shop.machines[step.machine].machine)
    if job.was_a_long_shot:
        chance = percent(job.last.job.quoted_on_time)
        yield f"The date was entered as firm when its chance was {chance}."
    if row.outside and row.state == "running" and row.started_at:
        yield f"It has been at the supplier for {row.step} since {shop.when(name, row.started_at)}."
    elif row.outside and row.released_at:
        yield f"It was to be sent out for {row.step} on {shop.when(name, row.released_at)}."
    for step in inside:
        yield from _delayed(shop, shop.machines[step.machine].machine, step.job)
    if row.arrived_at and row.arrived_at > row.start_at:
        behind = roughly(row.arrived_at - row.start_at)
        yield f"It reached {row.step} {behind} after that step should have started."
    ahead = len(_ahead_of(shop.machines[name].machine, row))
    if ahead and not row.outside:
        yield f"{name} is behind its plan, with {count(ahead, 'job')} still ahead of this one."
    began = row.started_at or row.released_at
    if began and began > row.start_at + 1:
        yield f"It started on {name} {roughly(began - row.start_at)} after it should have."
    yield f"The work on {name} has taken longer than was planned."


def _last_part(job: Tracked) -> Tracked | None:
    """Of the parts that it waits for, the one that is likely to come last."""
    names = job.to_come[0].job.awaits or ()
    parts = job.shop.jobs(it for it in job.shop.open_rows() if it[1].name in names) if names else []
    return max(parts, key=lambda it: it.forecast.end if it.forecast else math.inf, default=None)


def _halted(shop: Shop, machine: Machine) -> Iterator[str]:
    name = machine.name
    if name not in shop.settings.machines:
        yield f"{name} is no longer in the settings."
    if machine.down_since is not None:
        reason = f" ({machine.down_reason})" if machine.down_reason else ""
        until = machine.down_until
        end = f"until {shop.when(name, until)}" if until else "with no end given"
        yield f"{name} is down{reason}, {end}."
    if machine.in_doubt:
        yield f"{name} waits to hear whether {machine.in_doubt[0]} was made before a restore."


def _delayed(shop: Shop, machine: Machine, job: Job) -> Iterator[str]:
    name, ahead = machine.name, _ahead_of(machine, job)
    if job.scraps:
        yield f"It was scrapped on {name}, and has to be made again."
    newer = [it for it in ahead if it.quoted_at >= job.quoted_at and it.batch_id != job.batch_id]
    if rushes := [it for it in newer if it.rush]:
        yield f"The rush order {rushes[0].batch_id} went ahead of it on {name}."
    first = machine.current
    if first and (first.job_id == job.job_id or first in ahead):
        who = f"{first.name}, ahead of it," if first in ahead else "It"
        if first.alerted == "not_started" and first.released_at:
            told = shop.when(name, first.released_at)
            yield f"{who} was told to start on {name} on {told}, and has not."
        if first.alerted == "overrun":
            yield f"{who} is taking much longer than usual on {name}."
        if first.scraps:
            yield f"{who} was scrapped on {name}, and has to be made again."
    calendar = shop.calendar_of(name)
    stops = [(max(start, job.quoted_at), end) for start, end in machine.stops]
    for hours in machine.hours:
        if not hours["open"] and hours["until"] > job.quoted_at and hours["from"] < job.due_at:
            since, until = (shop.when(name, hours[end]) for end in ("from", "until"))
            reason = f" ({hours['reason']})" * bool(hours["reason"])
            yield f"{hours['person'] or name} does no work from {since} until {until}{reason}."
    lost = sum(calendar.between(start, end) for start, end in stops if start < end)
    if lost > _run_time(machine, job) / 4:
        yield f"{name} has lost {roughly(lost)} to stops since this was promised."
    if firm := [it for it in newer if it.firm]:
        yield f"The firm order {firm[0].batch_id} went ahead of it on {name}."


def _ahead_of(machine: Machine, job: Job) -> list[Job]:
    queue = list(machine.queue)
    if job.job_id not in machine.queue:
        return [it for it in machine.queue.values() if it.due_at <= job.due_at]
    return list(machine.queue.values())[: queue.index(job.job_id)]


def _helps(job: Tracked) -> Iterator[Help]:
    shop, (name, row, _) = job.shop, job.to_come[0]

    def link(kind: str, **more: str) -> str:
        return "/order?" + urlencode({"id": row.batch_id, "do": kind, "job": job.name, **more})

    if job.is_held:
        yield Help("Resume it, if it can go on.", "Resume", link("resume"))
        return
    if name not in shop.settings.machines:
        yield Help("Give it to another machine.", "Move", link("move"))
        return
    visit = f"Open {name}", f"/machines/{quote(name, safe='')}"
    if row.alerted == "not_started" and not row.outside:
        yield Help("Have it started.", *visit)
    if better := _better_machine(job):
        step, other, end = better
        what = f"its {step.job.step} step" if is_routed(step.job) else "it"
        in_time = "in time" if end <= job.due else "though not in time"
        words = (
            f"With {what} on {other}, it would be done about {shop.when(other, end)}, {in_time}."
        )
        yield Help(words, f"Move to {other}", link("move", to=other, step=step.job.step or ""))
    if job.trouble == "Stopped":  # its chance has not fallen, so its date may well hold
        yield Help(f"Find out when {name} can go on.", *visit)
        return
    if job.forecast and not any(shop.is_stuck(step.machine) for step in job.to_come):
        likely = shop.about(job.last, job.forecast.end)
        words = f"Tell the customer to expect it about {likely}."
    else:
        words = "Agree a new date with the customer."
    yield Help(words, "New date", link("requote"))


def _better_machine(job: Tracked) -> tuple[TrackedStep, str, float] | None:
    """The first of its steps for which a move was found to help, with the job's likely end then."""
    for step in job.to_come:
        for move in job.shop.machines[step.machine].moves:
            if move.job.job_id == step.job.job_id:
                return step, move.to, move.end
    return None


def _run_time(machine: Machine, job: Job) -> float:
    return whole_mean(machine, job.operation, 1.0, job.pieces_to_run, True)
