"""Handles `requote`: gives a job, or the unfinished jobs of a batch, a new promise.

The first promise stays on record.
"""

from itertools import groupby

from agent.messages.incoming import Requote
from agent.scheduling import starts
from agent.scheduling.assemblies import components_of
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.lots import check_size
from agent.scheduling.quote import promise
from agent.scheduling.quoting.offer import offer, send
from agent.scheduling.quoting.requests import Request, product_of, request_again
from agent.scheduling.selection import in_words, selected_steps
from agent.scheduling.shop import Job, Row
from agent.scheduling.steps import Step
from agent.scheduling.wanted import wanted_time
from agent.wording import count

# On a machine that reports no starts, a start signal can be withdrawn for this long.
_UNBEGUN_S = 60


def apply(draft: Draft, message: Requote) -> None:
    if draft.event.retained:  # every replay would move the date again
        raise Rejected("the broker replayed this retained requote; publish it without that flag")
    steps = _named_steps(draft, message)
    signalled = [step for step in steps if _may_withdraw(step)]
    for on, _ in signalled:
        starts.withdraw(on)
    jobs = (list(same) for _, same in groupby(steps, lambda step: step.job.name))
    found = promise(draft, [_request(own, message) for own in jobs], message.offered)
    for step in signalled:
        _keep_signal_if_it_holds(*step)
    _tell(draft, steps, message)
    send(draft, offer(draft, steps[0].job.batch_id, found.made, found))


def _named_steps(draft: Draft, message: Requote) -> list[Step]:
    try:
        steps = selected_steps(draft, message.job_id, message.batch_id)
    except Duplicate as nothing:  # the sender expects a quote, and there is no job left to quote
        raise Rejected(f"batch_id: {nothing}; quote new jobs under a new id") from None
    if held := [job for _, job in steps if job.is_held and not job.held_until]:
        raise Rejected(
            f"{'job_id' if message.job_id else 'batch_id'}: with {in_words(held)} on hold, no date "
            "has a known chance; send `resume` first, or `hold` with an `until`"
        )
    if gone := next((on for on, _ in steps if on.stranded), None):
        raise Rejected(f"{gone.machine.name} has left the settings; first move the step it has")
    return steps


def _request(steps: list[Step], message: Requote) -> Request:
    """The job as it is to be quoted again.

    Its quantity and wanted date stay unless the message changes them. The date is firm only if this
    message says so, even if it was firm before.
    """
    (last, _), rows = steps[-1], [Row(on.machine.name, on.latest(job)) for on, job in steps]
    job = rows[0].job
    product_of(last.settings, job.product, has_route=bool(job.own_step))
    wanted_at = job.wanted_at if message.wanted_at is None else message.wanted_at
    if message.firm and wanted_at is None:
        raise Rejected(
            f'wanted_at: missing for the firm job "{job.name}"; send the date that was '
            "promised, or leave firm out"
        )
    if message.quantity and (job.per_piece or components_of(last, job)):
        raise Rejected(
            f'quantity: "{job.name}" has or is a component, and their numbers go together; send '
            "the assembly's with `amend`, and then requote"
        )
    if message.quantity:
        check_size(steps, message.quantity)
    wanted = wanted_time(wanted_at, last.calendar, last.now)
    return request_again(rows, wanted, message.firm, message.quantity or job.quantity)


def _may_withdraw(step: Step) -> bool:
    on, job = step
    since = on.machine.running_since(job)
    unbegun = since is None or on.now - since < _UNBEGUN_S
    return job.state == "released" and not (job.outside or job.loaded_with) and unbegun


def _keep_signal_if_it_holds(draft: Draft, was: Job) -> None:
    """Restore the withdrawn start signal if the job is still to start at once, and is as large."""
    job = draft.latest(was)
    first = job.aim_at or job is draft.machine.current
    at_once = first and job.start_at <= draft.now and not draft.machine.starts_held
    if at_once and job.quantity == was.quantity:
        signal = ("state", "released_at", "start_at", "alerted")
        draft.update(job, **{name: was[name] for name in signal})
    else:
        draft.say(f"the start signal of {job.name} is withdrawn")


def _tell(draft: Draft, steps: list[Step], message: Requote) -> None:
    jobs = [job for _, job in steps]
    was = max(job.due_at for job in jobs)
    now = max(on.latest(job).due_at for on, job in steps)
    several = len({job.name for job in jobs}) > 1
    pieces = f" for {count(message.quantity, 'piece')}" if message.quantity else ""
    instead = "as before" if now == was else f"in place of {draft.clock(was)}"
    draft.say(
        f"requoted {in_words(jobs)}{pieces}: {'the last ' * several}due "
        f"{draft.clock(now)} {instead} ({message.reason})"
    )
    for on, job in steps:
        if on is not draft:
            on.say(f"{job.name} is now due {on.clock(on.latest(job).due_at)}")
