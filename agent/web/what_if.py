"""What if? Changes to the plan, tried together on the live book: as a page, and for programs."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from agent.messages.changes import KINDS, MOST_CHANGES, Change, read_changes
from agent.messages.outgoing import Answer, Stamp
from agent.messages.payload import MAX_BYTES, BadMessage, read_json
from agent.messages.timestamps import stamp
from agent.runtime.forecasts import ForecastCache
from agent.runtime.service import Agent
from agent.runtime.what_if import Book, Refused
from agent.scheduling.comparison import JobChange
from agent.spelling import spelt_like
from agent.web.orders.asking import Answered, ask, check_planner, has_lapsed, refusal, with_zones
from agent.web.orders.changing import preview
from agent.web.orders.tracking import Shop
from agent.web.refusals import for_people, read_body
from agent.web.rendering import page, piece
from config import CalendarError
from config.topics import PLANT
from solver import SolverError

_TAKE_AN_ORDER = ("amend", "cancel", "hold", "move", "requote", "resume")
_TITLES = {"batch": "New order", "down": "Stop", "up": "Restart", "requote": "New date for"}
_CHANGE = {
    "type": "object",
    "required": ["kind"],
    "description": "A message's own fields and its `kind`. `machine` names the one that it would "
    "be sent to; by default it goes to the plant. A `pin` has `address` for that.",
    "properties": {"kind": {"enum": list(KINDS)}},
}
_BODY = {
    "type": "object",
    "required": ["changes"],
    "properties": {"changes": {"type": "array", "maxItems": MOST_CHANGES, "items": _CHANGE}},
}


class JobOutcome(BaseModel):
    """A figure is null if the job is not open on that side, or is on a hold with no end."""

    job_id: str
    on_time_before: float | None
    on_time_after: float | None
    expected_before: Stamp | None = Field(description="The median finish.")
    expected_after: Stamp | None


class Outcome(BaseModel):
    """The costs are those of the open jobs' earliness, lateness and waiting, from now on."""

    cost_before: float
    cost_after: float
    jobs: list[JobOutcome]
    answers: list[Answer] = Field(description="What the sender of each change would get.")


def api_routes(agent: Agent) -> APIRouter:
    router, threads = APIRouter(tags=["messages"]), CapacityLimiter(4)
    body = {"required": True, "content": {"application/json": {"schema": _BODY}}}

    @router.post("/what-if", openapi_extra={"requestBody": body})
    async def what_if(request: Request) -> Outcome:
        """Try messages that change the plan, together, on the open jobs. Nothing is stored."""
        if not request.state.caller.may("what-if"):
            raise HTTPException(403, "role: only planners may try changes; use a planner's token")
        cache: ForecastCache = request.app.state.forecasts
        try:
            changes = read_changes(read_json(await read_body(request, MAX_BYTES)))
            answers, found = await to_thread.run_sync(
                lambda: cache.book(agent.settings).what_if(changes, whole=True), limiter=threads
            )
        except Refused as error:
            raise HTTPException(422, f"changes: in entry {error.place + 1}, {error}") from None
        except (BadMessage, CalendarError, SolverError) as error:
            raise HTTPException(422, str(error)) from None
        return Outcome(
            cost_before=round(found.before.cost, 4),
            cost_after=round(found.after.cost, 4),
            jobs=[_outcome(it) for it in found.jobs],
            answers=list(answers),
        )

    return router


def _outcome(change: JobChange) -> JobOutcome:
    before, after = (None if it is None else round(it, 4) for it in change.chances)
    was, will = (
        stamp(it.end) if it and it.end and it.chance is not None else None for it in change
    )
    return JobOutcome(
        job_id=change.name,
        on_time_before=before,
        on_time_after=after,
        expected_before=was,
        expected_after=will,
    )


class Tried(NamedTuple):
    """A change on the page, with its handler's words. None is tried after one that is refused."""

    change: Change
    answer: Answer | None = None
    words: str = ""

    @property
    def is_accepted(self) -> bool:
        return self.answer is not None and self.answer.reply.status != "rejected"

    @property
    def title(self) -> str:
        kind, fields, address = self.change
        if kind == "hours":
            return "Overtime" if fields.get("open") else "Time off"
        what = "Rush" if kind == "amend" and fields.get("rush") else _TITLES.get(kind)
        subject = fields.get("job_id") or fields.get("batch_id") or address
        return f"{what or kind.capitalize()} {subject}"


def routes(agent: Agent) -> APIRouter:
    router, threads = APIRouter(), CapacityLimiter(4)

    @router.get("/what-if")
    def what_if_page(request: Request) -> Response:
        check_planner(request)
        book = request.app.state.forecasts.book(agent.settings)
        jobs = (job for machine in book.machines.values() for job in machine.unfinished)
        shop = Shop(book.settings, {}, book.now)
        return page(request, "what_if.html", shop=shop, jobs=sorted({job.name for job in jobs}))

    @router.post("/live/what-if")
    async def try_changes(request: Request) -> Answered:
        """Takes `changes`. Answers with those to confirm, or with none if any is refused."""

        def work(form: dict[str, Any]) -> Answered:
            book = request.app.state.forecasts.book(agent.settings)
            changed, tried = _try_each(book, read_changes(form))
            shop, html = Shop(book.settings, {}, book.now), "what_if_outcome.html"
            if not all(it.is_accepted for it in tried):
                return preview(piece(html, shop=shop, tried=tried, found=None), [], "")
            try:
                [found] = book.compare([changed])
            except SolverError as error:  # such as a step for which nobody is ever there
                raise refusal(error) from None
            own = [it for it in found.jobs if _is_named(it, tried)]
            others = [it for it in found.felt if not _is_named(it, tried)]
            words = piece(html, shop=shop, tried=tried, found=found, own=own, others=others)
            return preview(
                words, [it.change.as_answered(it.answer) for it in tried if it.answer], ""
            )

        return await ask(request, agent, work, threads)

    return router


def _try_each(book: Book, changes: Sequence[Change]) -> tuple[Book, list[Tried]]:
    tried: list[Tried] = []
    for typed in changes:
        change = _as_meant(book, typed._replace(fields=with_zones(typed.fields, book.settings)))
        if tried and not tried[-1].is_accepted:
            tried.append(Tried(change))
            continue
        book, decision = book.decide(change.address, change.kind, change.payload)
        if decision and has_lapsed(decision.summary):  # advice has offered a date that is gone
            change = change._replace(fields={**change.fields, "offered": None})
            book, decision = book.decide(change.address, change.kind, change.payload)
        answer = Answer.among(decision.messages if decision else [])
        words = decision.summary if decision else ""
        tried.append(Tried(change, answer, for_people(words) if answer.reply.error else words))
    return book, tried


def _as_meant(book: Book, change: Change) -> Change:
    """A planner may type a job's name in any spelling, or the number of its order."""
    fields = dict(change.fields)
    if change.kind == "batch" and isinstance(product := fields.get("product"), str):
        fields["product"] = next(iter(spelt_like(product, book.settings.products)), product)
    if change.address != PLANT or not isinstance(typed := fields.get("job_id"), str):
        return change._replace(fields=fields)
    jobs = [job for machine in book.machines.values() for job in machine.unfinished]
    if len(names := spelt_like(typed, {job.name for job in jobs})) == 1:
        fields["job_id"] = names[0]
    elif len(numbers := spelt_like(typed, {job.batch_id for job in jobs})) == 1:
        own = {job.name for job in jobs if job.batch_id in numbers and not job.per_piece}
        if len(own) == 1:
            fields["job_id"] = own.pop()
        elif change.kind in _TAKE_AN_ORDER and "quantity" not in fields:
            fields = {name: it for name, it in fields.items() if name != "job_id"}
            fields["batch_id"] = numbers[0]
    return change._replace(fields=fields)


def _is_named(change: JobChange, tried: Sequence[Tried]) -> bool:
    if not (change.before and change.after):
        return not change.job.per_piece
    return any(
        it.change.fields.get("job_id") == change.name
        or it.change.fields.get("batch_id") == change.job.batch_id
        for it in tried
    )
