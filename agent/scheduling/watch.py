"""Alerts about jobs in trouble, once for each condition, and when the clock next matters."""

from agent.scheduling import suppliers
from agent.scheduling.draft import Draft
from agent.scheduling.lost_time import job_hours, worked
from agent.scheduling.shop import Job, Machine
from agent.scheduling.times import cutting_mean, duration_model, setup_for
from agent.scheduling.wording import for_lot
from agent.wording import span
from config import Settings

_OVERRUN = 0.99  # the share of jobs that finish without an alert
_AT_RISK, _SAFE_AGAIN = 0.6, 0.9  # of the quoted probability; apart, so that alerts do not flap
_LONG_SHOT = 0.75  # of the usual chance
_PATIENCE_S = 2, 900  # the bounds on waiting half a job's time for a start
_WEEK_S = 7 * 86400


def next_wake(machine: Machine, settings: Settings) -> float | None:
    """The next moment at which a stop or a hold ends, or something is overdue."""
    wake = _for_the_queue(machine, settings)
    if not (machine.held or machine.coming):
        return wake
    holds = (job.held_until for job in machine.held.values())
    return min(filter(None, [wake, *holds, *suppliers.deadlines(machine)]), default=None)


def _for_the_queue(machine: Machine, settings: Settings) -> float | None:
    if machine.is_down:
        return machine.down_until
    if (job := machine.in_hand) is None:
        return None
    moments = [_deadline(machine, job, settings)]
    if machine.reports_starts and job.state == "released" and (since := job.released_at):
        closings = machine.calendar_in(settings).closed(since, since + _WEEK_S)
        moments += [closes for closes, _ in closings[:1]]
    return min(filter(None, moments), default=None)


def check_current_job(draft: Draft) -> None:
    machine, job = draft.machine, draft.machine.current
    if job is None or job.state == "waiting" or machine.is_down:
        return
    deadline = _deadline(machine, job, draft.settings)
    if deadline is None or deadline > draft.now:
        return
    if (since := machine.running_since(job)) is None:
        draft.update(job, alerted="not_started")
        waited = span(draft.calendar.between(job.released_at or draft.now, draft.now))
        draft.alert(
            "not_started", job.job_id, f"{job.job_id} has not started {waited} after its signal"
        )
    else:
        draft.update(job, alerted="overrun")
        ran = span(worked(machine, draft.settings, since, draft.now) - (job.paused_s or 0))
        usual = f"{span(duration_model(machine, job).mean)} is usual"
        usual += for_lot(machine.timed_pieces(job.pieces_to_run), machine.setup_due(job))
        if job.made_s:
            usual = f"its first {job.made:,} of {job.quantity:,} pieces took {span(job.made_s)}"
        draft.alert("overrun", job.job_id, f"{job.job_id} has run for {ran}, where {usual}")


def _deadline(machine: Machine, job: Job, settings: Settings) -> float | None:
    """When a released job is overdue to start, or a running one to finish."""
    if job.alerted or job.paused_at:
        return None
    if (since := machine.running_since(job)) is None:
        half = cutting_mean(machine, job.operation, job.quantity) / 2
        patience = min(max(half, _PATIENCE_S[0]), _PATIENCE_S[1])
        if handling := machine.floor.handling:
            usual = max(handling.quantile(_OVERRUN), handling.mean * 1.1)
            patience = max(patience, usual * max(machine.floor.shifts or [1]))
        if setup := setup_for(machine, job):  # it may report its start only once it is set up
            patience += setup.quantile(_OVERRUN)
        return machine.calendar_in(settings).finish(job.released_at or 0, patience)
    processing = duration_model(machine, job)
    allowed = max(processing.quantile(_OVERRUN), processing.mean * 1.1) + 0.1 + (job.paused_s or 0)
    if machine.stops and (resumed := machine.stops[-1][1]) > since:
        allowed -= worked(machine, settings, since, resumed)
        since = resumed
    return job_hours(machine, settings).finish(since, max(allowed, 0))


def is_at_risk(job: Job, chance: float) -> bool:
    return chance < job.quoted_on_time * (_SAFE_AGAIN if job.at_risk else _AT_RISK)


def is_long_shot(job: Job, chance: float | None, settings: Settings) -> bool:
    """Whether a firm date had well under the usual chance from the start, and still has."""
    product, best = settings.products.get(job.product), max(job.quoted_on_time, chance or 0)
    return bool(job.firm and product and best < _LONG_SHOT * product.costs.usual_chance)
