"""From what is ordered to the steps that it needs, and the machines that each may have."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import NamedTuple

from agent.messages.orders import Line
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.shop import Row
from agent.scheduling.wanted import wanted_time
from config import Product, Settings
from storage.records import operation


class Need(NamedTuple):
    """A step to do. For a supplier's, `machines` are those on which it may come to be listed."""

    step: str | None
    operation: str
    machines: tuple[str, ...]
    named: bool  # its machine is settled, so the dispatch rule will have no choice
    outside: bool = False
    waiting_cost: float | None = None  # of an hour before it


class Request(NamedTuple):
    """A job to be quoted. If it is quoted anew, `rows` are its unfinished operations."""

    batch_id: str
    job_id: str
    product: str
    quantity: int
    wanted_at: float | None
    firm: bool
    rush: bool
    customer: str | None
    needs: Sequence[Need]
    rows: Sequence[Row] = ()

    @property
    def machines(self) -> set[str]:
        return {name for need in self.needs for name in need.machines}

    @property
    def claim(self) -> tuple[bool, bool, bool, float, bool]:
        """Sorts rushes first, then firm dates, then wanted ones, and last those with no date.

        Of those that are alike, a job with a choice of machines makes way for one that has none.
        """
        undated, floats = self.wanted_at is None, not (self.needs[0].named or self.needs[1:])
        return not self.rush, undated != self.rush, not self.firm, self.wanted_at or 0, floats


def request_for(draft: Draft, batch_id: str, line: Line, at: str | None) -> Request:
    """An order that is sent `at` a machine has its first possible step there."""
    needs = _needs(draft, line.product or "", product_of(draft.settings, line.product), at)
    # A bare day lasts as long as any machine that could finish the job is open on it.
    calendars = {draft.settings.calendar_of(name) for name in needs[-1].machines}
    ends = (wanted_time(line.wanted_at, calendar, draft.now) for calendar in calendars)
    wanted_at = max(filter(None, ends), default=None)
    return Request(batch_id, **line._replace(wanted_at=wanted_at)._asdict(), needs=needs)


def product_of(settings: Settings, name: str | None) -> Product:
    products = settings.products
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


def check_ids(draft: Draft, requests: Sequence[Request]) -> None:
    """A job that may come to several machines is known by its id on all of them."""
    asked = {request.job_id: request for request in requests}
    for machine, job in draft.past.steps:
        if (request := asked.get(job.name)) is None:
            continue
        is_local = len(request.needs) == 1 and request.needs[0].named
        if not is_local or not request.machines.isdisjoint([machine, *(job.choices or ())]):
            where = "" if machine == draft.machine.name and is_local else f" on {machine}"
            raise Rejected(
                f'jobs: "{job.name}" is a job of batch "{job.batch_id}"{where}; use a new id'
            )


def _needs(draft: Draft, name: str, product: Product, at: str | None) -> list[Need]:
    cell = [each for each in draft.settings.machines if each in draft.cell]
    steps: dict[str | None, Product] = dict(product.steps.items() or [(None, product)])
    choices = [
        () if made.outside else tuple(it for it in made.machines or cell if it in draft.cell)
        for made in steps.values()
    ]
    own = [k for k, made in enumerate(steps.values()) if not made.outside]
    pinned = next((k for k in own if at in choices[k]), None)
    if not all(choices[k] for k in own) or (at and pinned is None):
        here, first = at or draft.machine.name, [*steps.values()][own[0]].machines or ()
        other = "to the plant" if len(steps) > 1 else f"add {here} to its `machines`"
        raise Rejected(
            f'product: "{name}" is not made on {here}; send it to {" or ".join(first)}, or {other}'
        )
    if at and pinned is not None:
        choices[pinned] = (at,)
    waits = (None, *product.waiting_costs)
    return [
        Need(
            step,
            operation(name, step),
            choices[neighbour(own, k)],
            k == pinned or made.outside or (len(steps) == len(choices[k]) == 1),
            made.outside,
            waits[k],
        )
        for k, (step, made) in enumerate(steps.items())
    ]


def neighbour(own: Sequence[int], step: int) -> int:
    """Of the steps that are done on machines, the one whose machine lists this step."""
    return max((k for k in own if k <= step), default=own[0])
