"""Keeping to an offer: the dates that someone was shown are promised, or nothing is.

The jobs are quoted afresh, as any are. Each then takes its offered date, if under that new plan the
date has about the chance that was shown. The shop engine also tries a plan made for those dates.
"""

from dataclasses import replace

import numpy as np

from agent.messages.offered import Offer, OfferedJob
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.forecast import forecast_in_turn
from agent.scheduling.planning import planned_start
from agent.scheduling.quoting.promise import Promises, dated
from agent.scheduling.quoting.requests import Request
from agent.scheduling.shop import Job, Row
from agent.scheduling.times import HOUR
from agent.wording import percent
from config import Calendar
from solver import shop
from solver.shop.parameters import DEFAULTS

# Dates are shown to the minute. Without this allowance, a job that takes seconds or whose time
# never varies would lose its chance while its offer was being read, and could never be confirmed.
_SAME_DATE_S = 60
_STANDARD_ERRORS = 2  # by which two simulations of one shop may differ


def is_kept(draft: Draft, offered: OfferedJob, job: Job, chance: float, error: float = 0.0) -> bool:
    """Whether a job that has just been quoted takes its offered date, which has this `chance`.

    False if its own date is as good as that one. Raises Rejected if neither will do.
    """
    # An offer that was safer than the product's costs call for holds as long as it has that much.
    usual = draft.settings.terms_of(job.product).costs.usual_chance
    least = min(offered.on_time_probability, usual) - max(DEFAULTS.harm, _STANDARD_ERRORS * error)
    if chance >= least:
        return True
    if abs(job.due_at - offered.due_at) < _SAME_DATE_S and job.quoted_on_time >= least:
        return False
    raise Rejected(
        f'offered: "{job.name}" was offered for {draft.clock(offered.due_at)} with a chance of '
        f"{percent(offered.on_time_probability)}, which is now {percent(chance)}; ask again"
    )


def as_firm(request: Request, offer: Offer) -> Request:
    if (offered := offer.by_id.get(request.job_id)) is None or request.links.get("per_piece"):
        return request
    return request._replace(wanted_at=offered.due_at, firm=True)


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
    asked = (job for job in jobs if job.job_id in moved)
    kept = [
        moved[job.job_id].but(quoted_on_time=round(chances[job.job_id], 4))
        for job in asked
        if is_kept(draft, offer.by_id[job.name], job, chances[job.job_id])
    ]
    draft.update_all((job, dict(job)) for job in kept)
    draft.needs_replan = True
    made = [
        each._replace(rows=[Row(machine.name, draft.latest(job))])
        for each, job in zip(found.made, jobs, strict=True)
    ]
    return replace(found, made=made)


def check(offer: Offer, found: Promises) -> None:
    """Reject the message if the offer was for other jobs, or did less harm to promised ones."""
    for name in sorted(offer.by_id.keys() - {each.rows[-1].job.name for each in found.made}):
        raise Rejected(
            f'offered: "{name}" is not a job of this message; send the answer to an inquiry that '
            "had the same ids"
        )
    check_harm(offer, found)


def check_harm(offer: Offer, found: Promises) -> None:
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
