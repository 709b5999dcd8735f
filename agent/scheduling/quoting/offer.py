"""The quote, as it is sent and recorded."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from agent.messages.outgoing import (
    Affected,
    ExpectedCost,
    Quote,
    QuotedJob,
    QuotedStep,
    ServiceLevel,
)
from agent.messages.timestamps import stamp
from agent.scheduling.draft import Draft
from agent.scheduling.problem import open_stop
from agent.scheduling.quoting.promise import Promise
from agent.scheduling.shop import Job
from agent.wording import count, span
from config.operations import Operation
from storage import records

_NAMED = 3  # of the jobs made riskier, in the log's summary


@dataclass
class Findings:
    """What solving turned up, beside the promises."""

    solve_ms: float = 0.0
    service_cost: float = 0.0
    warnings: list[str] = field(default_factory=list)
    affects: list[Affected] = field(default_factory=list)


def offer(draft: Draft, batch_id: str, promises: Sequence[Promise], found: Findings) -> Quote:
    jobs, products = [promise.job for promise in promises], draft.settings.products
    parts = {
        "earliness": sum(promise.earliness for promise in promises),
        "tardiness": sum(promise.tardiness for promise in promises),
        "quoting": sum(job.quoting_cost for job in jobs),
    }
    prices = {job.product: job.tardiness_cost for job in jobs if products[job.product].min_on_time}
    service = ServiceLevel(tardiness_cost=prices, extra_cost=found.service_cost) if prices else None
    return Quote(
        machine=draft.machine.name,
        batch_id=batch_id,
        quoted_at=stamp(draft.now),
        solve_ms=round(found.solve_ms, 1),
        expected_cost=ExpectedCost(total=sum(parts.values()), **parts),
        jobs=[quoted(draft, job) for job in jobs],
        warnings=[*dict.fromkeys(found.warnings), *cautions(draft)],
        service_level=service,
        affects=found.affects,
    )


def send(draft: Draft, quote: Quote) -> None:
    """Publish it, and note what it went by."""
    note_terms(draft, [job.product for job in quote.jobs])
    draft.messages.append(quote)
    if affects := quote.affects:
        draft.inputs.on_time |= {job.job_id: job.on_time_after for job in affects}
        worst = sorted(affects, key=lambda job: job.on_time_after - job.on_time_before)[:_NAMED]
        falls = (f"{j.job_id} from {j.on_time_before:.0%} to {j.on_time_after:.0%}" for j in worst)
        draft.say(f"it lowers the chances of {count(len(affects), 'job')}: {', '.join(falls)}")


def note_terms(draft: Draft, products: Sequence[str]) -> None:
    draft.inputs.terms |= {
        name: draft.settings.products[name].model_dump(
            mode="json", exclude=set(Operation.model_fields) - {"scrap"}
        )
        for name in dict.fromkeys(products)
    }


def record(draft: Draft, digest: str, quote: Quote) -> None:
    """Keep a batch's quote, for its repeats."""
    draft.changes.batches.append(
        records.Batch(quote.batch_id, draft.now, digest, quote.model_dump())
    )


def quoted(draft: Draft, job: Job) -> QuotedJob:
    only_step = QuotedStep(
        step=job.step or "",
        machine=draft.machine.name,
        planned_lead_s=job.planned_lead_s,
        start_at=stamp(job.start_at),
    )
    return QuotedJob(
        job_id=job.name,
        product=job.product,
        due_at=stamp(job.due_at),
        due_in_s=round(draft.calendar.between(draft.now, job.due_at), 3),
        planned_lead_s=job.planned_lead_s,
        on_time_probability=job.quoted_on_time,
        quantity=job.quantity,
        wanted_at=None if job.wanted_at is None else stamp(job.wanted_at),
        wanted_probability=job.wanted_on_time,
        steps=[only_step] if job.step else None,
        machine=draft.machine.name,
    )


def cautions(draft: Draft) -> Iterator[str]:
    machine = draft.machine
    if held := {job.name for job in machine.held.values()}:
        yield (
            f"These dates leave out {count(len(held), 'job')} on hold, which may delay "
            "them when resumed."
        )
    if stop := open_stop(machine, draft.settings, draft.now):
        yield (
            "The machine is down with no end given. These dates assume that the stop will be like "
            f"its others, with about {span(stop.mean)} to go."
        )
    elif machine.is_down and machine.down_until is None:
        yield "The machine is down with no end given. These dates assume it is up now."
