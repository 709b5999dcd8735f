"""A job, or what is left of a batch, gets a new promise. The first stays on record."""

from agent.messages.incoming import Requote
from agent.messages.orders import Order
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.picking import in_words, picked
from agent.scheduling.problem import Lot
from agent.scheduling.quoting.checks import lot_of
from agent.scheduling.quoting.offer import send
from agent.scheduling.quoting.placing import Placing
from agent.scheduling.shop import Job
from agent.wording import count

_UNBEGUN_S = 60  # on a machine that reports no starts, a signal can be taken back for this long


def apply(draft: Draft, message: Requote) -> None:
    if draft.event.retained:  # every replay would move the date again
        raise Rejected("the broker replayed this retained requote; publish it without that flag")
    jobs = _named_jobs(draft, message)
    lots = [_lot(draft, job, message) for job in jobs]
    first = jobs[0]
    begun = first.state != "waiting" and not _may_withdraw(draft, first)
    if first.state == "released" and not begun:
        draft.update(first, state="waiting", released_at=None, alerted=None)

    waiting = lots[begun:]
    grown = any(lot.quantity > job.quantity for lot, job in zip(lots, jobs, strict=True))
    with Placing(draft, first.batch_id, lots) as placing:
        stood_at = placing.take_out({lot.job_id for lot in waiting})
        if begun:
            placing.redate(lots[0])
        if message.wanted_at is not None or message.firm or grown:
            placing.place(waiting)
        elif waiting:
            placing.put(waiting, stood_at)
        quote = placing.adopt()

    _tell(draft, jobs, message)
    if first.state == "released" and not begun:
        _keep_signal_if_it_holds(draft, first)
    if draft.machine.job_id in {job.job_id for job in jobs}:  # `next` names its due date
        draft.set(revision=draft.machine.revision + 1)
    send(draft, quote)


def _named_jobs(draft: Draft, message: Requote) -> list[Job]:
    try:
        jobs = picked(draft, message.job_id, message.batch_id)
    except Duplicate as nothing:  # no quote could answer it
        raise Rejected(f"batch_id: {nothing}; quote new jobs under a new id") from None
    if held := [job for job in jobs if job.is_held]:
        raise Rejected(
            f"{'job_id' if message.job_id else 'batch_id'}: with {in_words(held)} on hold, no date "
            "has a known chance; send `resume` first"
        )
    return jobs


def _lot(draft: Draft, job: Job, message: Requote) -> Lot:
    """What the message leaves open stays, but a date is firm only if it says so again."""
    wanted_at = job.wanted_at if message.wanted_at is None else message.wanted_at
    if message.firm and wanted_at is None:
        raise Rejected(
            f'wanted_at: missing for the firm job "{job.job_id}"; send the date that was '
            "promised, or leave firm out"
        )
    quantity = message.quantity or job.quantity
    if quantity < (job.made or 0):
        raise Rejected(
            f'quantity: {quantity:,} is fewer than the {job.made:,} of "{job.job_id}" that are '
            "made; send at least that many, or correct the count with `progress`"
        )
    lot = lot_of(draft, Order(job.job_id, job.product, quantity, wanted_at, message.firm))
    return lot._replace(made=job.made)


def _may_withdraw(draft: Draft, job: Job) -> bool:
    since = draft.machine.running_since(job)
    return job.state == "released" and (since is None or draft.now - since < _UNBEGUN_S)


def _keep_signal_if_it_holds(draft: Draft, was: Job) -> None:
    job = draft.machine.queue[was.job_id]
    if job is draft.machine.current and job.start_at <= draft.now and job.quantity == was.quantity:
        signal = ("state", "released_at", "start_at", "alerted")
        draft.update(job, **{name: was[name] for name in signal})
    else:
        draft.say(f"the start signal of {job.job_id} is withdrawn")


def _tell(draft: Draft, jobs: list[Job], message: Requote) -> None:
    was = max(job.due_at for job in jobs)
    now = max(draft.machine.queue[job.job_id].due_at for job in jobs)
    pieces = f" for {count(message.quantity, 'piece')}" if message.quantity else ""
    instead = "as before" if now == was else f"in place of {draft.clock(was)}"
    draft.say(
        f"requoted {in_words(jobs)}{pieces}: {'the last ' * (len(jobs) > 1)}due "
        f"{draft.clock(now)} {instead} ({message.reason})"
    )
