"""Can we do 400 by Friday? An inquiry, answered in a sentence, and then the order itself."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

from anyio import CapacityLimiter
from fastapi import APIRouter, Request, Response
from starlette.exceptions import HTTPException

from agent.audit.matching import containing
from agent.messages.fields import MAX_ID
from agent.messages.outgoing import Quote, QuotedJob
from agent.runtime.forecasts import ForecastCache
from agent.runtime.service import Agent
from agent.scheduling.shop import Job
from agent.spelling import spelt_like
from agent.web.orders.asking import Answered, as_offered, ask, has_lapsed, refusal
from agent.web.orders.finding import whole_shop
from agent.web.orders.order_form import batch_from
from agent.web.orders.tracking import Shop, goods_of
from agent.web.refusals import check_machine
from agent.web.rendering import page, piece
from agent.web.zones import page_zone
from agent.wording import count, percent
from config.routes import MOST_STEPS
from config.topics import PLANT
from solver import MAX_JOBS

_NEARLY = 0.05  # a firm date may be this far short of the usual chance, and still get a yes
_DATES, _MACHINES_TRIED = 48, 4


def routes(agent: Agent, cache: ForecastCache) -> APIRouter:
    router, threads = APIRouter(), CapacityLimiter(8)

    @router.get("/quote")
    def quote(request: Request, machine: str = "") -> Response:
        if not request.state.caller.may("batch"):
            raise HTTPException(403, "Only a planner can quote. Sign in with a planner's token.")
        settings = agent.settings
        return page(
            request,
            "quote.html",
            machine=machine,
            machines=settings.machines,
            products=settings.products,
            can_quote=bool(settings.machines and (settings.products or settings.default_product)),
            zone=page_zone(settings),
            most={"jobs": MAX_JOBS, "steps": MOST_STEPS, "id": MAX_ID},
        )

    @router.post("/live/offer")
    async def offer(
        request: Request, machine: str = PLANT, confirm: bool = False, again: bool = False
    ) -> Answered:
        """Takes the form's fields. `again` marks an inquiry that only varies the one before."""
        if machine != PLANT:
            check_machine(agent.settings, machine)

        def work(form: dict[str, Any]) -> Answered:
            batch, lapsed = batch_from(form, agent.settings), False
            if confirm:
                payload = json.dumps(batch).encode()
                answer = agent.send(machine, "batch", payload, request.state.caller.name)
                lapsed = has_lapsed(answer.reply.error)
            if lapsed or not confirm:
                answer = agent.inquire(machine, json.dumps(batch | {"offered": None}).encode())
            if answer.quote is None:
                raise refusal(answer.reply.error)
            if answer.reply.status == "duplicate" and answer.reply.note:  # not a retry's quote
                raise refusal(f"{answer.reply.note}.")
            if not (confirm or again):
                _check_number_is_new(agent, answer.quote.batch_id)
            found, confirmed = Offer(whole_shop(agent, cache), answer.quote), confirm and not lapsed
            html = piece("offer.html", offer=found, confirmed=confirmed, lapsed=lapsed)
            return {"html": html, "confirmed": confirmed, **found.figures()}

        return await ask(request, agent, work, threads)

    return router


def _check_number_is_new(agent: Agent, number: str) -> None:
    with agent.database.read() as connection:
        taken = spelt_like(number, containing(connection, "batch", number))
    if taken:
        raise refusal(f'batch_id: "{taken[0]}" is an order already; use another, or leave it out')


def _moment(stamp: str) -> float:
    return datetime.fromisoformat(stamp).timestamp()


class Delayed(NamedTuple):
    """A promised job, and its chance without the new order and with it."""

    job: Job
    before: float
    after: float


class Start(NamedTuple):
    """Of a job or a step, as planned."""

    name: str
    machine: str | None  # None at a supplier
    at: str


@dataclass(frozen=True)
class Offer:
    """A quote in a planner's words. Of several lots, the last to be due speaks for all."""

    shop: Shop
    quote: Quote

    @cached_property
    def lots(self) -> list[QuotedJob]:
        """Without the components that they need."""
        return [job for job in self.quote.jobs if not job.part_of] or self.quote.jobs

    @cached_property
    def last(self) -> QuotedJob:
        return max(reversed(self.lots), key=lambda job: _moment(job.due_at))

    @property
    def machine(self) -> str:
        return self.last.machine or self.quote.machine

    @property
    def chance(self) -> float:
        return min(job.on_time_probability for job in self.lots)

    @property
    def misses(self) -> bool:
        return self.last.wanted_at is not None and self.last.due_at > self.last.wanted_at

    @property
    def is_risky(self) -> bool:
        usual = self.shop.settings.terms_of(self.last.product).costs.usual_chance
        return self.last.wanted_at == self.last.due_at and self.chance < usual - _NEARLY

    def when(self, stamp: str) -> str:
        return self.shop.when(_moment(stamp))

    def sentence(self, confirmed: bool = False) -> str:
        job, lots, goods = self.last, len(self.lots), goods_of(self.lots)
        date, chance = self.when(job.due_at), f"a chance of {percent(self.chance)}"
        chance += " or more each" * (lots > 1)
        others = count(self.orders_delayed, "other order")
        cost = f", and it puts {others} at more risk" if self.delayed else ""
        if confirmed:
            short = f", and not for {self.when(job.wanted_at or '')}" if self.misses else ""
            return f"Confirmed: {goods} is promised for {date}{short}, with {chance}{cost}."
        if job.wanted_at is None:
            return f"We can promise {goods} for {date}, with {chance}{cost}."
        if self.misses:
            asked = self.when(job.wanted_at)
            return f"No, not by {asked}: we can promise {goods} for {date}, with {chance}{cost}."
        if self.is_risky:
            return f"Risky: {goods} by {date} has only {chance}{cost}."
        return f"Yes: we can do {goods} by {date}, with {chance}{cost}."

    @cached_property
    def delayed(self) -> list[Delayed]:
        """The promised jobs that it makes riskier, the hardest hit first."""
        affects = {each.job_id: each for each in self.quote.affects}
        used = {start.machine for job in self.quote.jobs for start in self.starts(job)}
        rows = [(name, job) for name, job in self.shop.open_rows() if job.name in affects]
        # Two machines may each have a job of one id: that on a machine of this quote is meant.
        found = {job.name: job for _, job in sorted(rows, key=lambda r: r[0] in used)}
        changes = [
            Delayed(found[name], it.on_time_before, it.on_time_after)
            for name, it in affects.items()
            if name in found
        ]
        return sorted(changes, key=lambda change: change.after - change.before)

    @property
    def orders_delayed(self) -> int:
        return len({change.job.batch_id for change in self.delayed})

    def starts(self, job: QuotedJob) -> Iterator[Start]:
        now, last = self.shop.now, job.machine or self.quote.machine

        def start_by(machine: str, lead: float, stamp: str | None = None) -> str:
            calendar = self.shop.calendar_of(machine)
            at = _moment(stamp) if stamp else calendar.start(_moment(job.due_at), -lead)
            is_due = at <= calendar.start(now, 1)
            return "as soon as it can" if is_due else self.shop.when(at)

        if not job.steps:
            yield Start(job.job_id, last, start_by(last, job.planned_lead_s))
        for step in job.steps or ():
            at = start_by(step.machine or last, step.planned_lead_s, step.start_at)
            yield Start(step.step, step.machine, at)

    def figures(self) -> Answered:
        """What the page's script needs, to ask about other dates."""
        return {
            "now": self.shop.now,
            "zone": self.shop.zone.key,
            "due": _moment(self.last.due_at),
            "chance": self.chance,
            "wanted": self.last.wanted_at and _moment(self.last.wanted_at),
            "delays": self.orders_delayed,
            "short": self.misses or self.is_risky,
            "dates": self._other_dates(),
            "pin": self._pin(),
            "offered": as_offered(self.quote),
        }

    def _other_dates(self) -> list[float]:
        """Round times in working hours, evenly from now to well past the offer."""
        now, calendar = self.shop.now, self.shop.calendar_of(self.machine)
        step = max(calendar.between(now, _moment(self.last.due_at)), 1) * 1.4 / _DATES
        grain = next((size for size in (3600, 900, 60) if size < 2 * step), 1)
        dates = {calendar.finish(now, step * (n + 1)) // grain * grain for n in range(_DATES)}
        return sorted(date for date in dates if date > now)

    def _pin(self) -> str | None:
        """The machine that other dates keep to, where trying all for each would take too long."""
        settings = self.shop.settings
        product = None if self.last.steps else settings.terms_of(self.last.product).as_one_step
        many = product and len(product.machines or settings.machines) > _MACHINES_TRIED
        return self.machine if many and len({it.machine for it in self.quote.jobs}) == 1 else None
