"""Keeping to an offer: the dates that someone was shown are promised, or nothing is.

The jobs are quoted afresh, as any are. Each then takes its offered date, if under that new plan the
date has about the chance that was shown.
"""

from dataclasses import replace

import numpy as np

from agent.messages.offered import Offer, OfferedJob
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.forecast import forecast_in_turn
from agent.scheduling.planning import planned_start
from agent.scheduling.quoting.promise import Promises, dated
from agent.scheduling.shop import Job, Row
from agent.scheduling.times import HOUR
from agent.wording import percent
from config import Calendar
from solver import shop
from solver.shop.parameters import DEFAULTS

# Dates are shown to the minute. Without this allowance, a job that takes seconds or whose time
# never varies would lose its chance while its offer was being read, and could never be confirmed.
_SAME_DATE_S = 60


def holds(offered: OfferedJob, chance: float) -> bool:
    return chance >= offered.on_time_probability - DEFAULTS.harm


def chance_by(forecast: shop.OrderForecast, calendar: Calendar, later: float) -> float:
    """Its chance of being done so many working seconds after the date that the engine gave it."""
    ends = [calendar.between(forecast.due, moment) for moment in forecast.quantiles]
    at_its_own, then = np.interp([0.001, later + 0.001], ends, shop.CHANCES, left=0.0)
    return float(np.clip(forecast.on_time + then - at_its_own, 0.0, 1.0))


def keep_in_turn(draft: Draft, offer: Offer, found: Promises, *, anew: bool) -> Promises:
    """For the jobs that the exact solver has just entered on the draft's machine."""
    jobs = [draft.latest(each.rows[0].job) for each in found.made]
    moved = {
        job.job_id: _due_then(draft, job, offered.due_at, anew)
        for job in jobs
        if (offered := offer.by_id.get(job.name))
    }
    machine = draft.machine.with_jobs(list(moved.values()))
    forecasts = forecast_in_turn(machine, draft.settings, draft.now, draft.executor)
    chances = {name: forecasts[name].chance or 0.0 for name in moved}
    if not all(holds(offer.by_id[name], chance) for name, chance in chances.items()):
        return found
    kept = (job.but(quoted_on_time=round(chances[name], 4)) for name, job in moved.items())
    draft.update_all((job, dict(job)) for job in kept)
    draft.needs_replan = True
    made = [
        each._replace(rows=[Row(machine.name, draft.latest(job))])
        for each, job in zip(found.made, jobs, strict=True)
    ]
    return replace(found, made=made)


def check(draft: Draft, offer: Offer, found: Promises) -> None:
    """Reject the message unless it has come out as it was offered."""
    jobs = {each.rows[-1].job.name: each.rows[-1].job for each in found.made}
    for offered in offer.jobs:
        if (job := jobs.get(offered.job_id)) is None:
            raise Rejected(
                f'offered: "{offered.job_id}" is not a job of this message; send the answer to an '
                "inquiry that had the same ids"
            )
        if job.per_piece:  # a component's date follows from its assembly's
            continue
        if abs(job.due_at - offered.due_at) >= _SAME_DATE_S or not holds(
            offered, job.quoted_on_time
        ):
            raise Rejected(
                f'offered: "{job.name}" no longer has a chance of '
                f"{percent(offered.on_time_probability)} for {draft.clock(offered.due_at)}, and "
                f"would now get {draft.clock(job.due_at)} with {percent(job.quoted_on_time)}; "
                "ask again"
            )
    if offer.affects is None:
        return
    allowed = {it.job_id: it.on_time_after for it in offer.affects}
    for it in found.affects:
        if it.on_time_after < allowed.get(it.job_id, it.on_time_before) - DEFAULTS.harm:
            raise Rejected(
                f'offered: it would now lower the chance of "{it.job_id}" from '
                f"{percent(it.on_time_before)} to {percent(it.on_time_after)}; ask again"
            )


def _due_then(draft: Draft, job: Job, due_at: float, anew: bool) -> Job:
    job = dated(draft, job, due_at, job.tardiness_cost / HOUR, anew=anew)
    if job.state != "waiting":
        return job
    return job.but(start_at=planned_start(draft.calendar, due_at, job.planned_lead_s, draft.now))
