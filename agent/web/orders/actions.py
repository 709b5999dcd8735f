"""What can be done to an order, and to which of its jobs."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, NotRequired, TypedDict

from agent.messages.changes import MOST_CHANGES
from agent.web.orders.tracking import Tracked, TrackedOrder, TrackedStep, is_routed
from config import Settings
from config.topics import PLANT


class Choice(TypedDict):
    """What an action may be about. It has so many `pieces` now, and could move `to` these."""

    label: str
    address: str
    fields: dict[str, str]
    to: NotRequired[list[str]]
    pieces: NotRequired[int]


class Action(NamedTuple):
    """A button on the order's page. It sends a message of this `kind`, with these `fields`."""

    label: str
    kind: str
    done: str
    suits: Callable[[Tracked], object]
    fields: Mapping[str, object] = {}


def _is_open(job: Tracked) -> bool:
    return bool(job.to_come)


def _is_planned(job: Tracked) -> bool:
    return _is_open(job) and not _is_stranded(job)


def _is_a_lot(job: Tracked) -> bool:
    """A component's quantity follows that of its assembly."""
    return _is_planned(job) and not job.last.job.per_piece


def _can_wait(job: Tracked) -> bool:
    return any(_can_leave(job, step) for step in job.to_come)


ACTIONS = {
    "resume": Action("Resume", "resume", "Resumed.", lambda job: _is_planned(job) and job.is_held),
    "hold": Action(
        "Hold", "hold", "On hold.", lambda job: _is_planned(job) and _can_wait(job) and not job.held
    ),
    "requote": Action(
        "New date",
        "requote",
        "It has its new date.",
        lambda job: _is_planned(job) and (not job.held or job.held.job.held_until),
    ),
    "quantity": Action("Quantity", "amend", "It has its new quantity.", _is_a_lot),
    "material": Action("Material date", "amend", "It has its material date.", _is_planned),
    "arrived": Action(
        "Material is here",
        "amend",
        "It no longer waits for material.",
        lambda job: _is_planned(job) and job.awaits_material,
    ),
    "rush": Action(
        "Rush",
        "amend",
        "It is a rush.",
        lambda job: _is_planned(job) and not job.last.job.rush,
        {"rush": True},
    ),
    "unrush": Action(
        "No rush",
        "amend",
        "It is no longer a rush.",
        lambda job: _is_planned(job) and job.last.job.rush,
        {"rush": False},
    ),
    "split": Action(
        "Split", "split", "Split.", lambda job: _is_a_lot(job) and job.last.job.quantity > 1
    ),
    "move": Action("Move", "move", "Moved.", _can_wait),
    "cancel": Action("Cancel", "cancel", "Cancelled.", _is_open),
    "reopen": Action(
        "Undo Cancel", "reopen", "It is open again.", lambda job: job.last.job.state == "cancelled"
    ),
}


def choices(order: TrackedOrder, shown: Sequence[Tracked]) -> dict[str, list[Choice]]:
    """By action: the order as a whole first, and then each of the jobs `shown`."""
    found = {}
    for name, action in ACTIONS.items():
        each = [choice for job in shown if action.suits(job) for choice in _of_job(name, job)]
        if each:
            found[name] = [*_of_order(name, order), *each]
    return found


def destinations(settings: Settings, step: TrackedStep) -> list[str]:
    """The other machines of its cell that can do it."""
    own = settings.machines.get(step.machine)
    operation = settings.operation(step.job.operation)
    if step.job.outside:
        return []
    return [
        name
        for name in (operation and operation.machines) or settings.machines
        if name != step.machine and (own is None or settings.machines[name].cell == own.cell)
    ]


def address_of(job: Tracked) -> str:
    return job.last.machine if job.last.job.is_local else PLANT


def _can_leave(job: Tracked, step: TrackedStep) -> bool:
    machine = job.shop.machines[step.machine].machine
    return step.job.state != "running" or machine.is_down or _is_stranded(job)


def _is_stranded(job: Tracked) -> bool:
    return job.to_come[0].machine not in job.shop.settings.machines


def _of_job(name: str, job: Tracked) -> Iterator[Choice]:
    choice = Choice(label=job.name, address=address_of(job), fields={"job_id": job.name})
    if name in ("quantity", "split"):
        choice["pieces"] = job.last.job.quantity
    if name != "move":
        yield choice
        return
    for step in job.to_come:
        if _can_leave(job, step) and (to := destinations(job.shop.settings, step)):
            if is_routed(step.job):
                fields = {"job_id": job.name, "step": step.job.step or ""}
                label = f"{job.name}: {step.job.step}, on {step.machine}"
                yield Choice(label=label, address=PLANT, fields=fields, to=to)
            else:
                yield choice | {"to": to}


def _of_order(name: str, order: TrackedOrder) -> Iterator[Choice]:
    whole = Choice(label="The whole order", address=PLANT, fields={"batch_id": order.number})
    suits = ACTIONS[name].suits
    if name == "quantity":
        rows = [job.last.job for job in order.lots]
        if rows[1:] and len({row.product for row in rows}) == 1:
            label = f"The whole order: all {len(rows):,} lots together"
            yield whole | {"label": label, "pieces": sum(it.quantity for it in rows)}
    elif name == "reopen":
        if 1 < len([job for job in order.jobs if suits(job)]) <= MOST_CHANGES:
            yield whole | {"label": "All its cancelled jobs"}
    elif name != "split":
        yield from _by_machine(name, order, whole)


def _by_machine(name: str, order: TrackedOrder, whole: Choice) -> Iterator[Choice]:
    """Plain jobs of one number on two machines may be two orders, so each machine is asked."""
    shares: dict[str, list[Tracked]] = defaultdict(list)
    for job in order.open:
        shares[address_of(job)].append(job)
    for address, jobs in shares.items():
        willing = [job for job in jobs if ACTIONS[name].suits(job)]
        if len(willing) < 2 or (name == "requote" and len(willing) < len(jobs)):
            continue
        where = "on several machines" if address == PLANT else f"on {address}"
        label = whole["label"] if len(shares) == 1 else f"All its jobs {where}"
        choice = whole | {"label": label, "address": address}
        if name != "move":
            yield choice
        elif not any(is_routed(job.last.job) for job in willing) and (to := _for_all(willing)):
            yield choice | {"to": to}


def _for_all(jobs: Iterable[Tracked]) -> list[str]:
    kinds = {job.last.job.operation: job for job in jobs}.values()
    first, *others = (destinations(job.shop.settings, job.last) for job in kinds)
    return [name for name in first if all(name in other for other in others)]
