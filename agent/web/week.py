"""What is the week like? Every machine's jobs laid out in time, for one timeline."""

import json
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from functools import partial
from statistics import mode
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Query, Request, Response

from agent.clock import now
from agent.runtime.forecasts import ForecastCache, MachineView
from agent.runtime.service import Agent
from agent.scheduling.shop import Job
from agent.web.cache import BriefCache
from agent.web.layout import Placed, lay_out, start_by
from agent.web.orders.tracking import Shop, Tracked
from agent.web.rendering import page
from config import Calendar, Settings
from storage.queries import board

_MOST_DAYS, _MOST_AHEAD = 28, 3650
_MOST_FINISHED = 1000  # of today's; they only show how the day has gone
_LOOKS = {"Late": "overdue", "At risk": "risky", "Stopped": "risky"}

Fields = dict[str, Any]


def routes(agent: Agent) -> APIRouter:
    router, weeks = APIRouter(), BriefCache[str](1.5)

    @router.get("/week")
    def week(request: Request) -> Response:
        return page(request, "week.html", machines=agent.settings.machines)

    @router.get("/live/week")
    def jobs_in_time(
        request: Request,
        days: Annotated[int, Query(ge=1, le=_MOST_DAYS)] = 7,
        ahead: Annotated[int, Query(ge=0, le=_MOST_AHEAD)] = 0,
    ) -> Response:
        """So many `days`, from the one that is so many `ahead` of today."""
        work = partial(_week, agent, request.app.state.forecasts, days, ahead)
        return Response(weeks.get((days, ahead), work), media_type="application/json")

    return router


def _week(agent: Agent, cache: ForecastCache, days: int, ahead: int) -> str:
    settings, moment = agent.settings, now()
    found = cache.of(settings.machines, settings)
    calendars = {name: found[name].machine.calendar_in(settings) for name in settings.machines}
    zone = usual_zone(settings, calendars)
    first = datetime.fromtimestamp(moment, zone).date() + timedelta(ahead)
    midnights = [
        datetime.combine(first + timedelta(n), time(), zone).timestamp() for n in range(days + 1)
    ]
    since, until = midnights[0], midnights[-1]

    placed, shop = lay_out(found.values(), settings, moment), Shop(settings, found, moment)
    tracked = {
        (step.machine, step.job.job_id): job
        for job in shop.jobs(shop.open_rows())
        for step in job.steps
    }
    with agent.database.read() as connection:
        finished = board.completed_since(connection, calendars, since, _MOST_FINISHED)
    every = [_finished(*it) for it in finished if not it[1].done_before] + [
        it for own in placed.values() for it in own
    ]
    # A route is shown whole, though some of its steps lie outside these days.
    shown = {_identity(it) for it in every if it.start < until and it.end >= since}
    hours = {each.fingerprint: each for each in calendars.values()}
    week = {
        "now": moment,
        "zone": zone.key,
        "midnights": midnights,
        "forecasting": shop.is_unforeseen,
        "closed": {key: calendar.closed(since, until) for key, calendar in hours.items()},
        "machines": [
            _machine(found[name], placed[name], calendar, max(since, moment), since, until)
            for name, calendar in calendars.items()
        ],
        "jobs": [
            _bar(it, calendars[it.machine], tracked.get((it.listed_on or "", it.job.job_id)))
            for it in every
            if _identity(it) in shown
        ],
    }
    return json.dumps(week, separators=(",", ":"))


def usual_zone(settings: Settings, names: Iterable[str]) -> ZoneInfo:
    """Where a day begins, for a chart of several machines."""
    return mode([settings.calendar_of(name).zone for name in names] or [ZoneInfo("UTC")])


def _finished(machine: str, job: Job) -> Placed:
    end = job.completed_at or 0.0
    setup = job.setup_s if job.set_up else None
    return Placed(machine, job, min(job.started_at or end, end), end, setup or 0.0)


def _identity(it: Placed) -> tuple[str, str]:
    return ("", it.job.name) if not it.job.is_local else (it.machine, it.job.job_id)


def _machine(
    view: MachineView, own: list[Placed], hours: Calendar, begins: float, since: float, until: float
) -> Fields:
    """Its load is that of the hours that are still to come, from when it `begins` to be up."""
    machine, stops = view.machine, [*view.machine.stops]
    if machine.down_since is not None:
        stops.append((machine.down_since, machine.down_until or now()))
    begins = min(max(begins, machine.down_until or 0), until)
    spans = ((max(it.start, begins), min(it.end, until)) for it in own if not it.job.outside)
    open_s = hours.between(begins, until)
    return {
        "name": machine.name,
        "zone": hours.zone.key,
        "hours": hours.fingerprint,
        "open_s": open_s,
        "booked_s": min(sum(hours.between(a, b) for a, b in spans if a < b), open_s),
        "down": machine.is_down,
        "reason": machine.down_reason,
        "stops": [(a, b) for a, b in stops if a < until and b > since],
        "later": sum(it.start >= until and not it.job.outside for it in own),
        "held": [{"name": job.name, "order": job.batch_id} for job in machine.held.values()],
    }


def _bar(it: Placed, calendar: Calendar, tracked: Tracked | None) -> Fields:
    job, chance = it.job, tracked.chance if tracked else None
    fields = {
        "machine": it.machine,
        "key": job.job_id,
        "name": job.name,
        "order": job.batch_id,
        "product": job.product,
        "quantity": job.quantity,
        "made": job.made,
        "customer": job.customer,
        "state": job.state,
        "start": round(it.start),
        "set_up": it.setup_s and round(min(calendar.finish(it.start, it.setup_s), it.end)),
        "setup_s": round(it.setup_s),
        "end": round(it.end),
        "start_by": round(start_by(job, calendar)),
        "due": job.due_at,
        "trouble": tracked and tracked.trouble and _LOOKS.get(tracked.trouble),
        "rush": job.rush,
        "step": job.step,
        "step_no": job.step_no,
        "steps": job.steps,
        "outside": job.outside,
    }
    known = {name: value for name, value in fields.items() if value}
    return known if chance is None else known | {"chance": round(chance, 4)}
