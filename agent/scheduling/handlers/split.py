"""Handles `split`: some of a job's pieces become a job of their own, from the step it is at."""

from agent.messages.fields import MAX_ID
from agent.messages.incoming import Split
from agent.scheduling import passing
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.effects import tell_effects
from agent.scheduling.holds import REOPENED
from agent.scheduling.planning import put_behind
from agent.scheduling.quote import promise
from agent.scheduling.quoting.offer import note_terms
from agent.scheduling.quoting.promise import done_before
from agent.scheduling.quoting.requests import product_of, request_again
from agent.scheduling.selection import selected_steps
from agent.scheduling.shop import Job, Row
from agent.scheduling.steps import Step, all_steps, open_job, open_steps
from agent.scheduling.transfers import row_id
from agent.scheduling.wanted import wanted_time
from agent.wording import count
from storage.records import Values

_MOST_SPLITS = 50  # of one job, under ids that the agent chooses
# What has happened to a lot stays on record with the job that it happened to.
_OF_THE_OLD_LOT: Values = {
    **dict.fromkeys(["scrap", "short", "scrapped_pieces", "scrapped_from", "stops_s", "sample"]),
    **dict.fromkeys(["made", "made_at", "made_s", "made_before", "set_up", "person", "paused_at"]),
    **dict.fromkeys(["paused_s", "loaded_with", "called", "first", "reason"]),
    "scraps": 0,
}


def new_ids(message: Split) -> list[str]:
    """The ids that the new job may get, of which it takes the first that is free."""
    chosen = (f"{message.job_id}.{number}" for number in range(2, _MOST_SPLITS + 2))
    return [message.new_job_id] if message.new_job_id else list(chosen)


def apply(draft: Draft, message: Split) -> None:
    name, pieces = _new_id(draft, message), message.quantity
    left = selected_steps(draft, message.job_id, None)
    job = left[-1].job
    if pieces >= job.quantity:
        raise Rejected(
            f'quantity: {pieces:,} is not fewer than the {job.quantity:,} of "{job.name}"; send a '
            "number that leaves it at least one piece"
        )
    product_of(draft.settings, job.product, has_route=bool(job.own_step))
    steps = all_steps(draft, job.name) or left
    # A customer who wants some pieces early gets those that are furthest on.
    taken = [_share(step.job, pieces, furthest_on=bool(message.wanted_at)) for step in steps]
    if taken[-1] == pieces:
        raise Rejected(
            f'quantity: {pieces:,} pieces of "{job.name}" are finished already, so they need no '
            "job of their own; deliver them, or split off more"
        )
    new = _enter(draft, steps, taken, name, pieces)
    for (on, row), made in zip(steps, taken, strict=True):
        if row.state != "completed":
            _reduce(on, row, pieces, made)
    for assembly in job.part_of or ():
        _add_name(open_job(draft, assembly), name, "needs", "awaits")
    for part in job.needs or ():
        _add_name(open_job(draft, part), name, "part_of")
    reason = f" ({message.reason})" * bool(message.reason)
    for on in {draft, *(step.on for step in steps)}:
        on.say(f"split {name} off {job.name}, with {count(pieces, 'piece')}{reason}")
    if made := max((it for step, it in zip(steps, taken, strict=True) if step.is_open), default=0):
        draft.say(f"from now on the counts of {job.name} leave out the {made:,} made that it took")
    if message.wanted_at:
        _quote(draft, new, message)
    tell_effects(draft)


def _new_id(draft: Draft, message: Split) -> str:
    known = {job.name: job for _, job in draft.past.needed}
    name = next((it for it in new_ids(message) if it not in known), None)
    if name and len(name) <= MAX_ID:
        return name
    if (other := known.get(message.new_job_id or "")) is None:
        raise Rejected(
            f'new_job_id: missing; no id made from "{message.job_id}" will do, so send one'
        )
    if other.split_from and other.quantity == message.quantity:
        raise Duplicate(f"{other.name} has been split off already")
    raise Rejected(f'new_job_id: "{other.name}" is a job of batch "{other.batch_id}"; use a new id')


def _share(job: Job, pieces: int, *, furthest_on: bool) -> int:
    """How many of the new job's pieces have been through this step."""
    if job.state == "completed":
        return pieces
    made = job.made or 0
    return min(made, pieces) if furthest_on else max(pieces - (job.quantity - made), 0)


def _enter(draft: Draft, steps: list[Step], taken: list[int], name: str, pieces: int) -> list[Step]:
    """Add the new job's rows, and return those that are open."""
    whole = steps[-1].job
    terms = whole.order | {"quantity": pieces, "split_from": whole.split_from or whole.name}
    terms |= {"route_job": name if whole.route_job else None}
    first_open = next(k for k, made in enumerate(taken) if made < pieces)
    entered: dict[int, Step] = {}
    # The ids go to the open steps first, so that reports find those at once.
    for k in (*range(first_open, len(steps)), *range(first_open)):
        on, old = steps[k]
        used = [it.job.job_id for it in entered.values() if it.on is on]
        job = old.but(**terms | _OF_THE_OLD_LOT, job_id=row_id(name, old.step, old.outside, used))
        if k < first_open:
            job = job.but(**REOPENED | done_before(old.completed_at or draft.now), held_at=None)
        elif not ((old.outside or on.machine.holds) and old.state == "running"):
            job = job.but(**REOPENED)  # a lot that is away or in an oven stays there as a whole
        if k >= first_open:
            job = job.but(made=taken[k] or None, made_before=taken[k] or None)
            is_there = k == first_open or job.state == "running"
            job = job.but(arrived_at=old.arrived_at if is_there else None)
        on.enqueue([job])
        note_terms(on, [job.product])
        entered[k] = Step(on, job)
    if entered[first_open].job.awaited:
        passing.pass_on(*entered[first_open - 1])
    on, job = entered[first_open]
    if on.stands_alone and job.job_id in on.machine.queue:
        put_behind(on, job, lambda it: it.job_id == steps[first_open].job.job_id)
    return open_steps(on, job)


def _reduce(draft: Draft, job: Job, pieces: int, made: int) -> None:
    draft.update(job, quantity=job.quantity - pieces)
    if made:  # the pace that was measured no longer fits the count
        left = (job.made or 0) - made
        draft.update(job, made=left, made_before=left, made_s=None, sample="untimed")
    draft.needs_replan = True


def _add_name(steps: list[Step], name: str, *fields: str) -> None:
    for on, job in steps:
        on.update(job, **{field: [*job[field], name] for field in fields if job[field]})


def _quote(draft: Draft, steps: list[Step], message: Split) -> None:
    last, rows = steps[-1].on, [Row(on.machine.name, on.latest(job)) for on, job in steps]
    if any(job.is_held and not job.held_until for _, job in rows):
        raise Rejected("wanted_at: the job is on hold, so no date has a known chance; resume it")
    wanted = wanted_time(message.wanted_at, last.calendar, draft.now)
    request = request_again(rows, wanted, False, message.quantity)
    [made] = promise(draft, [request], message.offered).made
    job = made.rows[-1].job
    granted = "as wanted" if job.due_at == wanted else "and not by the wanted date"
    draft.say(
        f"{job.name} is promised for {draft.clock(job.due_at)}, {granted}, with a chance of "
        f"{job.quoted_on_time:.0%}"
    )
