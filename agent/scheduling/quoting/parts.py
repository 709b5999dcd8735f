"""What new jobs need: their products' components, and the jobs that their orders name."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from agent.messages.fields import MAX_ID, MAX_QUANTITY
from agent.messages.orders import Line
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.quoting.requests import Request
from agent.scheduling.shop import FINISHED, Row
from agent.scheduling.steps import open_steps
from config import Settings
from solver.shop.checks import MAX_OPERATIONS
from storage.records import Values, is_one_batch


def with_components(settings: Settings, lines: Sequence[Line]) -> list[Line]:
    """The jobs as ordered, and then a job for each of their components, to any depth.

    A job that is under way has had its components already.
    """
    every = list(lines)
    for place, line in enumerate(every):  # the list grows as it is read
        product = settings.products.get(line.product or "")
        if not (product and product.components) or len(every) > MAX_OPERATIONS:
            continue
        first = product.route[0].step if product.route and not line.route else None
        if line.made or line.at_step not in (None, first):
            continue
        parts = [_component(line, name, pieces) for name, pieces in product.components.items()]
        every[place] = line._replace(needs=(*line.needs, *(part.job_id for part in parts)))
        every += parts
    return every


def _component(assembly: Line, product: str, pieces: int) -> Line:
    terms = {"rush": assembly.rush, "customer": assembly.customer, "ready_at": assembly.ready_at}
    line = Line(f"{assembly.job_id}/{product}", product, assembly.quantity * pieces)
    return line._replace(per_piece=pieces, **terms)  # type: ignore[arg-type]


def linked(draft: Draft, requests: Sequence[Request], lines: Sequence[Line]) -> list[Request]:
    """The requests with their `links`. Open jobs that they need are told of them."""
    if not any(line.needs for line in lines):
        return list(requests)
    _check_components(lines)
    new, batches = {line.job_id for line in lines}, defaultdict[str, list[str]](list)
    for request, line in zip(requests, lines, strict=True):
        batches[request.batch_id] += [] if line.per_piece else [line.job_id]
    links, part_of = defaultdict[str, Values](dict), defaultdict[str, list[str]](list)
    for line in (it for it in lines if it.needs):
        found: dict[str, Row | None] = {}
        for name in line.needs:
            own = [name] if name in new else batches.get(name)
            found |= dict.fromkeys(own) if own else _on_record(draft, name)
        awaits = [name for name, row in found.items() if not row or row.job.state not in FINISHED]
        links[line.job_id] |= {"needs": list(found), "awaits": awaits or None}
        for name, row in found.items():
            part_of[name].append(line.job_id)
            if row:
                _tell_of(draft, row, line.job_id)
    _check_cycles({name: own["needs"] for name, own in links.items()})
    for line in (it for it in lines if it.job_id in part_of):
        links[line.job_id] |= {"part_of": part_of[line.job_id], "per_piece": line.per_piece}
    return [request._replace(links=links[request.job_id]) for request in requests]


def _check_components(lines: Sequence[Line]) -> None:
    if len(lines) > MAX_OPERATIONS:
        raise Rejected(f"jobs: with their components they are over {MAX_OPERATIONS:,}; send fewer")
    ordered = {line.job_id for line in lines if not line.per_piece}
    for line in (it for it in lines if it.per_piece):
        if len(line.job_id) > MAX_ID or line.job_id in ordered:
            problem = "is taken" if line.job_id in ordered else f"is over {MAX_ID} characters long"
            raise Rejected(
                f'jobs: a component\'s id, "{line.job_id}", {problem}; give its assembly another id'
            )
        if line.quantity > MAX_QUANTITY:
            raise Rejected(
                f'quantity: "{line.job_id}" would have {line.quantity:,} pieces, and the limit is '
                f"{MAX_QUANTITY:,} a job; order smaller lots"
            )


def _on_record(draft: Draft, name: str) -> Iterator[tuple[str, Row]]:
    """The job that has this id, or else those of the batch, each with its last operation."""
    rows = [Row(*it) for it in draft.past.needed if it[1].is_last and it[1].state != "moved"]
    rows = [it for it in rows if it.job.name == name] or [
        it for it in rows if it.job.batch_id == name and not it.job.per_piece
    ]
    rows = [Row(at, draft.on(at).latest(job) if at in draft.cell else job) for at, job in rows]
    if not (standing := [row for row in rows if row.job.state != "cancelled"]):
        problem = "was cancelled" if rows else "is no job and no batch"
        raise Rejected(f'needs: "{name}" {problem}; check the id, or order it first')
    if not is_one_batch([row.job for row in standing]):
        machines = " and ".join(sorted({row.machine for row in standing}))
        raise Rejected(f'needs: "{name}" stands for different jobs on {machines}; use unique ids')
    return ((row.job.name, row) for row in standing)


def _tell_of(draft: Draft, part: Row, assembly: str) -> None:
    name, job = part
    if name not in draft.cell:
        if job.state in FINISHED:
            return
        raise Rejected(
            f'needs: "{job.name}" is on {name}, in another cell; give `ready_at` in its place, or '
            "put the machines into one cell"
        )
    on = draft.on(name)
    for each, row in [(on, job)] if job.state in FINISHED else open_steps(on, job):
        each.update(row, part_of=[*(each.latest(row).part_of or ()), assembly])
    on.say(f"{assembly} needs {job.name}")


def _check_cycles(needs: Mapping[str, Sequence[str]]) -> None:
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        first, *rest = (f'"{name}"' for name in reversed(error.args[1]))
        raise Rejected(
            f"needs: there is a cycle, {first} needs {', which needs '.join(rest)}; take one of "
            "these out"
        ) from None
