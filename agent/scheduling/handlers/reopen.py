"""Handles `reopen`: undoes a start, completion, scrap or cancellation that was a mistake."""

from agent.messages.incoming import Reopen
from agent.scheduling import starts
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.holds import REOPENED, put_back
from agent.scheduling.lots import resize
from agent.scheduling.passing import take_back
from agent.scheduling.reports import named_job
from agent.scheduling.setups import note_false_run
from agent.scheduling.shop import FINISHED, Job
from agent.scheduling.steps import Step, all_steps
from storage.records import Values


def apply(draft: Draft, message: Reopen) -> None:
    job = named_job(draft, message.job_id)
    if message.started:
        _unstart(draft, job, message.reason)
        return
    if job.state not in FINISHED and job.scrapped_at is None:
        raise Duplicate(f"{job.job_id} is open, with nothing to undo")
    undone = {"completed": "completion", "cancelled": "cancellation"}.get(job.state, "scrap")
    if undone == "cancellation" and _is_from_an_operator(draft):
        raise Rejected(f'job_id: "{job.name}" was cancelled; only a planner can reopen it')
    draft.say(f"{job.job_id} reopened: its {undone} was a mistake ({message.reason})")
    # The job may really be running. Unless the machine reports starts, nothing will show when that
    # run began, so its duration must not be learned from.
    had_signal = job.state != "cancelled" or job.released_at or job.started_at
    sample = "untimed" if had_signal and not draft.machine.reports_starts else None
    if undone == "scrap":
        pieces = max((job.scrapped_pieces or 0) - job.quantity, 0) or None
        draft.update(
            job, scraps=job.scraps - 1, scrapped_at=None, scrapped_pieces=pieces, sample=sample
        )
    elif undone == "completion":
        _reopen(
            draft, job, REOPENED | take_back(draft, job) | {"sample": sample, "done_before": None}
        )
        _restore_the_lot(draft, draft.latest(job))
    else:
        others = [it for it in all_steps(draft, job.name) if it.job.state == "cancelled"]
        for on, row in others or [Step(draft, job)]:
            _reopen(on, row, REOPENED | {"sample": sample if row.job_id == job.job_id else None})


def _is_from_an_operator(draft: Draft) -> bool:
    token = draft.settings.http.tokens.get(draft.event.actor or "")
    return token is not None and token.role != "planner"


def _restore_the_lot(draft: Draft, job: Job) -> None:
    """Undo a closing short. The lot may also have been split or amended since this step."""
    resize(draft, job, job.quantity + (job.short or 0))
    draft.update(job, short=None)


def _unstart(draft: Draft, job: Job, reason: str) -> None:
    if job.state != "running":
        raise Duplicate(f"{job.job_id} is not running, so it has no start to undo")
    if job.made and (job.made_at or 0) >= (job.started_at or 0):
        raise Rejected(f'started: "{job.job_id}" has made pieces since; correct its progress first')
    draft.say(f"{job.job_id} reopened: its start was a mistake ({reason})")
    state = "released" if job.released_at else "waiting"
    undone = dict.fromkeys(["started_at", "made_s", "alerted"]) | {"start_reported": False}
    load = job, *draft.machine.loaded_with(job)
    draft.update_all((it, undone | {"state": state}) for it in load)
    draft.needs_replan = True


def _reopen(draft: Draft, job: Job, values: Values) -> None:
    current = draft.machine.current
    still_runs = draft.machine.cancelled_run == job.job_id
    freed = still_runs or (job.state == "completed" and not job.outside)
    if current and current.state == "released" and freed:
        starts.withdraw(draft)  # it was released only because of the mistake
    if job.state == "completed":
        note_false_run(draft, job)
    if still_runs:
        draft.set(cancelled_run=None)
        values = {"state": "running"}
    elif job.outside and job.start_reported:  # the part is still at the supplier's
        run = ("released_at", "started_at", "start_reported")
        values = values | {name: job[name] for name in run} | {"state": "running", "sample": None}
    put_back(draft, [(job, values)])
