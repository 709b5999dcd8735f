"""Why a job got its due date and its start, in the shop's words and from what was stored then."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import tzinfo
from itertools import pairwise
from typing import Any

from agent.audit.promises import about_its_place, about_the_wanted_date, later_promises
from agent.audit.trail import Trail
from agent.scheduling.problem import NEVER_WAITS
from agent.scheduling.shop.stored import floor_of, model_of
from agent.scheduling.times import lots_of, work_on
from agent.scheduling.wording import floor_in_words, lots_in_words
from agent.wording import count, local_time, money, percent, span
from config import Calendar
from solver import Processing
from solver.estimate.capacity import FULL
from solver.estimate.whole import whole_time
from storage.records import Floor, Inputs, Job, Model, Values

RULE = (
    "A machine that comes free takes, of the work whose time has come, what is dearest to delay. "
    "Work is held back only while a waiting part would cost more than the risk of lateness."
)
_GAPS_NAMED = 5
_ALIKE = 0.02  # lead times this close differ only by the solver's rounding


def why_this_date(trail: Trail, calendar: Calendar) -> Iterator[str]:
    job, ahead = trail.quoted, trail.quoting.inputs.jobs_ahead
    alone = "first in line" if trail.quoting.inputs.jobs_passed else "on an empty machine"
    queue = f"behind {count(ahead, 'job')} promised earlier" if ahead else alone
    yield from the_promise(trail, calendar, queue)
    if (split := trail.split) and trail.due_in > 0:
        yield split.in_words()
    yield expectation(trail.quoted_model, job)
    if job.quantity > 1 or lots_of(model_of(trail.quoted_model)).setup:
        yield _the_lot(job, model_of(trail.quoted_model))
    if trail.floor:
        yield f"On this machine {floor_in_words(floor_of(trail.floor))}."
    yield from the_terms(trail, calendar)


def the_promise(trail: Trail, calendar: Calendar, queue: str) -> Iterator[str]:
    job, quoted, place, due_in = trail.quoted, trail.quote.jobs, trail.place, trail.due_in
    if trail.quoting.event.kind == "import":
        queue = "as part of an order list"
    yield (
        f"It was quoted at {local_time(job.quoted_at, calendar.zone)} as job {place + 1:,} of "
        f"{len(quoted):,} in batch {job.batch_id}, {queue}."
    )
    yield from about_its_place(trail)
    yield (
        f"It was promised for {local_time(job.due_at, calendar.zone)}, {span(abs(due_in))} of "
        f"working time {'later' if due_in >= 0 else 'earlier'}, with a chance of "
        f"{percent(job.quoted_on_time)} of being on time. Only a requote changes a promised date."
    )
    yield from about_the_wanted_date(job, calendar.zone)


def the_terms(trail: Trail, calendar: Calendar) -> Iterator[str]:
    job, due_in = trail.quoted, trail.due_in
    terms = trail.quoting.inputs.terms[job.product]
    yield from _prices(job, terms)
    if job.wanted_at is None:
        yield _price_of_waiting(job, terms, due_in)
    yield from _price_of_capacity(trail.quoting.inputs)
    for warning in trail.quote.warnings:
        yield f"The quote warned: {warning}"
    yield from later_promises(trail, calendar.zone)


def why_this_machine(trail: Trail, zone: tzinfo) -> Iterator[str]:
    """Nothing, if the agent had no choice and the job has not been moved."""
    singly = trail.quoted.expected_end_at is not None  # among routes, each job is costed alone
    home, what = trail.quoting.event.machine, "the job" if singly else "its order"
    if len(choices := trail.quoted.choices or ()) > 1:
        yield (
            f"It could go to {' or '.join(choices)}, whichever came free for it. When it was "
            f"quoted, {home} was the likeliest."
        )
    if costs := dict(trail.quoting.inputs.choices.get(trail.quoted.job_id, {})):
        own = costs.pop(home, None)
        others = ", ".join(
            f"{money(costs[it])} on {it}" for it in sorted(costs, key=costs.__getitem__)
        )
        yield (
            f"The agent chose {home}. With the delay to other jobs, {what} was expected to cost "
            + (others if own is None else f"{money(own)} there, against {others}")
            + "."
        )
        if own is not None and trail.quoted.wanted_at and own > min(costs.values(), default=own):
            yield "Meeting the wanted date comes before cost."
        if len({job.machine for job in trail.quote.jobs}) > 1 and not singly:
            yield "Those figures are for the whole order on one machine. It was shared out."
    for step in trail.steps:
        job, name = step.after, step.event.machine
        if job and job is not step.before and not job.moved_to and name != home:
            when = local_time(step.event.recorded_at, zone)
            yield f"At {when} {_how_it_came(step.event.kind, job, home, name)}."
            home = name


def _how_it_came(kind: str, job: Job, source: str, target: str) -> str:
    if kind == "move":
        return f"it was moved from {source} to {target}"
    if job.state == "released":
        return f"{target} was free for it, and took it in place of {source}"
    if job.state == "waiting" and not job.made and not job.scraps:
        return f"{target} became likelier than {source}"
    return f"{target} reported it, so it was taken off {source}"


def by_the_rule(trail: Trail, zone: tzinfo) -> Iterator[str]:
    """What the dispatch rule has said of it, each time that changed."""
    for step in trail.steps:
        reason = step.after and step.after.reason
        if reason and (step.before is None or step.before.reason != reason):
            when = local_time(step.event.recorded_at, zone)
            yield f"At {when} on {step.event.machine}: {reason}."


def why_this_start(trail: Trail, calendar: Calendar, now: float) -> Iterator[str]:
    job = trail.job
    if trail.quoted.aim_at or job.reason:
        yield RULE
        yield from by_the_rule(trail, calendar.zone)
    elif job.planned_lead_s <= 0:
        yield "Its date had passed when it was last planned, so it was to start at once."
    else:
        yield from _why_this_lead(trail)
    yield _the_moment(trail, calendar)
    if job.is_held:
        yield "It is on hold, so that start does not stand. It gets a new one when it is resumed."
    elif job.state == "waiting" and job.start_at < now:
        yield "That time has passed, so it now starts as soon as the machine can take it."


def _why_this_lead(trail: Trail) -> Iterator[str]:
    job, model = trail.job, trail.model
    lead = job.planned_lead_s
    plan = f"The plan {'is' if job.state == 'waiting' else 'was'} to start it"
    yield f"{plan} {span(lead)} of working time before its date: its lead time."
    if model != trail.quoted_model:
        yield f"The times were revised after the quote. {expectation(model, job)}"

    share = _balance(job)
    alone = _whole_time(model, trail.floor, job).quantile(share)
    yield f"On its own it would need about {span(alone)}, enough for {percent(share)} of jobs."
    if job.planning_cost:
        yield f"To keep up its chance, an hour late is planned as {money(job.planning_cost)}."
    behind, gaps = jobs_behind(trail)
    priced = trail.quoting.inputs.capacity_price
    if gaps and (trail.turns or job.first_due_at is None):  # a requote may have moved it
        more = ", and so on" if behind > len(gaps) else ""
        follow = (
            f"When {'it was last next in line' if trail.turns else 'quoted'} it had "
            f"{count(behind, 'job')} behind it, with "
            f"{'gaps' if len(gaps) > 1 else 'a gap'} of {', '.join(map(span, gaps))}{more} from "
            "one due date to the next."
        )
        if lead > alone * (1 + _ALIKE) and not priced:
            follow += f" An overrun would delay what follows, so it gets {span(lead - alone)} more."
        yield follow
    if lead > alone * (1 + _ALIKE) and priced:
        yield (
            f"It gets {span(lead - alone)} more, because waiting would hold up the jobs behind it "
            "and the orders to come."
        )
    if lead < alone * (1 - _ALIKE):
        yield "It gets less, because no more time was left before its date."


def jobs_behind(trail: Trail) -> tuple[int, Sequence[float]]:
    """How many jobs followed it, and the nearest gaps between due dates, when last noted."""
    if (turns := trail.turns) and (noted := turns[-1].inputs.next):
        return noted.jobs_behind, noted.gaps_s
    dues = [job.due_in_s for job in trail.quote.jobs[trail.place :]]
    return len(dues) - 1, [round(b - a, 3) for a, b in pairwise(dues[: _GAPS_NAMED + 1])]


def _the_moment(trail: Trail, calendar: Calendar) -> str:
    job = trail.job
    start = local_time(job.start_at, calendar.zone)
    turns = [step for step in trail.turns if step.after and step.after.start_at == job.start_at]
    if job.released_at is None and job.started_at is not None and job.state != "waiting":
        began = local_time(job.started_at, calendar.zone)
        return f"It was started at {began}, with no start signal standing."
    if not turns:
        if job.state == "waiting":
            return f"That gives {start}, or as soon after as the machine is free."
        return f"That gave {start}, but it never got a start signal for that time."
    free_at = turns[0].event.recorded_at
    if free_at >= job.start_at:
        return (
            f"There was no time to spare once the machine could take it, so its start is {start}."
        )
    free = f"The machine was free at {local_time(free_at, calendar.zone)}"
    if calendar.between(free_at, job.start_at) <= 0:
        return f"{free}, outside working hours, so its start is the next working moment, {start}."
    return (
        f"{free}, and waits {span(job.start_at - free_at)} on purpose, until {start}: "
        "starting sooner would add more cost in finishing early than it saves in lateness."
    )


def expectation(model: Model[Values], job: Job) -> str:
    processing = Processing.from_dict(model.processing)
    spread = f", give or take {span(processing.sd)}" if processing.sd else ", every time"
    subject, time, samples = f"One {model.product}", span(processing.mean) + spread, model.samples
    borrowed = False
    if job.outside:
        subject = f"The whole lot at {job.step}"
    elif job.quantity > 1 or job.setup_s:
        lots = lots_of(model_of(model))
        subject, time = f"A lot of {model.product}", lots_in_words(lots)
        samples = lots.seen if model.lots else samples
        borrowed = bool(lots.doubt) and not samples
    source = f"learned from {count(samples, 'job')}" if samples else "from the settings"
    if job.own_step:
        return f"{subject} was expected to take {time}, as its order's own route stated."
    source += " and the machine's other products" * borrowed
    scrap = f", and {model.scrap:.1%} of runs to be scrapped" if model.scrap else ""
    return f"{subject} was expected to take {time}{scrap} (model {model.version}, {source})."


def _the_lot(job: Job, model: Model[Processing]) -> str:
    size, family = f"This job is {count(job.quantity, 'piece')}", model.family or model.product
    if job.setup_s:
        return f"{size} and a set-up, since it was not to follow a job of the family {family}."
    if lots_of(model).setup:
        return f"{size} with no set-up, since the machine was to be set up for {family} already."
    return f"{size}."


def _whole_time(model: Model[Values], floor: Floor[Values] | None, job: Job) -> Processing:
    on = floor_of(floor) if floor else Floor[Processing]()
    return whole_time(work_on(on, model_of(model), 1.0, job.quantity, bool(job.setup_s)))


def _price_of_capacity(inputs: Inputs) -> Iterator[str]:
    if not (price := inputs.capacity_price):
        return
    busy = f"Orders filled {inputs.load:.0%} of the machine's time, so"
    if not inputs.load or (price >= NEVER_WAITS and inputs.load < FULL):
        busy = "Too few orders had come to show how much time the machine has to spare, so"
    if price >= NEVER_WAITS:
        yield f"{busy} it was planned never to wait."
    else:
        yield f"{busy} each hour of waiting was taken to cost later orders {money(price)}."


def _prices(job: Job, terms: Mapping[str, Any]) -> Iterator[str]:
    stated, used = terms["tardiness_cost"], job.tardiness_cost
    early = f"Each hour that it is finished early costs {job.holding_cost:g}"
    yield f"{early}, and each hour late costs {stated:g}." if stated else f"{early}."
    if terms["min_on_time"] and used > (stated or 0) * (1 + 1e-9):
        yield (
            f"The shop asks for at least {percent(terms['min_on_time'])} on time. To reach that, "
            f"an hour late was counted as {money(used)}."
        )
    yield (
        f"These prices balance at {percent(_balance(job))} on time: a safer date would cost more "
        "in finished work waiting than it saves in lateness."
    )


def _price_of_waiting(job: Job, terms: Mapping[str, Any], due_in: float) -> str:
    if not any(terms["quote_cost"].values()):
        return (
            "A later promise costs nothing in itself (quote_cost is 0), so the dates lie far "
            "enough apart that one job hardly ever delays the next."
        )
    limit = terms["acceptable"]
    rule = f"A promise of more than {span(limit)}" if limit else "Every hour of a promise"
    rule += " costs extra, for keeping the customer waiting."
    if due_in > limit * 1.001:
        return (
            f"{rule} That adds {money(job.quoting_cost)} here, and is why the date is earlier "
            "and less safe than the balance."
        )
    if due_in > limit * 0.999:
        return f"{rule} This date is held at that limit."
    return f"{rule} This date is within that."


def _balance(job: Job) -> float:
    """The share of jobs on time at which earliness and lateness cost the same at the margin."""
    return job.tardiness_cost / (job.tardiness_cost + job.holding_cost)
