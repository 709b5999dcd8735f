"""Adopts a background forecast: its new aims, its likely times and machines, and its risks."""

from collections.abc import Mapping

from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.events import Review
from agent.scheduling.forecast import JobForecast
from agent.scheduling.planning import chance_on_time, goes_by_forecast, starting_at
from agent.scheduling.shop import Job, Machine
from agent.scheduling.steps import Step, open_steps
from agent.scheduling.transfers import transfer
from agent.scheduling.watch import is_at_risk
from agent.wording import count
from storage.records import Values

_ALERTS_AT_ONCE = 10
# Every update adds a line to a job's history. So only this many of a machine's operations are
# updated at once, the soonest first, and only for a change of at least:
_MOST_UPDATES = 40
_CHANCE_CHANGED = 0.05
_END_SHIFTED = 0.2  # of the time until the expected end


def apply(draft: Draft, event: Review) -> None:
    drafts = {draft.on(name): own for name, own in event.forecasts.items() if name in draft.cell}
    for on, forecasts in drafts.items():
        if note_forecasts(on, forecasts):
            on.remarks.insert(0, "its jobs are forecast anew")
    for on, forecasts in drafts.items():
        _adopt_aims(on, forecasts)
    for on, forecasts in drafts.items():
        _follow_likely_machines(on, forecasts)


def note_forecasts(draft: Draft, forecasts: Mapping[str, JobForecast]) -> bool:
    """Record the times and chances that have moved, and alert for risks. True if times have."""
    moved = _note_times(draft, forecasts)
    _note_risks(draft, forecasts)
    return moved


def has_news(machine: Machine, forecasts: Mapping[str, JobForecast], now: float) -> bool:
    """Whether adopting these would change anything."""
    return any(
        forecast.aim
        or forecast.elsewhere
        or _risk_changed(job, forecast)
        or _times(job, forecast, now)
        for job, forecast in _current(machine, forecasts)
    )


def _current(
    machine: Machine, forecasts: Mapping[str, JobForecast]
) -> list[tuple[Job, JobForecast]]:
    """Leave out the jobs that have finished or been requoted since the forecast began."""
    pairs = ((machine.row(job_id), forecast) for job_id, forecast in forecasts.items())
    found = [(job, it) for job, it in pairs if job and job.due_at == it.due]
    return sorted(found, key=lambda pair: pair[1].start)


def _note_times(draft: Draft, forecasts: Mapping[str, JobForecast]) -> bool:
    updates = []
    for job, forecast in _current(draft.machine, forecasts):
        if values := _times(job, forecast, draft.now):
            # The dispatch rule has the last word on the start of the machine's next job.
            if job.state == "waiting" and not job.outside and job is not draft.machine.current:
                values |= starting_at(draft.calendar, job, forecast.start)
            updates.append((job, values))
    draft.update_all(updates[:_MOST_UPDATES])
    first, stated = draft.machine.current, draft.machine.on_time_probability
    if first and goes_by_forecast(first) and chance_on_time(draft, first) != stated:
        draft.set(revision=draft.machine.revision + 1)  # `next` states that chance
    return bool(updates)


def _times(job: Job, forecast: JobForecast, now: float) -> Values:
    """The fields that have changed enough to be stored.

    The exact solver's jobs have none. They are forecast after every event, which would fill
    the log.
    """
    if not (job.aim_at or job.route_job) or job.is_held or forecast.chance is None:
        return {}
    chance = job.quoted_on_time if job.expected_on_time is None else job.expected_on_time
    shifted = abs(forecast.end - (job.expected_end_at or 0)) > _END_SHIFTED * (forecast.end - now)
    if not (shifted or abs(forecast.chance - chance) > _CHANCE_CHANGED):
        return {}
    return as_stored(forecast)


def as_stored(forecast: JobForecast) -> Values:
    return {
        "expected_on_time": round(forecast.chance or 0.0, 4),
        "expected_start_at": round(forecast.start, 3),
        "expected_end_at": round(forecast.end, 3),
    }


def _risk_changed(job: Job, forecast: JobForecast) -> bool:
    known = job.is_last and forecast.chance is not None
    return known and job.at_risk != is_at_risk(job, forecast.chance or 0.0)


def _note_risks(draft: Draft, forecasts: Mapping[str, JobForecast]) -> None:
    changed = [pair for pair in _current(draft.machine, forecasts) if _risk_changed(*pair)]
    chances = {job.job_id: round(forecast.chance or 0.0, 4) for job, forecast in changed}
    jobs = draft.update_all(
        (job, {"at_risk": not job.at_risk, **as_stored(it)}) for job, it in changed
    )
    draft.inputs.on_time = chances
    at_risk = [job for job in jobs if job.at_risk]
    for job in at_risk[:_ALERTS_AT_ONCE]:
        draft.alert(
            "at_risk",
            job.job_id,
            f"{job.name} now has a {chances[job.job_id]:.0%} chance of being on time, "
            f"against {job.quoted_on_time:.0%} when quoted",
        )
    if more := at_risk[_ALERTS_AT_ONCE:]:
        first = more[0].name
        draft.alert("at_risk", first, f"from {first} on, {count(len(more), 'more job')} at risk")
    if safe := len(jobs) - len(at_risk):
        draft.say(f"{count(safe, 'job')} no longer at risk")


def _adopt_aims(draft: Draft, forecasts: Mapping[str, JobForecast]) -> None:
    found = [(job, it.aim) for job, it in _current(draft.machine, forecasts) if job.is_last]
    aims = [(job, round(aim, 3)) for job, aim in found if aim]
    draft.executor.expect(len(aims))
    for job, aim in aims:
        for on, row in open_steps(draft, job):
            on.update(row, aim_at=aim)
    if aims:
        draft.say(f"the dispatch rule has new aims for {count(len(aims), 'job')}")


def _follow_likely_machines(draft: Draft, forecasts: Mapping[str, JobForecast]) -> None:
    if (look_up := draft.context.rows_named) is None:
        return
    leaving = [
        (job, it.elsewhere) for job, it in _current(draft.machine, forecasts) if it.elsewhere
    ]
    for job, name in leaving[:_MOST_UPDATES]:
        if name in (job.choices or ()) and job.state == "waiting" and not job.called:
            try:
                transfer(Step(draft, job), draft.on(name), look_up(job.name, name))
            except Rejected:  # the dispatch rule deals with that if the machine really takes it
                continue
            draft.say(f"{job.name} is now likely to be done on {name}")
