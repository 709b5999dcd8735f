"""Handles `requote`: gives a job, or the unfinished jobs of a batch, a new promise.

The first promise stays on record.
"""

from itertools import groupby

from agent.messages.incoming import Requote
from agent.messages.orders import Order
from agent.messages.outgoing import Quote
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.problem import Lot
from agent.scheduling.quoting.checks import lot_of, product_of
from agent.scheduling.quoting.offer import send
from agent.scheduling.quoting.placing import Placing
from agent.scheduling.routes.problem import Row
from agent.scheduling.routes.promising import quote_anew
from agent.scheduling.routes.steps import Step
from agent.scheduling.selection import in_words, selected_steps
from agent.scheduling.shop import Job
from agent.scheduling.wanted import wanted_time
from agent.wording import count

# For the same date, a job keeps its place only if its on-time chance is this much higher there.
_SAFER = 0.2
# On a machine that reports no starts, a start signal can be withdrawn for this long.
_UNBEGUN_S = 60


def apply(draft: Draft, message: Requote) -> None:
    if draft.event.retained:  # every replay would move the date again
        raise Rejected("the broker replayed this retained requote; publish it without that flag")
    steps = _named_steps(draft, message)
    if all(on.machine.is_plain for on, _ in steps):
        quote = _on_one_machine(draft, [job for _, job in steps], message)
    else:
        routes = [
            [Row(on.machine.name, job) for on, job in same]
            for _, same in groupby(steps, lambda step: step.job.name)
        ]
        quote = quote_anew(
            draft, [(it, _lot(draft.on(it[-1].machine), it[0].job, message)) for it in routes]
        )
    _tell(draft, steps, message)
    send(draft, quote)


def _on_one_machine(draft: Draft, jobs: list[Job], message: Requote) -> Quote:
    lots = [_lot(draft, job, message) for job in jobs]
    first = jobs[0]
    begun = first.state != "waiting" and not _may_withdraw(draft, first)
    if first.state == "released" and not begun:
        draft.update(first, state="waiting", released_at=None, alerted=None)

    def quoted(on: Draft, *, stays: bool) -> Quote:
        waiting = lots[begun:]
        with Placing(on, first.batch_id, lots) as placing:
            stood_at = placing.take_out({lot.job_id for lot in waiting})
            if begun:
                placing.redate(lots[0])
            if not stays:
                placing.place(waiting)
            elif waiting:
                placing.put(waiting, stood_at)
            return placing.adopt()

    grown = any(lot.quantity > job.quantity for lot, job in zip(lots, jobs, strict=True))
    stays = message.wanted_at is None and not (message.firm or grown)
    # Try both: the job's present place may be better than any that a new order could get.
    if not stays:
        there, elsewhere = (quoted(draft.scratch(), stays=it) for it in (True, False))
        stays = _is_better(there, elsewhere) and not (grown and there.affects)
    quote = quoted(draft, stays=stays)

    if first.state == "released" and not begun:
        _keep_signal_if_it_holds(draft, first)
    # The `next` message states the due date.
    if draft.machine.job_id in {job.job_id for job in jobs}:
        draft.set(revision=draft.machine.revision + 1)
    return quote


def _is_better(one: Quote, other: Quote) -> bool:
    """Whether `one` ends earlier than `other`, or at the same time with a clearly better chance."""
    ends = [max(job.due_at for job in quote.jobs) for quote in (one, other)]
    chances = [min(job.on_time_probability for job in quote.jobs) for quote in (one, other)]
    return ends[0] < ends[1] or (ends[0] == ends[1] and chances[1] < chances[0] - _SAFER)


def _named_steps(draft: Draft, message: Requote) -> list[Step]:
    try:
        steps = selected_steps(draft, message.job_id, message.batch_id)
    except Duplicate as nothing:  # the sender expects a quote, and there is no job left to quote
        raise Rejected(f"batch_id: {nothing}; quote new jobs under a new id") from None
    if held := [job for _, job in steps if job.is_held]:
        raise Rejected(
            f"{'job_id' if message.job_id else 'batch_id'}: with {in_words(held)} on hold, no date "
            "has a known chance; send `resume` first"
        )
    if gone := next((on for on, _ in steps if on.stranded), None):
        raise Rejected(f"{gone.machine.name} has left the settings; first move the step it has")
    return steps


def _lot(draft: Draft, job: Job, message: Requote) -> Lot:
    """The job as it is to be quoted again.

    Its quantity and wanted date stay unless the message changes them. The date is firm only if this
    message says so, even if it was firm before.
    """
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
    order = Order(job.name, job.product, quantity, wanted_at, message.firm)
    if draft.machine.is_plain:
        return lot_of(draft, order)._replace(made=job.made, step=job.step)
    product_of(draft.settings, order)
    wanted_at = wanted_time(wanted_at, draft.calendar, draft.now)
    return Lot(job.name, job.product, quantity, wanted_at, message.firm, job.rush)


def _may_withdraw(draft: Draft, job: Job) -> bool:
    since = draft.machine.running_since(job)
    return job.state == "released" and (since is None or draft.now - since < _UNBEGUN_S)


def _keep_signal_if_it_holds(draft: Draft, was: Job) -> None:
    """Restore the withdrawn start signal if the job is still first, due to start, and as large."""
    job = draft.machine.queue[was.job_id]
    if job is draft.machine.current and job.start_at <= draft.now and job.quantity == was.quantity:
        signal = ("state", "released_at", "start_at", "alerted")
        draft.update(job, **{name: was[name] for name in signal})
    else:
        draft.say(f"the start signal of {job.job_id} is withdrawn")


def _tell(draft: Draft, steps: list[Step], message: Requote) -> None:
    jobs = [job for _, job in steps]
    was = max(job.due_at for job in jobs)
    now = max((on.machine.row(job.job_id) or job).due_at for on, job in steps)
    several = len({job.name for job in jobs}) > 1
    pieces = f" for {count(message.quantity, 'piece')}" if message.quantity else ""
    instead = "as before" if now == was else f"in place of {draft.clock(was)}"
    draft.say(
        f"requoted {in_words(jobs)}{pieces}: {'the last ' * several}due "
        f"{draft.clock(now)} {instead} ({message.reason})"
    )
