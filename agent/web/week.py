"""What is the week like? Every machine's and person's jobs laid out in time, for one timeline."""

import json
from collections.abc import Iterator, Mapping
from datetime import datetime, time, timedelta
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from agent.runtime.forecasts import ForecastCache
from agent.runtime.layout import Placed, lay_out
from agent.runtime.load import Resource, Span, load_of, resources
from agent.runtime.service import Agent
from agent.scheduling.shop import Job
from agent.web.cache import BriefCache
from agent.web.orders.actions import address_of
from agent.web.orders.tracking import Shop, Tracked
from agent.web.rendering import page
from agent.web.zones import page_zone
from config import Calendar
from storage.queries import board

_MOST_DAYS, _MOST_AHEAD = 28, 3650
_MOST_FINISHED = 1000  # of today's; they only show how the day has gone
_LOOKS = {"Late": "overdue", "At risk": "risky", "Stopped": "risky"}
_PATIENCE_S = 0.25

Fields = dict[str, Any]


def routes(agent: Agent) -> APIRouter:
    router, weeks = APIRouter(), BriefCache[str](1.5)

    @router.get("/week")
    def week(request: Request) -> Response:
        settings = agent.settings
        return page(request, "week.html", machines=settings.machines, zone=page_zone(settings))

    @router.get("/live/week")
    def jobs_in_time(
        request: Request,
        days: Annotated[int, Query(ge=1, le=_MOST_DAYS)] = 7,
        ahead: Annotated[int, Query(ge=0, le=_MOST_AHEAD)] = 0,
    ) -> Response:
        """So many `days`, from the one that is so many `ahead` of today."""
        cache: ForecastCache = request.app.state.forecasts
        cache.book(agent.settings)  # so that nobody is shown the week from before their own change
        work = partial(_week, agent, cache, days, ahead)
        return Response(weeks.get((days, ahead, cache.plan), work), media_type="application/json")

    return router


def _week(agent: Agent, cache: ForecastCache, days: int, ahead: int) -> str:
    settings = agent.settings
    views = cache.of(settings.machines, settings, _PATIENCE_S)
    shop, machines = Shop(settings, views, cache.now()), {k: v.machine for k, v in views.items()}
    first = datetime.fromtimestamp(shop.now, shop.zone).date() + timedelta(ahead)
    midnights = [
        datetime.combine(first + timedelta(n), time(), shop.zone).timestamp()
        for n in range(days + 1)
    ]
    span = since, until = midnights[0], midnights[-1]
    placed = lay_out(views.values(), settings, shop.now)
    with agent.database.read() as connection:
        finished = board.completed_since(connection, machines, since, _MOST_FINISHED)
    done = [_finished(*it) for it in finished if not it[1].done_before]
    bars = _Bars(shop, placed, done, span)
    rows, people = resources(machines, placed, settings, span, shop.now)
    operations = {it.job.operation for it in bars.shown}
    week = {
        "now": shop.now,
        "zone": shop.zone.key,
        "midnights": midnights,
        "made_at": min(filter(None, (it.made_at for it in views.values())), default=None),
        "fresh": all(it.fresh for it in views.values()),
        "machines": [
            _row(it, shop, span) | _machine(shop, it.name, placed[it.name], until) for it in rows
        ],
        "people": [_row(it, shop, span) | {"work": bars.attended(it)} for it in people],
        "jobs": list(bars.fields()),
        "able": {it: made.machines for it in operations if (made := settings.operation(it))},
    }
    return json.dumps(week, separators=(",", ":"))


def _finished(machine: str, job: Job) -> Placed:
    end = job.completed_at or 0.0
    setup = job.setup_s if job.set_up else None
    return Placed(machine, job, min(job.started_at or end, end), end, setup or 0.0)


def _row(resource: Resource, shop: Shop, span: Span) -> Fields:
    """Its load is that of the hours that are still to come."""
    since, until = span
    [left] = load_of(resource, [max(since, shop.now), until])
    return {
        "name": resource.name,
        "closed": [
            (max(a, since), min(b, until)) for a, b in resource.closed if a < until and b > since
        ],
        "stops": resource.stops,
        "dated": [{k: it[k] for k in ("from", "until", "open", "reason")} for it in resource.dated],
        "open_s": left.open_s,
        "booked_s": left.booked_s,
    }


def _machine(shop: Shop, name: str, own: list[Placed], until: float) -> Fields:
    machine = shop.machines[name].machine
    return {
        "cell": shop.settings.machines[machine.name].cell,
        "oven": bool(machine.holds),
        "down": machine.is_down,
        "reason": machine.down_reason,
        "later": sum(it.start >= until and not it.job.outside for it in own),
        "held": [{"name": job.name, "order": job.batch_id} for job in machine.held.values()],
    }


class _Bars:
    """Those of some days. A route is shown whole, though some of its steps lie outside them."""

    def __init__(
        self, shop: Shop, placed: Mapping[str, list[Placed]], done: list[Placed], span: Span
    ) -> None:
        every = done + [it for own in placed.values() for it in own]
        within = {_identity(it) for it in every if it.start < span[1] and it.end >= span[0]}
        self.shown = [it for it in every if _identity(it) in within]
        self._shop, self._span = shop, span
        self._places = {id(it.job): place for place, it in enumerate(self.shown)}
        self._turns = {
            id(it.job): turn
            for own in placed.values()
            for turn, it in enumerate((it for it in own if not it.job.outside), 1)
        }
        names = {name for it in self.shown for name in (it.job.name, *(it.job.awaits or ()))}
        jobs = shop.jobs(row for row in shop.open_rows() if row[1].name in names)
        self._jobs = {id(step.job): job for job in jobs for step in job.steps}
        self._parts = {job.name: job for job in jobs if job.last.job.part_of}

    def attended(self, person: Resource) -> list[tuple[int, int, int, bool]]:
        """Each as its bar's place in the list, its start and end, and whether it has a set-up."""
        since, until = self._span
        return [
            (self._places[id(it.job)], round(it.start), round(it.end), bool(it.setup_s))
            for it, _ in person.work
            if it.start < until and it.end >= since
        ]

    def fields(self) -> Iterator[Fields]:
        calendars = {name: self._shop.calendar_of(name) for name in self._shop.machines}
        for it in self.shown:
            fields = _bar(it, calendars[it.machine])
            if job := self._jobs.get(id(it.job)):
                fields |= self._open(it, job)
            known = {name: value for name, value in fields.items() if value}
            yield (
                known if not job or job.chance is None else known | {"chance": round(job.chance, 4)}
            )

    def _open(self, it: Placed, job: Tracked) -> Fields:
        """`done` is the whole job's median end, as every page gives it."""
        parts = filter(None, map(self._parts.get, it.job.awaits or ()))
        machine = self._shop.machines[it.machine].machine
        return {
            "turn": self._turns.get(id(it.job)),
            "next": it.job is machine.current,
            "done": job.forecast and round(job.forecast.end),
            "trouble": job.trouble and _LOOKS.get(job.trouble),
            "address": address_of(job),
            "operation": it.job.operation,
            "pinned": it.job.pinned or it.job.first,
            "ready_at": it.job.not_before > self._shop.now and it.job.not_before,
            "awaits": [
                {
                    "name": part.name,
                    "order": part.last.job.batch_id,
                    "done": part.forecast and part.forecast.end,
                }
                for part in parts
                if not it.job.awaited
            ],
        }


def _identity(it: Placed) -> tuple[str, str]:
    return ("", it.job.name) if not it.job.is_local else (it.machine, it.job.job_id)


def _bar(it: Placed, calendar: Calendar) -> Fields:
    job = it.job
    return {
        "machine": it.machine,
        "name": job.name,
        "order": job.batch_id,
        "product": job.product,
        "quantity": job.quantity,
        "made": job.made,
        "customer": job.customer,
        "person": it.person or job.person,
        "state": job.state,
        "start": round(it.start),
        "set_up": it.setup_s and round(min(calendar.finish(it.start, it.setup_s), it.end)),
        "setup_s": round(it.setup_s),
        "end": round(it.end),
        "due": job.due_at,
        "rush": job.rush,
        "step": job.step,
        "step_no": job.step_no,
        "steps": job.steps,
        "outside": job.outside,
    }
