"""What a list does to promises, read from the machines as they are once it has been applied."""

from collections.abc import Iterable, Sequence
from functools import partial

from agent.importing.plan import OrderPlan
from agent.importing.report import ImportReport, Risk
from agent.messages.timestamps import stamp
from agent.scheduling.causes import cause_of
from agent.scheduling.draft import Draft
from agent.scheduling.forecast import forecast_all
from agent.scheduling.shop import FINISHED, Job
from agent.scheduling.situation import PlanChange, Situation
from agent.scheduling.watch import is_at_risk
from agent.wording import day_and_time

_IN_DANGER = 0.75  # a date that the list calls promised is named if its chance is lower
_EXPLAINED = 100  # promises, the soonest; finding each one's cause takes a pass over the book


def note_new_dates(report: ImportReport, jobs: Iterable[Job]) -> None:
    """Add to the differences the promises that they bring."""
    dated = {(job.batch_id, job.name): job for job in jobs if job.state not in FINISHED}
    for each in report.differences:
        if each.kind in ("added", "requoted") and (job := dated.get((each.order, each.job_id))):
            each.due_at, each.on_time = stamp(job.due_at), job.quoted_on_time


def note_risks(report: ImportReport, plans: Sequence[OrderPlan], draft: Draft) -> None:
    """Add the promises that are in danger, from a fresh forecast."""
    cell, new = draft.glance(), {(it.number, name) for it in plans for name in it.jobs}
    jobs = {
        (job.batch_id, job.name): (name, job)
        for name, machine in cell.items()
        for job in machine.unfinished
        if job.is_last
    }
    quoted = new | {(it.order, it.job_id) for it in report.differences if it.kind == "requoted"}
    changed = quoted | {(it.number, name) for it in plans for name in it.updates}
    forecasts = forecast_all(cell, draft.settings, draft.now, draft.executor, draft.context.recent)
    changes = [PlanChange("import", None, None, draft.now)]
    when = partial(day_and_time, zone=draft.settings.zone, now=draft.now)
    situation = Situation(cell, forecasts, draft.settings, draft.now, when, changes=changes)
    risks = []
    for key, (name, job) in jobs.items():
        if (expected := forecasts[name].get(job.job_id)) is None or expected.chance is None:
            continue
        # The two differ by sampling alone, and a report should give one chance for a job.
        chance = job.quoted_on_time if key in quoted else round(expected.chance, 4)
        has_fallen = not job.at_risk and is_at_risk(job, chance)
        is_doubtful = job.firm and key in changed and chance < _IN_DANGER
        if (has_fallen or is_doubtful) and not job.per_piece:
            dates = {"due_at": stamp(job.due_at), "expected_at": stamp(expected.end)}
            risks.append(Risk(order=key[0], job_id=key[1], machine=name, **dates, on_time=chance))
    risks.sort(key=lambda risk: risk.due_at)
    for risk in risks[:_EXPLAINED]:
        risk.cause = cause_of(situation, *jobs[risk.order, risk.job_id]).words.replace("\xa0", " ")
    report.at_risk += risks
