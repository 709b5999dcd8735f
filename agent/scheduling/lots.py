"""The size of a lot: how many good pieces a run has left, and a lot that is closed short."""

from collections.abc import Iterable, Sequence

from agent.messages.incoming import Completed
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.ovens import check_fit
from agent.scheduling.shop import Job
from agent.scheduling.steps import Step, open_steps
from agent.scheduling.wanted import MAX_YEARS
from agent.wording import listed

_YEAR_S = 365.25 * 86400


def good_pieces(draft: Draft, job: Job, message: Completed) -> int:
    """Those that the operation has in all, according to a completion."""
    known, stated = job.made or 0, message.quantity
    if stated is None:
        if message.short and not (known or message.scrap):
            raise Rejected("quantity: missing; with `short`, send the number of good pieces")
        lost = 0 if message.scrap is None else message.scrap - _scrap_before(job, message.scrap)
        return known if message.short and known and not lost else max(job.quantity - lost, known)
    if stated > job.quantity:
        draft.say(f"its {stated:,} good pieces are more than the {job.quantity:,} of its lot")
    if stated >= (before := job.made_before or 0):
        return stated
    if before + stated == job.quantity:
        draft.say(f"{stated:,} is taken as this run's count, beside the {before:,} made before")
        return job.quantity
    raise Rejected(
        f'quantity: {stated:,} is fewer than the {before:,} that earlier runs of "{job.name}" '
        "made; send the good pieces in all, or correct the count with `progress`"
    )


def _scrap_before(job: Job, scrap: int) -> int:
    """Scrap that an earlier run ended with is what the present run has been making good."""
    return min(job.scrap or 0, scrap) if job.made_before else 0


def close_short(draft: Draft, job: Job, good: int) -> Job:
    """The lot goes on with only these pieces. The rest will not be made."""
    if not good:
        raise Rejected(f'short: "{job.name}" would have no pieces left; cancel it instead')
    text = f"{job.name} is closed short, with {good:,} of its {job.quantity:,} pieces"
    draft.alert(
        "lot_short",
        job.job_id,
        text + f". It is a part of {listed(job.part_of or ())}" * bool(job.part_of),
    )
    short = (job.short or 0) + job.quantity - good
    resize(draft, job, good)
    return draft.update(job, short=short)


def check_size(steps: Sequence[Step], pieces: int) -> None:
    """Reject a new size for a job's lot that it could not have."""
    work = ((job.operation, [on.machine.name]) for on, job in steps if not job.outside)
    check_work(steps[0].on, steps[0].job.name, work, pieces)
    for on, job in steps:
        check_fit(on, job, pieces)
        if pieces < (job.made or 0):
            raise Rejected(
                f'quantity: {pieces:,} is fewer than the {job.made:,} of "{job.name}" that are '
                "made; send at least that many, or correct the count with `progress`"
            )


def check_work(
    draft: Draft, name: str, steps: Iterable[tuple[str, Sequence[str]]], pieces: int
) -> None:
    """Reject a lot if one of its steps, each an operation and its machines, would take years."""
    settings = draft.settings
    for operation, machines in steps:
        own = [it for it in machines if it in settings.machines and not settings.machines[it].holds]
        if pieces == 1 or not own or (stated := settings.operation(operation)) is None:
            continue
        work = pieces * min(stated.made_on(it).model.mean for it in own)
        if work < _YEAR_S / 12:  # any calendar has that much in the horizon, or says why not
            continue
        end = draft.now + MAX_YEARS * _YEAR_S
        if work > max(settings.calendar_of(it).between(draft.now, end) for it in own):
            raise Rejected(
                f'quantity: {pieces:,} pieces of "{name}" are {work / 3600:,.0f} hours of work, '
                f"which would end more than {MAX_YEARS} years ahead; check the quantity, and the "
                "time for a piece"
            )


def resize(draft: Draft, job: Job, pieces: int) -> None:
    """Give all of the job's unfinished operations this size."""
    for on, row in open_steps(draft, job):
        on.update(row, quantity=pieces, made=row.made and min(row.made, pieces))
        on.needs_replan = True
