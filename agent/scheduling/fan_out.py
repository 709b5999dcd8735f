"""Fans out a message to the plant whose batch is on several machines, or is to be split over them.

The handler runs once for each machine, and the sender gets a single answer.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from agent.messages.incoming import Batch, Hold, Move
from agent.messages.orders import Entry
from agent.messages.outgoing import ExpectedCost, Quote, ServiceLevel
from agent.scheduling.draft import Draft, Duplicate
from agent.scheduling.events import Choice

Handler = Callable[[Draft, Any], None]


def apply(draft: Draft, handler: Handler) -> None:
    event = draft.event
    if isinstance(event.content, Batch) and event.choice and not draft.past.batch:
        _share_out(draft, handler, event.content, event.choice)
    elif draft.past.also_on:
        _on_each([draft, *map(draft.on, draft.past.also_on)], handler)
    else:
        handler(draft, event.content)


def _share_out(draft: Draft, handler: Handler, batch: Batch, choice: Choice) -> None:
    """Quote each machine's share of a new batch, and join the quotes into one."""
    entries = {order.job_id: Entry.model_construct(**order._asdict()) for order in batch.orders()}
    drafts = [draft.on(name) for name in choice.shares]
    for each, job_ids in zip(drafts, choice.shares.values(), strict=True):
        handler(each, batch.model_copy(update={"jobs": tuple(entries[it] for it in job_ids)}))
        each.inputs.choices |= {it: choice.costs[it] for it in job_ids if len(choice.costs[it]) > 1}
    _answer(drafts, choice.warnings)
    # Every machine stores the whole batch's digest and quote, so any of them can recognise a
    # repeat.
    [quote] = (message for message in draft.messages if isinstance(message, Quote))
    whole: dict[str, Any] = {"content": batch.digest(), "quote": quote.model_dump()}
    for each in drafts:
        each.changes.batches[:] = [replace(it, **whole) for it in each.changes.batches]


def _on_each(drafts: Sequence[Draft], handler: Handler) -> None:
    """Run the handler on every machine. The message is a duplicate only if it is one on all."""
    first, message = drafts[0], drafts[0].event.content
    able = [each for each in drafts if not _only_runs(each, message)] or [first]
    duplicates = []
    for each in able:
        try:
            handler(each, message)
        except Duplicate as duplicate:
            duplicates.append(duplicate)
    if len(duplicates) == len(able):
        raise duplicates[0]
    if isinstance(message, Move):  # every source machine copied the batch's record: keep one
        batches = first.on(message.to).changes.batches
        batches[:] = {batch.batch_id: batch for batch in batches}.values()
    _answer(drafts)
    for each in drafts:
        if each not in able:
            first.say(f"{each.machine.job_id} is running on {each.machine.name}, and goes on")


def _only_runs(draft: Draft, message: object) -> bool:
    """Whether this is a hold or a move, and all of the batch on this machine is running.

    The handler would reject that, although the batch's jobs on other machines can be held or moved.
    """
    if not isinstance(message, Hold | Move) or draft.machine.is_down:
        return False
    jobs = (job for job in draft.machine.unfinished if job.batch_id == message.batch_id)
    return all(job.state == "running" for job in jobs)


def _answer(drafts: Sequence[Draft], warnings: Sequence[str] = ()) -> None:
    """Gather the quotes and remarks of all the drafts in the first, which answers the sender."""
    first, quotes = drafts[0], list[Quote]()
    for each in drafts:
        quotes += (message for message in each.messages if isinstance(message, Quote))
        each.messages = [message for message in each.messages if not isinstance(message, Quote)]
        if each is not first and each.remarks:
            first.say(f"on {each.machine.name}, {'; '.join(each.remarks)}")
    if quotes:
        first.messages.append(_joined(quotes, warnings))


def _joined(quotes: Sequence[Quote], warnings: Sequence[str]) -> Quote:
    jobs = [job for quote in quotes for job in quote.jobs]
    costs = [dict(quote.expected_cost) for quote in quotes]
    levels = [quote.service_level for quote in quotes if quote.service_level]
    prices = sorted((price, name) for it in levels for name, price in it.tardiness_cost.items())
    level = ServiceLevel(
        tardiness_cost={name: price for price, name in prices},  # sorted, so the highest wins
        extra_cost=sum(it.extra_cost for it in levels),
    )
    common = [each for each in quotes[0].warnings if all(each in it.warnings for it in quotes)]
    own = (f"{it.machine}: {each}" for it in quotes for each in it.warnings if each not in common)
    return quotes[0].model_copy(
        update={
            "solve_ms": round(sum(quote.solve_ms for quote in quotes), 1),
            "expected_cost": ExpectedCost(**{k: sum(it[k] for it in costs) for k in costs[0]}),
            "jobs": sorted(jobs, key=lambda job: job.due_at) if quotes[1:] else jobs,
            "warnings": [*warnings, *common, *own],
            "service_level": level if levels else None,
            "affects": [job for quote in quotes for job in quote.affects],
        }
    )
