"""Where is the shop tight? Each machine's and person's load against open hours, by week."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Query, Request, Response
from starlette.exceptions import HTTPException

from agent.messages.payload import shown
from agent.runtime.layout import Placed, lay_out
from agent.runtime.load import Period, load_of, resources
from agent.runtime.service import Agent
from agent.web.orders.finding import Text
from agent.web.orders.tracking import Shop, Tracked
from agent.web.rendering import page

_WEEKS, _MOST_AHEAD = 6, 520
_TIGHT = 0.9  # of the open hours
_PATIENCE_S = 0.25


class Cell(NamedTuple):
    """`kind` is "machine" or "person", and `week` counts from the present one."""

    kind: str
    name: str
    week: int
    period: Period

    @property
    def is_tight(self) -> bool:
        return self.period.share >= _TIGHT

    @property
    def query(self) -> dict[str, object]:
        return {self.kind: self.name, "week": self.week}


class Behind(NamedTuple):
    """A job's seconds in a week, and those that it needs after that although it is due."""

    job: Tracked
    within_s: float
    late_s: float


def routes(agent: Agent) -> APIRouter:
    router = APIRouter()

    @router.get("/load")
    def load(
        request: Request,
        week: Annotated[int, Query(ge=0, le=_MOST_AHEAD)] = 0,
        machine: Text = "",
        person: Text = "",
    ) -> Response:
        """With a `machine` or a `person`, it lists the jobs behind that one's bar in the `week`."""
        settings, cache = agent.settings, request.app.state.forecasts
        shop = Shop(settings, cache.of_plant(settings, _PATIENCE_S), cache.now())
        first = week - week % _WEEKS
        today = datetime.fromtimestamp(shop.now, shop.zone).date()
        mondays = [today + timedelta(7 * (first + n) - today.weekday()) for n in range(_WEEKS + 1)]
        edges = [
            max(datetime.combine(it, time(), shop.zone).timestamp(), shop.now) for it in mondays
        ]
        placed = lay_out(shop.machines.values(), settings, shop.now)
        standing = {name: view.machine for name, view in shop.machines.items()}
        every = resources(standing, placed, settings, (edges[0], edges[-1]), shop.now)
        tables = {
            kind: [
                [Cell(kind, it.name, *each) for each in enumerate(load_of(it, edges), first)]
                for it in own
            ]
            for kind, own in zip(("machine", "person"), every, strict=True)
        }
        cells = [cell for rows in tables.values() for row in rows for cell in row]
        asked = ("machine", machine, week) if machine else ("person", person, week)
        chosen = next((it for it in cells if it[:3] == asked), None)
        if (machine or person) and not chosen:
            raise HTTPException(404, f"There is no {asked[0]} {shown(asked[1])} in the settings.")
        return page(
            request,
            "load.html",
            shop=shop,
            first=first,
            mondays=mondays[:-1],
            tables=tables,
            tightest=max(cells, key=_tightness, default=None),
            chosen=chosen,
            behind=_behind(shop, chosen.period) if chosen else [],
        )

    return router


def _tightness(cell: Cell) -> tuple[float, float]:
    return round(cell.period.share, 2), cell.period.late_s


def _behind(shop: Shop, period: Period) -> list[Behind]:
    """The job with the most hours first."""
    orders = {it.job.batch_id for it, _ in (*period.work, *period.late)}
    jobs = shop.jobs(row for row in shop.open_rows() if row[1].batch_id in orders)
    place = {id(step.job): k for k, job in enumerate(jobs) for step in job.steps}

    def by_job(work: Iterable[tuple[Placed, float]]) -> dict[int, float]:
        seconds = defaultdict[int, float](float)
        for it, own in work:
            seconds[place[id(it.job)]] += own
        return seconds

    within, late = by_job(period.work), by_job(period.late)
    found = (Behind(jobs[k], within.get(k, 0.0), late.get(k, 0.0)) for k in {**within, **late})
    return sorted(found, key=lambda it: -it.within_s - it.late_s)
