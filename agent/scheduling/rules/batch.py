"""A batch arrives: quote its due dates behind the jobs already promised."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches

from agent.messages.incoming import Batch
from agent.messages.outgoing import ExpectedCost, Quote, QuotedJob, ServiceLevel
from agent.messages.timestamps import stamp
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.models import ensure_floor, ensure_model
from agent.scheduling.planning import adopt_leads, name_models, planned_start, versions
from agent.scheduling.problem import Layout, Lot, load_of, open_stop
from agent.scheduling.shop import Job
from agent.scheduling.times import HOUR
from agent.scheduling.wanted import wanted_time
from agent.wording import count, money, span
from solver import MAX_JOBS, Plan, SolverError
from solver.estimate.whole import Work
from storage import records


def apply(draft: Draft, batch: Batch) -> None:
    if earlier := draft.past.batch:
        # The first release passed over the terms, and its quotes have no `affects`.
        if earlier.content != batch.digest(terms="affects" in earlier.quote):
            raise Rejected(
                f'batch_id: "{batch.batch_id}" was quoted with other jobs or terms; use a new '
                "batch_id, or requote it"
            )
        draft.messages.append(Quote.model_validate(earlier.quote))
        raise Duplicate(f"{batch.batch_id} was quoted before, so the same quote is sent again")

    quote(draft, batch)


def quote(draft: Draft, batch: Batch) -> Quote:
    """Promise a new batch its dates, and queue it. One draft may take many."""
    orders = _checked_orders(draft, batch)
    products = [order.product for order in orders]
    layout, plan, solve_ms = _solve(draft, orders, batch.sequence == "optimal")
    ahead = len(draft.machine.queue)
    adopt_leads(draft, zip(draft.machine.queue.values(), plan.lead, strict=False))
    name_models(draft, products)
    positions = draft.make_room(behind=ahead, number=len(orders))
    jobs = [
        _promise(draft, layout, plan, k, batch.batch_id, orders[plan.order[k] - ahead], position)
        for k, position in enumerate(positions, ahead)
    ]
    draft.enqueue(jobs)

    offer = _offer(draft, batch.batch_id, jobs, plan, solve_ms)
    draft.changes.batches.append(
        records.Batch(batch.batch_id, draft.now, batch.digest(), offer.model_dump())
    )
    draft.inputs.jobs_ahead = ahead
    draft.inputs.terms |= {
        name: draft.settings.products[name].model_dump(mode="json", exclude={"processing"})
        for name in dict.fromkeys(job.product for job in jobs)
    }
    draft.messages.append(offer)
    draft.say(
        f"quoted {batch.batch_id}: {count(len(jobs), 'job')}, the last due "
        f"{draft.clock(jobs[-1].due_at)}, expected cost {money(offer.expected_cost.total)}"
    )
    return offer


def _checked_orders(draft: Draft, batch: Batch) -> list[Lot]:
    queue, products, orders = draft.machine.queue, draft.settings.products, []
    for order in batch.orders():
        job_id, product = order.job_id, order.product
        if product is None or product not in products:
            close = get_close_matches(product or "", products) or list(products)[:10]
            problem = "missing" if product is None else f'"{product}" is not in the settings'
            fix = f"use one such as {', '.join(close)}" if close else "add a product to them"
            raise Rejected(f"product: {problem}; {fix}")
        if taken := queue.get(job_id) or draft.past.finished.get(job_id):
            raise Rejected(f'jobs: "{job_id}" is a job of batch "{taken.batch_id}"; use a new id')
        wanted_at = wanted_time(order.wanted_at, draft.calendar, draft.now)
        orders.append(Lot._make(order._replace(wanted_at=wanted_at)))
    if len(queue) + len(orders) > MAX_JOBS:
        raise Rejected(
            f"jobs: {len(orders):,} more behind {len(queue):,} is over the limit of {MAX_JOBS:,} "
            "unfinished jobs a machine; send them when the queue is shorter"
        )
    return orders


def _solve(draft: Draft, lots: Sequence[Lot], reorder: bool) -> tuple[Layout, Plan, float]:
    ensure_floor(draft)
    for name in dict.fromkeys(lot.product for lot in lots):
        ensure_model(draft, name)
    try:
        layout = Layout(draft.machine, draft.settings, draft.now)
        layout.add(lots, in_order=not reorder)
        price = layout.price()
        plan, solve_ms = draft.solve(
            replace(layout.problem(price), reorder=reorder, keep_wanted=True)
        )
    except SolverError as error:
        raise Rejected(str(error)) from error
    draft.set(capacity_price=price)
    if load := load_of(draft.machine, draft.settings):
        draft.inputs.load, draft.inputs.capacity_price = load.share, price
    return layout, plan, solve_ms


def _promise(
    draft: Draft,
    layout: Layout,
    plan: Plan,
    k: int,
    batch_id: str,
    lot: Lot,
    position: int,
) -> Job:
    product, wanted = lot.product, plan.wanted_on_time[k]
    due_at = round(draft.calendar.finish(draft.now, round(plan.due[k], 3)), 3)
    if lot.wanted_at and (lot.firm or abs(draft.calendar.between(due_at, lot.wanted_at)) < 0.01):
        due_at = lot.wanted_at
    lead = round(plan.lead[k], 3)
    terms = draft.settings.products[product]
    price = float(f"{plan.tardiness_price[k] * HOUR:.12g}")
    # The record compares expected with realised cost, so both use the price that is stored.
    tardiness = plan.tardiness[k] * price / (terms.tardiness_cost or price)
    return Job(
        **lot._asdict(),
        batch_id=batch_id,
        wanted_on_time=None if wanted is None else round(wanted, 4),
        position=position,
        quoted_at=draft.now,
        due_at=due_at,
        quoted_on_time=round(plan.on_time[k], 4),
        holding_cost=terms.holding_cost,
        tardiness_cost=price,
        quoting_cost=plan.quoting[k],
        expected_cost=plan.earliness[k] + tardiness + plan.quoting[k],
        expected_s=_expected(layout.works[plan.order[k]], plan.completion[k]),
        **versions(draft.machine, product),
        planned_lead_s=lead,
        start_at=planned_start(draft.calendar, due_at, lead, draft.now),
    )


def _offer(draft: Draft, batch_id: str, jobs: list[Job], plan: Plan, solve_ms: float) -> Quote:
    new = slice(-len(jobs), None)
    parts = {name: sum(getattr(plan, name)[new]) for name in ("earliness", "tardiness", "quoting")}
    prices = {
        job.product: job.tardiness_cost
        for job in jobs
        if draft.settings.products[job.product].min_on_time is not None
    }
    service = ServiceLevel(tardiness_cost=prices, extra_cost=plan.service_cost) if prices else None
    return Quote(
        machine=draft.machine.name,
        batch_id=batch_id,
        quoted_at=stamp(draft.now),
        solve_ms=round(solve_ms, 1),
        expected_cost=ExpectedCost(total=sum(parts.values()), **parts),
        jobs=[
            QuotedJob(
                job_id=job.job_id,
                product=job.product,
                due_at=stamp(job.due_at),
                due_in_s=round(due, 3),
                planned_lead_s=job.planned_lead_s,
                on_time_probability=job.quoted_on_time,
                quantity=job.quantity,
                wanted_at=None if job.wanted_at is None else stamp(job.wanted_at),
                wanted_probability=job.wanted_on_time,
            )
            for job, due in zip(jobs, plan.due[new], strict=True)
        ],
        warnings=[*plan.warnings, *_warnings(draft)],
        service_level=service,
    )


def _expected(work: Work, completion: float) -> list[float]:
    parts = [max(completion - work.mean, 0.0), *work.parts]
    while not parts[-1]:
        parts.pop()
    return [float(f"{part:.6g}") for part in parts]


def _warnings(draft: Draft) -> Iterator[str]:
    machine = draft.machine
    if stop := open_stop(machine, draft.settings, draft.now):
        yield (
            "The machine is down with no end given. These dates assume that the stop will be like "
            f"its others, with about {span(stop.mean)} to go."
        )
    elif machine.is_down and machine.down_until is None:
        yield "The machine is down with no end given. These dates assume it is up now."
