"""A batch arrives: quote its due dates behind the jobs already promised."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

import solver
from agent.messages.incoming import Batch
from agent.messages.outgoing import ExpectedCost, Quote, QuotedJob, ServiceLevel
from agent.messages.timestamps import stamp
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.models import ensure_model
from agent.scheduling.planning import HOUR, adopt_leads, planned_start, queue_problem
from agent.scheduling.shop import Job
from agent.wording import count, money
from solver import MAX_JOBS, Plan, SolverError
from storage import records


def apply(draft: Draft, batch: Batch) -> None:
    content = batch.digest()
    if earlier := draft.past.batch:
        if earlier.content != content:
            raise Rejected(
                f'batch_id: "{batch.batch_id}" was quoted with other jobs; use a new batch_id'
            )
        draft.messages.append(Quote.model_validate(earlier.quote))
        raise Duplicate(f"{batch.batch_id} was quoted before, so the same quote is sent again")

    orders = _checked_orders(draft, batch)
    plan, solve_ms = _solve(draft, [product for _, product in orders], batch.sequence == "optimal")
    ahead = len(draft.machine.queue)
    adopt_leads(draft, plan.lead)
    positions = draft.make_room(behind=ahead, number=len(orders))
    jobs = [
        _promise(draft, plan, k, batch.batch_id, *orders[plan.order[k] - ahead], position)
        for k, position in enumerate(positions, ahead)
    ]
    draft.enqueue(jobs)

    offer = _offer(draft, batch.batch_id, jobs, plan, solve_ms)
    draft.changes.batches.append(
        records.Batch(batch.batch_id, draft.now, content, offer.model_dump())
    )
    draft.inputs.jobs_ahead = ahead
    draft.inputs.terms = {
        name: draft.settings.products[name].model_dump(mode="json", exclude={"processing"})
        for name in dict.fromkeys(job.product for job in jobs)
    }
    draft.messages.append(offer)
    draft.say(
        f"quoted {batch.batch_id}: {count(len(jobs), 'job')}, the last due "
        f"{draft.clock(jobs[-1].due_at)}, expected cost {money(offer.expected_cost.total)}"
    )


def _checked_orders(draft: Draft, batch: Batch) -> list[tuple[str, str]]:
    queue, products, orders = draft.machine.queue, draft.settings.products, []
    for job_id, product in batch.orders():
        if product is None or product not in products:
            close = get_close_matches(product or "", products) or list(products)[:10]
            problem = "missing" if product is None else f'"{product}" is not in the settings'
            fix = f"use one such as {', '.join(close)}" if close else "add a product to them"
            raise Rejected(f"product: {problem}; {fix}")
        if taken := queue.get(job_id) or draft.past.finished.get(job_id):
            raise Rejected(f'jobs: "{job_id}" is a job of batch "{taken.batch_id}"; use a new id')
        orders.append((job_id, product))
    if len(queue) + len(orders) > MAX_JOBS:
        raise Rejected(
            f"jobs: {len(orders):,} more behind {len(queue):,} is over the limit of {MAX_JOBS:,} "
            "unfinished jobs a machine; send them when the queue is shorter"
        )
    return orders


def _solve(draft: Draft, products: Sequence[str], reorder: bool) -> tuple[Plan, float]:
    kinds = {
        name: solver.Job(ensure_model(draft, name).processing, draft.settings.products[name].costs)
        for name in dict.fromkeys(products)
    }
    try:
        new = (kinds[name] for name in products)
        problem = queue_problem(draft.machine, draft.settings, draft.now, new)
        return draft.solve(replace(problem, reorder=reorder))
    except SolverError as error:
        raise Rejected(str(error)) from error


def _promise(
    draft: Draft, plan: Plan, k: int, batch_id: str, job_id: str, product: str, position: int
) -> Job:
    due_at = round(draft.calendar.finish(draft.now, round(plan.due[k], 3)), 3)
    lead = round(plan.lead[k], 3)
    terms = draft.settings.products[product]
    price = float(f"{plan.tardiness_price[k] * HOUR:.12g}")
    # The record compares expected with realised cost, so both use the price that is stored.
    tardiness = plan.tardiness[k] * price / (terms.tardiness_cost or price)
    return Job(
        job_id=job_id,
        batch_id=batch_id,
        product=product,
        position=position,
        quoted_at=draft.now,
        due_at=due_at,
        quoted_on_time=round(plan.on_time[k], 4),
        holding_cost=terms.holding_cost,
        tardiness_cost=price,
        quoting_cost=plan.quoting[k],
        expected_cost=plan.earliness[k] + tardiness + plan.quoting[k],
        model_version=draft.machine.models[product].version,
        planned_lead_s=lead,
        start_at=planned_start(draft.calendar, due_at, lead, draft.now),
    )


def _offer(draft: Draft, batch_id: str, jobs: list[Job], plan: Plan, solve_ms: float) -> Quote:
    new = slice(-len(jobs), None)
    parts = {name: sum(getattr(plan, name)[new]) for name in ("earliness", "tardiness", "quoting")}
    warnings = list(plan.warnings)
    if draft.machine.is_down and draft.machine.down_until is None:
        warnings.append("The machine is down with no end given. These dates assume it is up now.")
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
            )
            for job, due in zip(jobs, plan.due[new], strict=True)
        ],
        warnings=warnings,
        service_level=service,
    )
