"""Applies what an order list says of jobs that were entered before.

The floor may have gone on since the list was compared with the book. So a job that has ended is
left alone, and a job's place in its route only ever moves forwards.
"""

from collections import defaultdict
from collections.abc import Sequence

from agent.messages.lists import Update
from agent.scheduling import passing
from agent.scheduling.assemblies import components_of
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.handlers.amend import amend
from agent.scheduling.handlers.cancel import cancel
from agent.scheduling.handlers.progress import note_pieces
from agent.scheduling.holds import NOT_HELD
from agent.scheduling.quoting.promise import done_before
from agent.scheduling.quoting.requests import Request, request_again
from agent.scheduling.shop import Job, Row
from agent.scheduling.steps import Step
from agent.scheduling.wanted import ready_time, wanted_time


def apply_updates(draft: Draft, updates: Sequence[Update]) -> list[Request]:
    """Returns the jobs that are to be quoted anew."""
    places = defaultdict[tuple[str, str], list[Row]](list)
    for name, machine in draft.glance().items() if updates else ():
        for job in machine.unfinished:
            places[job.batch_id, job.name].append(Row(name, job))
    again = []
    for update in updates:
        rows = places.get((update.batch_id, update.job_id), [])
        steps = (Step(draft.on(name), draft.on(name).latest(job)) for name, job in rows)
        if own := sorted((it for it in steps if it.is_open), key=lambda step: step.number):
            try:
                again += _apply(draft, own, update)
            except Rejected as error:
                raise Rejected(f"order {update.batch_id}: {error}") from None
    return again


def may_pass(steps: Sequence[Job], number: int) -> bool:
    """Whether a list may count the first few of a job's open steps as done.

    The floor's word comes first: it may have one of them running, or have sent scrap back.
    """
    is_running = any(job.start_reported for job in steps[:number])
    return not (number and (is_running or any(job.scraps or job.scrap for job in steps)))


def _apply(draft: Draft, steps: list[Step], update: Update) -> list[Request]:
    for on in dict.fromkeys([draft, *(step.on for step in steps)]):
        on.say(f"{update.job_id}: {update.reason}")
    if update.state:
        _end(draft, steps, update.state)
        return []
    if update.at_step or update.made:
        steps = _advance(steps, update)
    last = steps[-1].on
    terms = update.model_dump(include={"quantity", "customer", "rush"}, exclude_none=True)
    if ready_at := ready_time(update.ready_at, last.calendar, draft.now):
        terms["ready_at"] = ready_at
    amend(draft, steps, terms)
    wanted = wanted_time(update.wanted_at, last.calendar, draft.now)
    rows = [Row(on.machine.name, on.latest(job)) for on, job in steps]
    job = rows[-1].job
    if wanted is None or (wanted, update.firm) == (job.wanted_at, job.firm):
        return []
    return [request_again(rows, wanted, update.firm, job.quantity)]


def _end(draft: Draft, steps: list[Step], state: str) -> None:
    """Components are made only for their assembly, so they end with it."""
    whole = [steps]
    for own in whole:  # the list grows as it is read
        whole += components_of(draft, own[0].job)
    every = [step for own in whole for step in own]
    if state == "cancelled":
        cancel(draft, every)
        return
    for on, job in every:
        if job.state == "running" and not (job.outside or job.loaded_with):
            on.set(cancelled_run=job.job_id)  # its completion must not end the machine's next job
        _count_as_done(on, job)
        if job.is_last:
            on.update(job, lateness_s=round(on.calendar.between(job.due_at, draft.now), 3))


def _advance(steps: list[Step], update: Update) -> list[Step]:
    """Returns the steps that are still open."""
    names = [step.job.step for step in steps]
    if update.at_step and update.at_step not in names:
        return steps
    place = names.index(update.at_step) if update.at_step else 0
    if not may_pass([step.job for step in steps], place):
        return steps
    for on, job in steps[:place]:
        _count_as_done(on, job)
    if place:
        passing.pass_on(*steps[place - 1])
    on, job = steps[place]
    # A count from the floor has a time, and one from a list has none.
    if (job.made or 0) < (made := update.made or 0) < job.quantity and not job.made_at:
        on.update(note_pieces(on, on.latest(job), made, timed=False), made_at=None)
    return [Step(on, on.latest(job)) for on, job in steps[place:]]


def _count_as_done(draft: Draft, job: Job) -> None:
    values = done_before(draft.now) | NOT_HELD
    draft.update(job, **values | {"done_before": job.state == "waiting" or None})
    draft.needs_replan = True
