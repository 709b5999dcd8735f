"""Dates from the shop engine, which simulates its own dispatch rule.

That takes a while, so it is done on a copy of the machines while they keep running. A short
decision then enters the result.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from agent.messages.offered import Offer, OfferedJob
from agent.messages.outgoing import Affected
from agent.scheduling import starts
from agent.scheduling.demand import surroundings
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.planning import name_models, starting_at
from agent.scheduling.problem import load_of, open_stop
from agent.scheduling.quoting.offered import as_firm, chance_by, check_harm, is_kept
from agent.scheduling.quoting.promise import Promise, Promises, allowance, dated, rows_for
from agent.scheduling.quoting.requests import Request, neighbour
from agent.scheduling.shop import Job, Machine, Row
from agent.scheduling.shop.queue import SPACING
from agent.scheduling.snapshot import Snapshot, order_of, without_keys
from agent.scheduling.steps import open_job
from agent.scheduling.times import HOUR, cutting_mean, lots_of, work_of
from agent.scheduling.transfers import take_on
from solver import Processing, SolverError, shop
from solver.shop.checks import MAX_OPERATIONS

_STEPS_A_JOB = 10  # take as long to quote as one job does with the exact solver
_SAME_DATE_S = 0.01


class _Proposal(NamedTuple):
    """known: the promises that it has allowed for, each as its job and when it was quoted."""

    made_at: float
    orders: Sequence[shop.Order]
    forecasts: Sequence[shop.OrderForecast]
    found: Promises
    machines: Sequence[str]
    known: set[tuple[str, float]]


def promise(draft: Draft, requests: Sequence[Request], offer: Offer | None = None) -> Promises:
    """Enter the jobs, each step on the machine that is likeliest to do it."""
    task = partial(_propose_as_offered, requests, offer) if offer else partial(_propose, requests)
    proposal = draft.prepare(task, partial(_still_holds, draft, requests))
    return _enter(draft, requests, proposal, offer)


def _enter(
    draft: Draft, requests: Sequence[Request], proposal: _Proposal, offer: Offer | None
) -> Promises:
    draft.executor.expect(len(requests))
    _learn_the_steps(draft, requests)
    position = _last_position(draft, proposal.machines)
    found: Promises = replace(proposal.found, made=[])
    new = defaultdict[str, list[Job]](list)
    for request, order, forecast in zip(requests, proposal.orders, proposal.forecasts, strict=True):
        rows = rows_for(draft, request, _likeliest(request, forecast))
        position += SPACING
        rows = [Row(name, job.but(position=_place(request, position))) for name, job in rows]
        rows, behind = rows[: len(request.steps)], rows[len(request.steps) :]
        offered = offer.by_id.get(request.job_id) if offer else None
        found.made.append(
            _promised(draft, request, rows, order, forecast, proposal.made_at, offered)
        )
        promised = found.made[-1].rows
        behind = [Row(name, job.but(**promised[0].job.order)) for name, job in behind]
        for name, job in (*behind, *promised):
            if request.rows:
                draft.on(name).update(job, **job)
            else:
                new[name].append(job)
    for name, jobs in new.items():
        _enqueue(draft.on(name), jobs)
    return found


def _propose(requests: Sequence[Request], draft: Draft) -> _Proposal:
    """`draft` is a scratch one."""
    settings, now = draft.settings, draft.now
    names = {name for request in requests for name in request.machines}
    parts = {name for request in requests for name in request.links.get("awaits") or ()}
    names.update(on.machine.name for name in parts for on, _ in open_job(draft, name))
    _check_size(draft, requests, names)
    draft.executor.load_engine()
    _learn_the_steps(draft, requests)
    for request in (it for it in requests if it.rush and not it.rows):
        for on in map(draft.on, request.steps[0].machines):
            if starts.can_give_way(on.machine):
                starts.withdraw(on)
    machines, demand = surroundings(draft.glance(), names, settings, now, draft.context.recent)
    last = _last_position(draft, list(machines))
    try:
        asked = [
            _order(draft, request, machines, _place(request, last + SPACING * number))
            for number, request in enumerate(requests, 1)
        ]
        snapshot = draft.snapshot(machines)
        model = snapshot.to_simulate(now, demand)
        _check_parts(snapshot, asked)
        size = sum(len(order.operations) for order in (*model.orders, *asked)) // _STEPS_A_JOB
        quote, solve_ms = draft.executor.run(size, shop.quote, model, asked, now)
    except SolverError as error:
        raise Rejected(without_keys(str(error))) from error
    affects = [
        Affected(job_id=without_keys(key), on_time_before=round(a, 4), on_time_after=round(b, 4))
        for key, (a, b) in quote.affects.items()
    ]
    found = Promises([], affects, [*map(without_keys, quote.warnings)], solve_ms, None)
    forecasts = [quote.forecasts[order.name] for order in asked]
    return _Proposal(now, quote.orders, forecasts, found, list(machines), _promises_on(machines))


def _propose_as_offered(requests: Sequence[Request], offer: Offer, draft: Draft) -> _Proposal:
    """A free search may come to another plan than the offer's. It is then given those dates."""
    free = _propose(requests, draft.scratch())
    with suppress(Rejected):
        check_harm(offer, _enter(draft.scratch(), requests, free, offer))
        return free
    bound = _propose([as_firm(request, offer) for request in requests], draft)
    # The customer's own date, and the cost of waiting past it, are still as they were asked for.
    forecasts = [
        replace(it, quoting=own.quoting, wanted_on_time=own.wanted_on_time)
        for it, own in zip(bound.forecasts, free.forecasts, strict=True)
    ]
    return bound._replace(forecasts=forecasts)


def _still_holds(draft: Draft, requests: Sequence[Request], proposal: _Proposal) -> bool:
    """Machines going on with their work is what it has forecast. A new promise is not."""
    cell = draft.glance()
    steps_left = (
        len(request.rows) in (0, len(forecast.operations))
        for request, forecast in zip(requests, proposal.forecasts, strict=True)
    )
    machines = {name: cell[name] for name in proposal.machines}
    return all(steps_left) and _promises_on(machines) <= proposal.known


def _promises_on(machines: Mapping[str, Machine]) -> set[tuple[str, float]]:
    return {(job.name, job.due_at) for it in machines.values() for job in it.unfinished}


def _check_parts(snapshot: Snapshot, asked: Sequence[shop.Order]) -> None:
    if parts := {name for order in asked for name in order.needs} - {it.name for it in asked}:
        planned = {it.name for it in snapshot.orders if snapshot.entries[it.name].is_whole}
        for name in sorted(parts - planned):
            raise Rejected(
                f'needs: no date for "{name}" has a known chance, as when it is on hold with no '
                "end; resume it first, or hold it with an `until`"
            )


def _check_size(draft: Draft, requests: Sequence[Request], names: set[str]) -> None:
    """Before any times are composed, so that a refusal is quick."""
    new = sum(len(request.steps) for request in requests if not request.rows)
    there = sum(len(draft.on(name).machine.unfinished) for name in names)
    if new + there > MAX_OPERATIONS:
        raise Rejected(
            f"jobs: {new:,} more steps behind {there:,} is over the limit of {MAX_OPERATIONS:,} "
            "open steps on machines that share work; send them when the book is shorter"
        )


def _learn_the_steps(draft: Draft, requests: Sequence[Request]) -> None:
    """Every machine that may come to do a step needs a model of its time."""
    steps = (
        step
        for request in requests
        if not request.rows
        for step in (*request.behind, *request.steps)
    )
    for step in dict.fromkeys(steps):
        for name in step.machines:
            take_on(draft.on(name), step.operation)


def _last_position(draft: Draft, names: Sequence[str]) -> int:
    cell = draft.glance()
    return max((job.position for name in names for job in cell[name].unfinished), default=0)


def _place(request: Request, last: int) -> int:
    """A job that is quoted anew keeps its position, unless it has grown. A rush is listed first."""
    if request.rows and request.quantity <= request.rows[0].job.quantity:
        return request.rows[0].job.position
    return last - 2**40 * request.rush


def _order(
    draft: Draft, request: Request, machines: Mapping[str, Machine], position: int
) -> shop.Order:
    """The request as the engine takes it. It is modelled from its rows, like any open order."""
    usable = [_usable(draft, step.machines) for step in request.steps]
    rows = rows_for(draft, request, [names[0] for names in usable])[: len(usable)]
    # With an aim of any kind, no start that was planned before binds it.
    afresh = {"position": position, "aim_at": draft.now, "advance_s": None}
    rows = [
        Row(name, job.but(**afresh, choices=job.choices if request.rows else job.choices and names))
        for (name, job), names in zip(rows, usable, strict=True)
    ]
    costs = draft.settings.terms_of(request.product).costs
    if rows[0].job.per_piece:  # no customer waits for a component's own date
        costs = replace(costs, linear=0.0, quadratic=0.0)
    order = order_of(rows, machines, draft.settings, draft.now, costs)
    if order is None or len(order.packed.unfinished) < len(rows):
        raise Rejected(f'job_id: "{request.job_id}" has a step that no machine can do; move it')
    return replace(order, due=request.wanted_at if request.firm else None, aim=None, quoted=None)


def _usable(draft: Draft, names: Sequence[str]) -> Sequence[str]:
    """A machine that is down for nobody knows how long is counted on only as a last resort."""

    def is_stuck(machine: Machine) -> bool:
        known = machine.down_until or open_stop(machine, draft.settings, draft.now)
        return machine.starts_held and not known

    return [name for name in names if not is_stuck(draft.on(name).machine)] or names


def _likeliest(request: Request, forecast: shop.OrderForecast) -> list[str]:
    """The machine on which each step is to be listed."""
    own = [k for k, step in enumerate(request.steps) if not step.outside]
    if request.rows:
        return [row.machine for row in request.rows]
    if not own:  # only a supplier's work is left
        return [step.machines[0] for step in request.steps]
    return [forecast.operations[neighbour(own, k)].machine or "" for k in range(len(request.steps))]


def _promised(
    draft: Draft,
    request: Request,
    rows: Sequence[Row],
    order: shop.Order,
    forecast: shop.OrderForecast,
    made_at: float,
    offered: OfferedJob | None,
) -> Promise:
    # The solve took time, so a date of the agent's own moves on by that, with all its starts.
    calendar, granted = draft.on(rows[-1].machine).calendar, False
    if request.wanted_at is not None:
        granted = request.firm or forecast.due - request.wanted_at < _SAME_DATE_S
    passed = 0.0 if granted else max(calendar.between(made_at, draft.now), 0.0)

    def moved(moment: float) -> float:
        return round(calendar.finish(moment, passed), 3)

    due_at = request.wanted_at if granted and request.wanted_at else moved(forecast.due)
    wanted = forecast.on_time if granted else forecast.wanted_on_time
    on_time = forecast.on_time
    if offered and not rows[-1].job.per_piece:  # a component's date follows from its assembly's
        chance = chance_by(forecast, calendar, calendar.between(due_at, offered.due_at))
        quoted = rows[-1].job.but(due_at=due_at, quoted_on_time=on_time)
        if is_kept(draft, offered, quoted, chance, forecast.error):
            due_at, on_time = offered.due_at, chance
    stated = order.costs.tardiness or forecast.tardiness_price
    operations, promised = [it for it in order.operations if it.done_at is None], []
    for (name, job), step, operation in zip(rows, forecast.operations, operations, strict=True):
        on = draft.on(name)
        job = dated(on, job, due_at, forecast.tardiness_price, anew=bool(request.rows))
        # The record compares expected with realised cost, so both use the price that is stored.
        lateness = forecast.tardiness / stated * job.tardiness_cost / HOUR
        job = job.but(
            aim_at=moved(order.aim or due_at),
            advance_s=round(operation.advance, 3) or None,
            quoted_on_time=round(on_time, 4),
            wanted_on_time=None if wanted is None else round(wanted, 4),
            quoting_cost=forecast.quoting * job.is_last,
            expected_cost=(forecast.cost - forecast.tardiness + lateness) * job.is_last,
            expected_start_at=round(step.mean_start, 3),
            expected_end_at=round(step.mean_end, 3),
            expected_on_time=None,
        )
        start = max(moved(step.start), draft.now) if job.state == "waiting" else job.start_at
        job = job.but(**starting_at(on.calendar, job, start))
        promised.append(Row(name, job if job.outside else _with_allowance(on, job, step)))
    return Promise(promised, forecast.waiting + forecast.earliness, forecast.tardiness)


def _with_allowance(draft: Draft, job: Job, step: shop.OperationForecast) -> Job:
    """The quote is taken to allow for a set-up if more than half of its scenarios had one."""
    machine, pieces = draft.machine, job.pieces_to_run
    work = work_of(machine, job.operation, 1.0, pieces)
    model = machine.model(job.operation)
    setup = lots_of(model).setup if model.lots else None
    if set_up := bool(setup and step.time > work.mean + setup.mean / 2):
        mean = cutting_mean(machine, job.operation, pieces, set_up)
        work = replace(work, cutting=Processing("constant", (("value", mean),)))
    end = draft.calendar.between(draft.now, step.mean_end)
    return job.but(**allowance(draft, job, work, set_up, end))


def _enqueue(draft: Draft, jobs: list[Job]) -> None:
    first = min(job.start_at for job in jobs)
    draft.inputs.jobs_ahead = sum(job.start_at <= first for job in draft.machine.unfinished)
    if load := load_of(draft.machine, draft.settings, draft.now):
        draft.inputs.load = load.share
    name_models(draft, [job.operation for job in jobs])
    draft.enqueue(jobs)
