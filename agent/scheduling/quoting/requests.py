"""From what is ordered to its steps, and the machines that each may have."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import NamedTuple

from agent.messages.orders import Line
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.lots import check_work
from agent.scheduling.ovens import with_room
from agent.scheduling.shop import Row
from agent.scheduling.wanted import ready_time, wanted_time
from config import Product, Settings
from config.errors import suggestion
from config.own_routes import is_own_step, keys_for, own_step
from config.routes import Step, step_called
from storage.records import Values, operation


class StepRequest(NamedTuple):
    """A step to do. For a supplier's, `machines` are those on which it may come to be listed."""

    step: str | None
    operation: str
    machines: tuple[str, ...]
    named: bool  # its machine is settled, so the dispatch rule will have no choice
    outside: bool = False
    waiting_cost: float | None = None  # of an hour before it
    transfer: int | None = None
    wait_after: float | None = None


class Request(NamedTuple):
    """A job to be quoted. If it is quoted anew, `rows` are its unfinished operations.

    steps, behind: the steps that are still to do, and those that are done already.
    made: the pieces of the first of `steps` that are done.
    links: the fields of a new job that tie it to its parts and its assemblies.
    """

    batch_id: str
    job_id: str
    product: str
    quantity: int
    wanted_at: float | None
    firm: bool
    rush: bool
    customer: str | None
    steps: Sequence[StepRequest]
    rows: Sequence[Row] = ()
    ready_at: float | None = None
    behind: Sequence[StepRequest] = ()
    made: int = 0
    links: Values = {}  # noqa: RUF012

    @property
    def machines(self) -> set[str]:
        return {name for step in self.steps for name in step.machines}

    @property
    def is_simple(self) -> bool:
        """Whether the exact solver could plan it: one step on a named machine, tied to no time."""
        first, *more = self.steps
        timed = self.wanted_at or self.ready_at or first.wait_after or first.outside
        tied = more or self.behind or self.links or is_own_step(first.operation)
        return first.named and not (timed or tied)

    @property
    def claim(self) -> tuple[bool, bool, bool, float, bool]:
        """Sorts rushes first, then firm dates, then wanted ones, and last those with no date.

        Of those that are alike, a job with a choice of machines makes way for one that has none.
        """
        undated, floats = self.wanted_at is None, not (self.steps[0].named or self.steps[1:])
        return not self.rush, undated != self.rush, not self.firm, self.wanted_at or 0, floats


def request_for(draft: Draft, batch_id: str, line: Line, at: str | None) -> Request:
    """An order that is sent `at` a machine has its first possible step there."""
    product = product_of(draft.settings, line.product, has_route=bool(line.route))
    route = _route(line, product, draft.settings)
    done = _steps_done(line, [*map(own_step, line.route or ())] or product.route)
    steps = _with_machines(draft, line, route, done, at)
    # A bare day lasts as long as any machine that could finish the job is open on it.
    calendars = {draft.calendar_of(it) for it in steps[-1].machines if line.wanted_at is not None}
    ends = (wanted_time(line.wanted_at, calendar, draft.now) for calendar in calendars)
    wanted_at = max(filter(None, ends), default=None)
    terms = line.product or "", line.quantity, wanted_at, line.firm, line.rush, line.customer
    return Request(
        batch_id,
        line.job_id,
        *terms,
        steps[done:],
        ready_at=ready_time(line.ready_at, draft.calendar, draft.now),
        behind=steps[:done],
        made=line.made,
    )


def request_again(rows: Sequence[Row], wanted_at: float | None, firm: bool, pieces: int) -> Request:
    """For an open job, from its unfinished operations."""
    job = rows[0].job
    steps = [
        StepRequest(it.step, it.operation, (name,), it.is_local, bool(it.outside))
        for name, it in rows
    ]
    terms = pieces, wanted_at, firm, job.rush, job.customer
    return Request(job.batch_id, job.name, job.product, *terms, steps, rows)


def product_of(settings: Settings, name: str | None, *, has_route: bool = False) -> Product:
    """An order that `has_route` of its own takes only its costs from the product."""
    products = settings.products
    if has_route and name and name not in products:
        if settings.default_product:
            return settings.default_product
        raise Rejected(
            f'product: "{name}" is not in the settings, so nothing gives its costs; name one that '
            "is, or put holding_cost and tardiness_cost under [product_table.defaults]"
        )
    if name is None or name not in products:
        close = get_close_matches(name or "", products) or list(products)[:10]
        problem = "missing" if name is None else f'"{name}" is not in the settings'
        fix = f"use one such as {', '.join(close)}" if close else "add a product to them"
        if close and name:
            fix += ", or add it and run `duetime reload`"
        raise Rejected(f"product: {problem}; {fix}")
    return products[name]


def first_machine(settings: Settings, lines: Sequence[Line]) -> str | None:
    """A machine that may begin one of these, in the first cell that can make them all."""
    products = {it.product: settings.products.get(it.product) for it in lines if it.product}
    listed = {
        name: next((step.machines for step in product.route if step.machines), product.machines)
        for name, product in products.items()
        if product
    }
    for line in lines:
        if line.route:
            steps = map(own_step, line.route)
            named = next((step.machines for step in steps if step.machines), ())
            listed[line.product or ""] = tuple(it for it in named if it in settings.machines)
    own = [[settings.machines[name].cell for name in names] for names in listed.values() if names]
    cells = [c for c in (own[0] if own else settings.cells) if all(c in each for each in own)]
    if not cells and own:
        raise Rejected("jobs: no one cell makes all their products; send a batch for each cell")
    if listed and not own and len(cells) > 1:
        raise Rejected(
            f'product: "{next(iter(listed))}" names no machines, and the plant has {len(cells)} '
            "cells; give it `machines` in the settings, or send the batch to a machine"
        )
    members = settings.cells[cells[0]] if cells else ()
    able = (name for names in listed.values() for name in names or members if name in members)
    return next(able, next(iter(settings.machines), None))


def check_horizon(draft: Draft, requests: Sequence[Request]) -> None:
    """Refuse a lot whose own work would outlast any plan, before its times are composed."""
    for request in requests:
        steps = ((step.operation, step.machines) for step in request.steps if not step.outside)
        check_work(draft, request.job_id, steps, request.quantity)


def check_ids(draft: Draft, requests: Sequence[Request]) -> None:
    """A job that may come to several machines is known by its id on all of them."""
    asked = {request.job_id: request for request in requests}
    for machine, job in draft.past.steps:
        if (request := asked.get(job.name)) is None:
            continue
        is_local = request.steps[0].named and not (
            request.steps[1:] or request.behind or request.links
        )
        if not is_local or not request.machines.isdisjoint([machine, *(job.choices or ())]):
            where = "" if machine == draft.machine.name and is_local else f" on {machine}"
            raise Rejected(
                f'jobs: "{job.name}" is a job of batch "{job.batch_id}"{where}; use a new id'
            )


def _route(line: Line, product: Product, settings: Settings) -> list[StepRequest]:
    """The job's steps, each with all the machines that it lists."""
    name = line.product or ""
    if not (line.route or product.route):
        return [StepRequest(None, name, product.machines or (), False)]
    try:
        keys = keys_for(line.route, name, product) if line.route else []
    except ValueError as error:
        raise Rejected(str(error)) from None
    steps = [*map(own_step, keys)] or product.route
    if unknown := [
        it for step in steps for it in step.machines or () if it not in settings.machines
    ]:
        fix = suggestion(unknown[0], settings.machines)
        raise Rejected(f'route: "{unknown[0]}" is not a machine in the settings; {fix}')
    costs = [step.waiting_cost for step in steps] if keys else product.waiting_costs
    return [
        StepRequest(
            *(step.step, keys[k] if keys else operation(name, step.step), step.machines or ()),
            *(step.outside, step.outside, costs[k - 1] if k else None),
            *(step.transfer, step.wait_after or None),
        )
        for k, step in enumerate(steps)
    ]


def _steps_done(line: Line, route: Sequence[Step]) -> int:
    if line.made >= line.quantity:
        raise Rejected(
            f'made: {line.made:,} leaves none of the {line.quantity:,} of "{line.job_id}" to make; '
            "send fewer, or name the next step as `at_step`"
        )
    if line.at_step is None:
        return 0
    names = [step.step for step in route]
    if (meant := step_called(line.at_step, names, route)) is None:
        choice = ", ".join(f'"{name}"' for name in names)
        fix = f"use {choice}" if choice else "it has no route, so leave that out"
        raise Rejected(f'at_step: "{line.at_step}" is not a step of "{line.product}"; {fix}')
    return names.index(meant)


def _with_machines(
    draft: Draft, line: Line, route: Sequence[StepRequest], done: int, at: str | None
) -> list[StepRequest]:
    """Narrow each step to the machines that may have it, of which `at` must take one step."""
    # Only a product with no route can leave its machines open, and then `at` is the one.
    cell, known = draft.cell, draft.settings.machines
    anywhere = [at] if at and at in known else known
    choices = [
        () if step.outside else tuple(it for it in step.machines or anywhere if it in cell)
        for step in route
    ]
    own = [k for k, step in enumerate(route) if not step.outside]
    pinned = next((k for k in own if k >= done and at in choices[k]), None)
    if not all(choices[k] for k in own) or (at and pinned is None):
        here, first = at or draft.machine.name, route[neighbour(own, done)].machines
        other = "to the plant" if len(route) > 1 else f"add {here} to its `machines`"
        if line.route and not all(choices[k] for k in own):
            raise Rejected("route: its machines are in different cells; keep it to one cell")
        raise Rejected(
            f'product: "{line.product}" is not made on {here}; send it to {" or ".join(first)}, '
            f"or {other}"
        )
    if at and pinned is not None:
        choices[pinned] = (at,)
    to_do = [k for k in own if k >= done]
    for k in to_do:
        choices[k] = with_room(draft, choices[k], line.quantity, f'"{line.job_id}"')
    return [
        step._replace(
            machines=choices[neighbour((k >= done and to_do) or own, k)],
            named=k == pinned or step.outside or (len(route) == len(choices[k]) == 1),
        )
        for k, step in enumerate(route)
    ]


def neighbour(own: Sequence[int], step: int) -> int:
    """Of the steps that are done on machines, the one whose machine lists this step."""
    return max((k for k in own if k <= step), default=own[0])
