"""Quoting jobs behind the routes that are under way, on snapshots: the rows that they would get."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from agent.messages.outgoing import Affected
from agent.messages.plans import Sooner
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.models import ensure_floor, ensure_model
from agent.scheduling.planning import planned_start
from agent.scheduling.problem import Lot
from agent.scheduling.quoting.placing import POINT
from agent.scheduling.quoting.promise import expected_parts, new_job
from agent.scheduling.routes.moving import row_id
from agent.scheduling.routes.ordering import Request, keeper
from agent.scheduling.routes.problem import Network, Route, Row, joined
from agent.scheduling.shop import Job, Machine
from agent.scheduling.times import HOUR, lots_of
from solver import SolverError, routes
from solver.routes.problem import check_size
from storage.records import Values

_SPACING = 1024  # between ranks
_RUSH = -(2**40)  # the rank from which rush jobs count
_LONG = 10  # steps to each job that the exact solver would do in the same time


class Offer(NamedTuple):
    """A job's rows, and what it is expected to cost. `choices` has that by each step's machine."""

    route: Route
    earliness: float  # with its waits between steps
    tardiness: float
    choices: list[dict[str, float]]


@dataclass
class Proposal:
    """known: each machine's unfinished jobs when it was made."""

    made_at: float
    offers: list[Offer]
    known: dict[str, set[str]]
    affects: list[Affected]
    warnings: list[str]
    solve_ms: float
    loads: dict[str, float] = field(default_factory=dict)
    sooner: Sequence[Sooner] = ()

    def still_good(self, draft: Draft) -> bool:
        """Machines going on with their work is what it forecast. A new promise is not."""
        used = {row.machine for offer in self.offers for row in offer.route}
        return all(
            job.job_id in self.known[name]
            for name in used
            for job in draft.on(name).machine.unfinished
        )


def propose(draft: Draft, asked: Sequence[Request], anew: Sequence[Route] = ()) -> Proposal:
    """`draft` is a scratch one. `anew` has the rows of each request, if they are quoted again."""
    candidates = {name for it in asked for need in it.needs for name in need.machines}
    for need in dict.fromkeys(need for it in asked for need in it.needs if not anew):
        for name in need.machines:
            ensure_floor(draft.on(name))
            ensure_model(draft.on(name), need.operation)
    cell = {name: draft.on(name).machine for name in draft.cell}
    network = Network(joined(cell, candidates), draft.settings, draft.now)
    ranks = ranks_of(network.machines.values(), asked, anew)
    again = {(route[0].machine, route[0].job.job_id) for route in anew}
    promised = [it for it in network.promised if (it[0].machine, it[0].job.job_id) not in again]
    steps = sum(len(request.needs) for request in asked)
    try:
        check_size(steps + sum(map(len, promised)), steps)  # before their times are composed
        new = [
            _job(draft, network, request, anew[k] if anew else None)
            for k, request in enumerate(asked)
        ]
        jobs = [*map(network.job, promised), *new]
        positions = [*(route[0].job.position for route in promised), *ranks]
        order = sorted(range(len(jobs)), key=positions.__getitem__)
        problem = network.problem([jobs[k] for k in order])
        size = sum(len(job.steps) for job in jobs) // _LONG
        plan, solve_ms = draft.run(size, routes.quote, problem)
    except SolverError as error:
        raise Rejected(str(error)) from error
    plans = [found for _, found in sorted(zip(order, plan.jobs, strict=True))]

    offers = [
        _offer(draft, network, *each)
        for each in zip(asked, ranks, plans[len(promised) :], strict=True)
    ]
    affects = [
        Affected(job_id=job.name, on_time_before=round(was, 4), on_time_after=round(now, 4))
        for route, found in zip(promised, plans, strict=False)
        if (job := route[-1].job).is_last
        and (was := found.on_time_before or 0) - (now := found.on_time) > POINT
    ]
    known = {name: {job.job_id for job in it.unfinished} for name, it in network.machines.items()}
    loads = {name: it.load.share for name, it in problem.stations.items() if it.load}
    sooner = [
        Sooner(name, row.job_id, network.lead(name, row, now.start))
        for route, job, found in zip(promised, jobs, plans, strict=False)
        for (name, row), was, now in zip(route, job.steps, found.steps, strict=True)
        if now.start < max(was.start or 0, 0) - 1
    ]
    return Proposal(draft.now, offers, known, affects, [*plan.warnings], solve_ms, loads, sooner)


def ranks_of(
    machines: Iterable[Machine], asked: Sequence[Request], anew: Sequence[Route] = ()
) -> list[int]:
    """Behind all others, or behind earlier rushes. One quoted anew stays, unless it grew."""
    taken = [job.position for machine in machines for job in machine.unfinished]
    last, rushed = max([0, *taken]), max([_RUSH, *(it for it in taken if it < _RUSH / 2)])
    ranks = []
    for k, request in enumerate(asked):
        if anew and request.lot.quantity <= anew[k][0].job.quantity:
            ranks.append(anew[k][0].job.position)
        elif request.lot.rush:
            ranks.append(rushed := rushed + 1)
        else:
            ranks.append(last := last + _SPACING)
    return ranks


def _job(draft: Draft, network: Network, request: Request, old: Route | None) -> routes.Job:
    lot = request.lot
    costs = draft.settings.products[lot.product].costs
    wanted = None if lot.wanted_at is None else lot.wanted_at - draft.now
    due = wanted if lot.firm else None
    if old:
        job = network.job([Row(name, row.but(quantity=lot.quantity)) for name, row in old], costs)
        steps = tuple(replace(step, start=None) for step in job.steps)
        stays = lot.quantity <= old[0].job.quantity
        stands = tuple(step.start or 0.0 for step in job.steps) if stays else None
        return replace(job, steps=steps, due=due, wanted=wanted, quoted=None, stands=stands)
    steps = tuple(
        routes.Step(
            tuple(
                network.option(name, need.operation, lot.quantity, need.outside)
                for name in need.machines[: 1 if need.outside else None]
            ),
            need.waiting_cost / HOUR,
            name=need.step or "",
        )
        for need in request.needs
    )
    return routes.Job(steps, costs, due, wanted, lot.rush)


def _offer(
    draft: Draft, network: Network, request: Request, rank: int, plan: routes.JobPlan
) -> Offer:
    lot, needs = request.lot, request.needs
    own = [k for k, need in enumerate(needs) if not need.outside]
    machines = [
        need.machines[0] if len(need.machines) == 1 else plan.steps[keeper(own, k)].machine or ""
        for k, need in enumerate(needs)
    ]
    due_at = round(draft.now + plan.due, 3)
    if lot.wanted_at and (lot.firm or due_at - lot.wanted_at < 0.01):
        due_at = lot.wanted_at
    price = float(f"{plan.tardiness_price * HOUR:.12g}")
    wanted = plan.on_time if due_at == lot.wanted_at else plan.wanted_on_time
    route: Route = []
    rows = new_rows(draft, request, rank, machines, due_at, price)
    for (name, job), step in zip(rows, plan.steps, strict=True):
        on, last = draft.on(name), job.is_last
        lead = network.lead(name, job, step.start)
        job = job.but(
            planned_lead_s=lead,
            start_at=planned_start(on.calendar, due_at, lead, draft.now),
            quoted_on_time=round(plan.on_time, 4),
            wanted_on_time=None if wanted is None else round(wanted, 4),
            quoting_cost=plan.quoting * last,
            expected_cost=_at_its_own_price(draft, lot, plan, job.tardiness_cost) * last,
            expected_start_at=round(draft.now + step.mean_start, 3),
            expected_end_at=round(draft.now + step.mean_end, 3),
        )
        if not job.outside:
            job = job.but(**_allowed_for(on, network, job, step))
        route.append(Row(name, job))
    choices = [
        {name: float(f"{cost:.6g}") for name, cost in zip(n.machines, s.option_costs, strict=False)}
        for n, s in zip(needs, plan.steps, strict=True)
    ]
    return Offer(route, plan.waiting + plan.earliness, plan.tardiness, choices)


def new_rows(
    draft: Draft, request: Request, rank: int, machines: list[str], due_at: float, price: float
) -> Route:
    """A job's rows on these machines, as yet with no starts, chances or expected costs."""
    lot, needs = request.lot, request.needs
    route: Route = []
    for k, (need, name) in enumerate(zip(needs, machines, strict=True)):
        job = new_job(draft.on(name), request.batch_id, lot._replace(step=need.step), due_at, price)
        job = job.but(position=rank)
        if len(needs) > 1:
            taken = [row.job.job_id for row in route if row.machine == name]
            job = job.but(
                job_id=row_id(lot.job_id, need.step, need.outside, taken),
                route_job=lot.job_id,
                route=machines,
                step_no=k + 1,
                steps=len(needs),
                outside=need.outside or None,
                waiting_cost=needs[k - 1].waiting_cost if k else None,
            )
        route.append(Row(name, job))
    return route


def _at_its_own_price(draft: Draft, lot: Lot, plan: routes.JobPlan, price: float) -> float:
    """The record compares expected with realised cost, so both use the price that is stored."""
    given = draft.settings.products[lot.product].costs.tardiness or plan.tardiness_price
    return plan.cost - plan.tardiness + plan.tardiness / given * price / HOUR


def _allowed_for(on: Draft, network: Network, job: Job, step: routes.StepPlan) -> Values:
    """What the plan expects of a step, which the machine's check of its promises goes by."""
    ready, with_setup = network.kind(on.machine.name, job.operation, job.quantity).works
    setup = lots_of(on.machine.models[job.operation]).setup
    set_up = with_setup and setup and step.mean_time > (ready.mean + with_setup.mean) / 2
    end = on.calendar.between(on.now, on.now + step.mean_end)
    return {
        "expected_s": expected_parts(with_setup if with_setup and set_up else ready, end),
        "setup_s": float(f"{setup.mean:.6g}") if setup and set_up else None,
    }
