"""Handles `completed`: the machine has ended a run, with all of its pieces, some or none."""

from agent.ingestion.clocks import predates, stated_time
from agent.messages.incoming import Completed
from agent.scheduling import lots, passing, starts, suppliers
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.duplicates import resend_time
from agent.scheduling.handlers.progress import note_scrap
from agent.scheduling.holds import NOT_BEGUN
from agent.scheduling.models import take_sample
from agent.scheduling.reports import ends_cancelled_run, reported_job
from agent.scheduling.setups import note_run
from agent.scheduling.shop import Job
from agent.scheduling.times import cutting_mean
from agent.wording import early_or_late
from storage.records import Values

# A completion dated more than this before its job's quote points to a wrong clock or time zone.
_SKEW_S = 60


def apply(draft: Draft, message: Completed) -> None:
    if message.job_id is None and ends_cancelled_run(draft):
        return
    if (job := reported_job(draft, message.job_id, "a completion")) is None:
        return
    if job.state == "completed" and job.loaded_with and _tells_of_a_loss(job, message):
        job = _take_back_from_its_load(draft, job)
    if message.scrapped:
        rest = draft.machine.loaded_with(job)
        _scrap(draft, job, message)
        _complete_all(draft, rest, timed=False)
    elif job.state == "completed":
        raise Duplicate(f"{job.job_id} is completed already")
    else:
        _count_and_complete(draft, job, message)


def complete(draft: Draft, job: Job, *, timed: bool = True) -> None:
    """Mark the job or step completed, with the rest of its load if it is in an oven.

    If `timed` is false, its duration is not learned from.
    """
    if job.state == "completed":
        raise Duplicate(f"{job.job_id} is completed already")
    _complete_all(draft, [job, *draft.machine.loaded_with(job)], timed=timed)


def _complete_all(draft: Draft, load: list[Job], *, timed: bool) -> None:
    """A load takes as long as its longest job, so only that one's duration is learned from."""
    if load[1:]:
        load.sort(key=lambda job: -cutting_mean(draft.machine, job.operation, 1))
    for job in load:
        _complete_one(draft, draft.latest(job), timed and job is load[0])


def _complete_one(draft: Draft, job: Job, timed: bool) -> None:
    passing.finish_earlier_steps(draft, job)
    ended = {"state": "completed", "completed_at": draft.at, **passing.waited(draft, job)}
    if job.is_last:
        done = draft.at + (job.wait_after_s or 0)
        late = done - job.due_at if job.outside else draft.calendar.between(job.due_at, done)
        ended["lateness_s"] = late = round(late, 3)
        draft.say(f"{job.name} completed {early_or_late(late)}")
    else:
        draft.say(f"{job.name} has finished {job.step}")
    if job.outside:
        draft.update(job, **ended, **suppliers.returned(draft, job))
    else:
        _end_run(draft, job, ended, timed)
    if not job.is_last:
        passing.pass_on(draft, job)


def _count_and_complete(draft: Draft, job: Job, message: Completed) -> None:
    good, known_scrap = lots.good_pieces(draft, job, message), job.scrap
    job = note_scrap(draft, job, message.scrap)
    if good < job.quantity and message.short:
        job = lots.close_short(draft, job, good)
    if good >= job.quantity:
        complete(draft, job)
        return
    stale = predates(draft, job.made_at or 0) or (job.state != "running" or draft.event.redelivered)
    if job.made_at and (good, job.scrap) == (job.pieces_before, known_scrap) and stale:
        raise Duplicate(f"the run of {job.job_id} that ended at {good:,} is on record already")
    rest, counted = draft.machine.loaded_with(job), {"made": good, "made_at": draft.at}
    missing = f"{job.quantity - good:,} of the {job.quantity:,} pieces of {job.name}"
    if job.outside and job.scrap == known_scrap:
        draft.update(job, **counted)
        draft.say(f"{missing} are still at the supplier's")
        return
    job = _to_run_again(draft, job, counted | {"made_before": good})
    draft.say(f"the run has ended, and {missing} are still to be made")
    if message.from_step:
        passing.send_back(draft, job, message.from_step)
    else:
        passing.pass_on_a_transfer_lot(draft, job)
        passing.wait_for_more_pieces(draft, job)
    _complete_all(draft, rest, timed=False)


def _tells_of_a_loss(job: Job, message: Completed) -> bool:
    fewer = message.quantity is not None and message.quantity < job.quantity
    return message.scrapped or fewer or (message.scrap or 0) > (job.scrap or 0)


def _take_back_from_its_load(draft: Draft, job: Job) -> Job:
    """A report of another job has completed the whole load, and now this one's count follows."""
    undone = dict.fromkeys(["completed_at", "lateness_s", "waited_s", "duration_s"])
    again = {"state": "waiting", "sample": "untimed", "started_at": job.started_at or draft.at}
    return draft.update(job, **undone | again | passing.take_back(draft, job))


def _to_run_again(draft: Draft, job: Job, values: Values) -> Job:
    if not job.outside:
        job = note_run(draft, job)
    draft.needs_replan = True
    afresh = {"state": "waiting", "made_before": None, "sample": None, "alerted": None}
    return draft.update(job, **afresh | NOT_BEGUN | {"set_up": None} | values)


def _end_run(draft: Draft, job: Job, ended: Values, timed: bool) -> None:
    machine = draft.machine
    in_hand = job.state != "waiting"
    if not job.start_reported:
        ended["started_at"] = job.released_at
    if not (timed and draft.timed):
        ended["sample"] = "untimed"
    draft.set(reports_starts=job.start_reported, cancelled_run=None)
    if predates(draft, job.quoted_at - _SKEW_S):
        draft.say("that is before its quote, so check the sender's clock and time zone")
    job = draft.update(note_run(draft, job), **ended)
    # If the machine usually reports starts and did not report this one, the start signal is no
    # evidence of when the job began, so no duration is recorded.
    if job.start_reported or not machine.reports_starts:
        take_sample(draft, job)
    if (current := machine.current) and job.job_id != current.job_id and not in_hand:
        # The machine made this job instead of the released one, which must wait for a new signal. A
        # late report of an earlier run leaves the released job as it is.
        if current.state == "released" and not _came_before(draft, job, current.released_at or 0):
            starts.withdraw(draft)
        draft.needs_replan = True


def _came_before(draft: Draft, job: Job, signal: float) -> bool:
    """Whether the job's run came before the start signal that was sent at `signal`."""
    if job.started_at is None:
        return predates(draft, signal)
    return job.started_at < signal <= draft.now


def _scrap(draft: Draft, job: Job, message: Completed) -> None:
    if job.scrapped_at is not None and _same_scrap(draft, job, job.scrapped_at, message):
        raise Duplicate(f"{job.job_id} has been scrapped already")
    if job.state == "completed" and not job.is_last:
        raise Rejected(
            f'scrapped: "{job.name}" has finished {job.step}; reopen that step first, or report '
            "it scrapped at the step where it is, with `from_step`"
        )
    if job.state == "completed":
        raise Rejected(
            f'scrapped: "{job.job_id}" is completed; quote its replacement under a new id'
        )
    again: Values = {
        "scraps": job.scraps + 1,
        "scrapped_at": draft.at,
        "made": None,
        "made_at": None,
    }
    again["scrapped_from"] = job.started_at if job.start_reported else None
    if job.quantity > 1:
        again["scrapped_pieces"] = (job.scrapped_pieces or 0) + job.quantity
    job = _to_run_again(draft, job, again)
    draft.say(f"{job.job_id} scrapped, to run again for the same date")
    if message.from_step:
        passing.send_back(draft, job, message.from_step)


def _same_scrap(draft: Draft, job: Job, scrapped_at: float, message: Completed) -> bool:
    """Whether this message repeats the scrap on record, rather than reporting another."""
    if message.event_id is not None:
        return False  # deduplication has already stopped any repeated event_id
    begun_since = job.start_reported and not predates(draft, job.started_at or 0)
    if stated_time(draft) == scrapped_at or (predates(draft, scrapped_at) and not begun_since):
        return True
    if draft.at_is_stated:
        return False
    soon = abs(draft.at - scrapped_at) < resend_time(draft.machine, job)
    return not job.start_reported and (draft.event.redelivered or soon)
