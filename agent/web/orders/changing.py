"""Changing an order. A form is tried out first, and confirming sends the same messages."""

import uuid
from collections.abc import Iterator, Sequence
from typing import Any

from anyio import CapacityLimiter
from fastapi import APIRouter, Request
from starlette.exceptions import HTTPException

from agent.messages.changes import MOST_CHANGES, Change, read_changes
from agent.messages.fields import read_quantity
from agent.messages.payload import shown
from agent.messages.timestamps import stamp
from agent.runtime.forecasts import ForecastCache
from agent.runtime.service import Agent
from agent.web.orders.actions import ACTIONS, address_of
from agent.web.orders.asking import Answered, as_offered, ask, has_lapsed, refusal, with_zones
from agent.web.orders.effect import Effect, try_out, warnings_in
from agent.web.orders.finding import Text, find_order
from agent.web.orders.offer import Offer
from agent.web.orders.tracking import Tracked, TrackedOrder
from agent.web.refusals import for_people
from agent.web.rendering import piece
from agent.wording import count, listed, percent

_NEED_A_REASON = "amend", "reopen", "requote"
_NO_REASON = "changed on the board"


def routes(agent: Agent, cache: ForecastCache) -> APIRouter:
    router, threads = APIRouter(), CapacityLimiter(4)

    @router.post("/live/order")
    async def preview_of_order(request: Request, id: Text, do: Text, address: Text) -> Answered:
        """Takes the fields of the action's message, and stores nothing."""

        def work(form: dict[str, Any]) -> Answered:
            if do not in ACTIONS:
                raise refusal(f"do: {shown(do)} is no action; use one of {', '.join(ACTIONS)}")
            order, book = find_order(agent, cache, id), cache.book(agent.settings)
            changes = _messages(do, order, address, with_zones(form, book.settings), book.now)
            answers, comparison = try_out(book, changes)
            effect = Effect.of(book, comparison, id, form.get("job_id"))
            if not effect.own:
                raise refusal("The order has changed meanwhile. Try again.")
            offer = Offer(effect.shop, quote) if (quote := answers[0].quote) else None
            verdict, settled = _outcome(do, order, effect, offer)
            warnings = [*warnings_in(answers), *_warnings(do, effect, offer)]
            words = {"verdict": verdict, "warnings": warnings}
            html = piece("effect.html", effect=effect, action=do, **words)
            changes = [it._replace(fields={**it.fields, **settled}) for it in changes]
            return preview(html, changes, ACTIONS[do].done)

        return await ask(request, agent, work, threads)

    @router.post("/live/confirm")
    async def confirm(request: Request) -> Answered:
        """Takes a preview's `changes`. If a date that it showed no longer holds, it says so."""

        def work(form: dict[str, Any]) -> Answered:
            reason = {"reason": form["reason"]} if form.get("reason") else {}
            for done, (kind, fields, address) in enumerate(read_changes(form)):
                payload = Change(kind, {**fields, **reason}).payload
                reply = agent.send(address, kind, payload, request.state.caller.name).reply
                if has_lapsed(reply.error):
                    return {"lapsed": True}
                if reply.status == "rejected":
                    before = f"The first {count(done, 'change')} went through, but not the next. "
                    raise HTTPException(422, before * bool(done) + for_people(reply.error))
            return {"lapsed": False}

        return await ask(request, agent, work, threads)

    return router


def preview(html: str, changes: Sequence[Change], done: str) -> Answered:
    """Each message gets an id, so that it is applied once however often it is confirmed."""
    messages = [it.as_written() | {"event_id": f"board-{uuid.uuid4().hex[:12]}"} for it in changes]
    return {"html": html, "changes": messages, "done": done}


def _messages(
    do: str, order: TrackedOrder, address: str, form: dict[str, Any], now: float
) -> list[Change]:
    action = ACTIONS[do]
    reason = {"reason": _NO_REASON} if action.kind in _NEED_A_REASON else {}
    fields: dict[str, Any] = {**reason, **form, **action.fields}
    if do == "arrived":
        fields["ready_at"] = stamp(now)
    if "job_id" in fields or do not in ("quantity", "reopen"):
        return [Change(action.kind, fields, address)]
    jobs = [job for job in order.jobs if action.suits(job)]
    if not jobs:
        raise refusal("The order has changed meanwhile. Try again.")
    if do == "reopen":
        return [Change("reopen", fields | {"job_id": job.name}, address_of(job)) for job in jobs]
    return _shared_out(order, jobs, fields)


def _shared_out(order: TrackedOrder, jobs: list[Tracked], fields: dict[str, Any]) -> list[Change]:
    """A whole order's quantity goes to its open lots, in proportion to what they have now."""
    try:
        total = read_quantity(fields.get("quantity"))
    except ValueError as error:
        raise refusal(f"quantity: {error}") from None
    had = [job.last.job.quantity for job in jobs]
    finished = sum(job.last.job.quantity for job in order.lots) - sum(had)
    if (left := total - finished) < len(jobs):
        made = f", beside the {finished:,} that are made" * bool(finished)
        raise refusal(
            f"quantity: {total:,} does not leave a piece for each of {count(len(jobs), 'open lot')}"
            f"{made}; give more, or cancel lots"
        )
    shares = _in_proportion(left, had)
    if len(set(shares)) == 1 and len(addresses := {address_of(job) for job in order.open}) == 1:
        return [Change("amend", fields | {"quantity": shares[0]}, addresses.pop())]
    if len(jobs) > MOST_CHANGES:
        raise refusal(
            f"quantity: {total:,} does not go evenly into {len(jobs):,} lots; give a number that "
            "does, or change single lots"
        )
    return [
        Change("amend", fields | {"job_id": job.name, "quantity": share}, address_of(job))
        for job, share in zip(jobs, shares, strict=True)
    ]


def _in_proportion(total: int, sizes: Sequence[int]) -> list[int]:
    """Whole numbers from 1 that add up to the total."""
    shares, rest = [], sum(sizes)
    for others, size in zip(reversed(range(len(sizes))), sizes, strict=True):
        shares.append(min(max(round(total * size / rest), 1), total - others))
        total, rest = total - shares[-1], rest - size
    return shares


def _outcome(
    do: str, order: TrackedOrder, effect: Effect, offer: Offer | None
) -> tuple[str, dict[str, object]]:
    """The outcome in a sentence, and the fields that hold the confirmed message to it."""
    if offer:
        return offer.sentence(), {"offered": as_offered(offer.quote)}
    if do != "split":
        return effect.sentence(do, order), {}
    new = next(it.job.last.job for it in effect.own if it.job and not it.was)
    when, chance = effect.shop.when, percent(new.quoted_on_time)
    words = f"{count(new.quantity, 'piece')} would become {new.name}"
    if all(it.was.due == new.due_at for it in effect.own if it.was):
        return f"{words}, with the same promise.", {"new_job_id": new.name}
    words += f", promised for {when(new.due_at)} with a chance of {chance}."
    if new.wanted_at and new.wanted_at < new.due_at:
        words = f"No, not by {when(new.wanted_at)}: {words}"
    promise = {"due_at": stamp(new.due_at), "on_time_probability": new.quoted_on_time}
    return words, {"new_job_id": new.name, "offered": {"jobs": [{"job_id": new.name, **promise}]}}


def _warnings(do: str, effect: Effect, offer: Offer | None) -> Iterator[str]:
    yield from offer.quote.warnings if offer else ()
    if any(was and job and was.last.job.firm and not job.last.job.firm for was, job in effect.own):
        yield "Its date would no longer be firm."
    if do == "material" and (begun := [it.name for it in effect.jobs if it.is_under_way]):
        yield f"The step that is under way for {listed(begun, 3)} would go on all the same."
