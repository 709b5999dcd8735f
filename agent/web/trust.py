"""Can I trust it? Promised against achieved, and where the machines' time goes."""

from datetime import datetime, time, timedelta
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from agent.audit.track_record import judge, over_time, time_use, track_of
from agent.clock import now
from agent.runtime.service import Agent
from agent.web.cache import BriefCache
from agent.web.refusals import check_machine
from agent.web.rendering import page
from agent.web.zones import page_zone
from config.topics import PLANT
from storage.queries import recall

_SPANS = {1: "Week", 4: "4 weeks", 12: "12 weeks", 52: "Year"}
_JOBS, _FEWEST_EACH = 5000, 50  # read for one page, so that it does not grow with the history


def routes(agent: Agent) -> APIRouter:
    router, findings = APIRouter(), BriefCache[dict[str, object]](10)

    @router.get("/trust")
    def trust(
        request: Request, machine: str = "", weeks: Annotated[int, Query(ge=1, le=5200)] = 12
    ) -> Response:
        if machine:
            check_machine(agent.settings, machine)
        found = findings.get((machine, weeks), partial(_find, agent, machine, weeks))
        asked = {"machine": machine, "weeks": weeks, "spans": _SPANS}
        return page(request, "trust.html", **asked, **found)

    return router


def _find(agent: Agent, machine: str, weeks: int) -> dict[str, object]:
    settings, moment = agent.settings, now()
    with agent.database.read() as connection:
        # As in the history, the plant's figures include machines that have left the settings.
        every_name = dict.fromkeys([*settings.machines, *recall.machine_names(connection)])
        names = [machine] if machine else [name for name in every_name if name != PLANT]
        zone = page_zone(settings)
        first_day = datetime.fromtimestamp(moment, zone).date() - timedelta(weeks=weeks)
        since = datetime.combine(first_day, time(), zone).timestamp()
        most = max(_JOBS // max(len(names), 1), _FEWEST_EACH)
        tracks = {
            name: track_of(connection, name, settings.calendar_of(name), since, moment, most)
            for name in names
        }
    every = [track.whole if machine else track for track in tracks.values()]
    rows = [
        (name, judge([track.whole]), time_use([track]))
        for name, track in tracks.items()
        if name in settings.machines
    ]
    periods = over_time(every, zone, moment)
    return {
        "zone": zone,
        "first_day": first_day,
        "same_jobs": {"by": "promise", "since": first_day}
        | ({"machine": machine} if machine else {}),
        "verdict": judge(every),
        "time": time_use(every),
        "periods": periods,
        "chart": {
            "zone": zone.key,
            "times": [period.start.timestamp() for period in periods],
            "verdicts": [period.verdict._asdict() for period in periods],
        },
        "rows": sorted(rows, key=lambda row: not (row[1] and row[1].falls_short)),
        "cut": [name for name, track in tracks.items() if track.cut],
        "most": most,
    }
