"""Who works when? Overtime, maintenance and absences, as one-off changes to the usual hours."""

import uuid
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta, tzinfo
from typing import Any

from anyio import CapacityLimiter
from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, ValidationError

from agent.messages.changes import Change
from agent.messages.fields import Id, Ids, explained
from agent.runtime.forecasts import ForecastCache
from agent.runtime.service import Agent
from agent.runtime.what_if import Book
from agent.scheduling.shop import Machine
from agent.web.orders.asking import Answered, ask, refusal, with_zones
from agent.web.orders.changing import preview
from agent.web.orders.effect import Effect, try_out, warnings_in
from agent.web.orders.finding import whole_shop
from agent.web.rendering import page, piece

_PAST = 20  # that the page lists


@dataclass
class DatedHours:
    """All that has one `hours_id`."""

    id: str
    since: float
    until: float
    open: bool
    reason: str | None
    machines: list[str] = field(default_factory=list)
    people: list[str] = field(default_factory=list)

    @property
    def what(self) -> str:
        return "Overtime" if self.open else "No work" if self.machines else "Absence"

    def as_a_form(self, zone: tzinfo) -> dict[str, object]:
        since, until = (datetime.fromtimestamp(it, zone) for it in (self.since, self.until))
        last_day = until - timedelta(days=until.time() == time())
        return {
            "hours_id": self.id,
            "open": str(self.open).lower(),
            "machines": self.machines,
            "people": self.people,
            "from_day": f"{since:%Y-%m-%d}",
            "from_time": f"{since:%H:%M}" * (since.time() != time()),
            "until_day": f"{last_day:%Y-%m-%d}",
            "until_time": f"{until:%H:%M}" * (until.time() != time()),
            "reason": self.reason or "",
        }


class _Whose(BaseModel):
    hours_id: Id | None = None
    machines: Ids = ()
    people: Ids = ()


def routes(agent: Agent, cache: ForecastCache) -> APIRouter:
    router, threads = APIRouter(), CapacityLimiter(4)

    @router.get("/hours")
    def hours(request: Request) -> Response:
        shop = whole_shop(agent, cache)
        every = dated_hours({name: view.machine for name, view in shop.machines.items()})
        coming = [it for it in every if it.until > shop.now]
        past = sorted((it for it in every if it.until <= shop.now), key=lambda it: -it.until)
        return page(request, "hours.html", shop=shop, coming=coming, past=past[:_PAST])

    @router.post("/live/hours")
    async def preview_of_hours(request: Request) -> Answered:
        """Takes the fields of an `hours` message, and stores nothing."""

        def work(form: dict[str, Any]) -> Answered:
            book = cache.book(agent.settings)
            changes = _messages(book, with_zones(form, book.settings))
            answers, comparison = try_out(book, changes)
            effect = Effect.of(book, comparison)
            ids = {it.fields.get("hours_id") for it in changes}
            saved = [it for it in dated_hours(comparison.after.machines) if it.id in ids]
            warnings = warnings_in(answers)
            html = piece("hours_effect.html", effect=effect, saved=saved, warnings=warnings)
            return preview(html, changes, "Withdrawn." if form.get("withdrawn") else "Saved.")

        return await ask(request, agent, work, threads)

    return router


def dated_hours(machines: Mapping[str, Machine]) -> list[DatedHours]:
    """The soonest first. A person's hours are kept by each machine that they can run."""
    found: dict[str, DatedHours] = {}
    for name, machine in machines.items():
        for it in machine.hours:
            new = DatedHours(it["id"], it["from"], it["until"], it["open"], it["reason"])
            own = found.setdefault(it["id"], new)
            if it["person"] is None:
                own.machines.append(name)
            elif it["person"] not in own.people:
                own.people.append(it["person"])
    return sorted(found.values(), key=lambda it: (it.since, it.until))


def _messages(book: Book, form: dict[str, Any]) -> list[Change]:
    """One for each cell, since hours under one id keep to a cell."""
    try:
        whose = _Whose.model_validate(form)
    except ValidationError as error:
        raise refusal(explained(error)) from None
    if form.get("withdrawn"):
        return [Change("hours", form)]
    if not (whose.machines or whose.people):
        raise refusal("Tick the machines or the people that these hours are for.")
    cells = defaultdict[str | None, dict[str, list[str]]](lambda: {"machines": [], "people": []})
    for name in whose.machines:
        cells[_cell_of(book, name)]["machines"].append(name)
    for name in whose.people:
        person = book.settings.people.get(name)
        cells[_cell_of(book, person.machines[0]) if person else None]["people"].append(name)
    ids = {
        _cell_of(book, name): whose.hours_id
        for name, machine in book.machines.items()
        if any(it["id"] == whose.hours_id for it in machine.hours)
    }
    withdrawn = [{"hours_id": whose.hours_id, "withdrawn": True}] * bool(ids.keys() - cells.keys())
    own = [
        {**form, **named, "hours_id": ids.get(cell) or f"H-{uuid.uuid4().hex[:8]}"}
        for cell, named in cells.items()
    ]
    return [Change("hours", fields) for fields in (*withdrawn, *own)]


def _cell_of(book: Book, machine: str) -> str | None:
    return entry.cell if (entry := book.settings.machines.get(machine)) else None
