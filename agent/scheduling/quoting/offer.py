"""The quote, as it is sent and recorded."""

from collections.abc import Iterator, Sequence

from agent.messages.outgoing import ExpectedCost, Quote, QuotedJob, QuotedStep, ServiceLevel
from agent.messages.timestamps import stamp
from agent.scheduling.draft import Draft
from agent.scheduling.problem import open_stop
from agent.scheduling.quoting.promise import Promise, Promises
from agent.scheduling.shop import Job, Row
from agent.scheduling.wording import allowances_in_words
from agent.wording import count, span
from config.operations import Operation
from storage import records

_NAMED = 3  # of the jobs made riskier, in the log's summary


def offer(draft: Draft, batch_id: str, promises: Sequence[Promise], found: Promises) -> Quote:
    """The quote of one batch, with its jobs in the order in which they are likely to start."""
    if any(each.rows[0].job.aim_at for each in promises):
        promises = sorted(promises, key=lambda each: _place(each.rows[0].job))
    jobs, terms_of = [each.rows[-1].job for each in promises], draft.settings.terms_of
    parts = {
        "earliness": sum(each.earliness for each in promises),
        "tardiness": sum(each.tardiness for each in promises),
        "quoting": sum(job.quoting_cost for job in jobs),
    }
    prices = {job.product: job.tardiness_cost for job in jobs if terms_of(job.product).min_on_time}
    service = None
    if prices and found.service_cost is not None:
        service = ServiceLevel(tardiness_cost=prices, extra_cost=found.service_cost)
    machines = list(dict.fromkeys(row.machine for each in promises for row in each.rows))
    cautions = (
        f"{name}: {text}" if machines[1:] else text
        for name in machines
        for text in _cautions(draft.on(name))
    )
    allowances = allowances_in_words([draft.on(name).machine for name in machines])
    sent_here = not draft.event.to_plant and draft.event.kind != "import"
    return Quote(
        machine=draft.machine.name if sent_here else machines[0],
        batch_id=batch_id,
        quoted_at=stamp(draft.now),
        solve_ms=round(found.solve_ms, 1),
        expected_cost=ExpectedCost(total=sum(parts.values()), **parts),
        jobs=[_quoted(draft, each.rows) for each in promises],
        warnings=[*dict.fromkeys(found.warnings), *cautions, *allowances],
        service_level=service,
        affects=found.affects,
    )


def send(draft: Draft, quote: Quote) -> None:
    """Publish it, and note what it does to promised jobs."""
    draft.messages.append(quote)
    if affects := quote.affects:
        draft.inputs.on_time |= {job.job_id: job.on_time_after for job in affects}
        worst = sorted(affects, key=lambda job: job.on_time_after - job.on_time_before)[:_NAMED]
        falls = (f"{j.job_id} from {j.on_time_before:.0%} to {j.on_time_after:.0%}" for j in worst)
        draft.say(f"it lowers the chances of {count(len(affects), 'job')}: {', '.join(falls)}")


def note_terms(draft: Draft, products: Sequence[str]) -> None:
    draft.inputs.terms |= {
        name: draft.settings.terms_of(name).model_dump(
            mode="json", exclude=set(Operation.model_fields) - {"scrap"}
        )
        for name in dict.fromkeys(products)
    }


def record(draft: Draft, digest: str, quote: Quote) -> None:
    """Keep a batch's quote, for its repeats."""
    draft.changes.batches.append(
        records.Batch(quote.batch_id, draft.now, digest, quote.model_dump())
    )


def _quoted(draft: Draft, rows: Sequence[Row]) -> QuotedJob:
    (_, first), (machine, job) = rows[0], rows[-1]
    steps = [
        QuotedStep(
            step=each.step,
            machine=None if each.outside else name,
            planned_lead_s=each.planned_lead_s,
            start_at=stamp(each.start_at),
        )
        for name, each in rows
        if each.step
    ]
    return QuotedJob(
        job_id=job.name,
        product=job.product,
        due_at=stamp(job.due_at),
        due_in_s=round(draft.on(machine).calendar.between(draft.now, job.due_at), 3),
        planned_lead_s=first.planned_lead_s,
        on_time_probability=job.quoted_on_time,
        quantity=job.quantity,
        wanted_at=None if job.wanted_at is None else stamp(job.wanted_at),
        wanted_probability=job.wanted_on_time,
        steps=steps or None,
        machine=machine,
        part_of=list(job.part_of) if job.part_of else None,
    )


def _place(job: Job) -> tuple[bool, float]:
    return bool(job.per_piece), job.start_at


def _cautions(draft: Draft) -> Iterator[str]:
    machine = draft.machine
    if held := {job.name for job in machine.held.values() if not job.held_until}:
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
