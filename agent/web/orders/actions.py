"""What can be done to an order, and the message that each choice comes to."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NotRequired, TypedDict

from agent.web.orders.tracking import Tracked, TrackedOrder, TrackedStep, is_routed
from config import Settings
from config.topics import PLANT

ACTIONS = {
    "resume": "Resume",
    "hold": "Hold",
    "requote": "New date",
    "move": "Move",
    "cancel": "Cancel",
}


class Choice(TypedDict):
    """What an action may be about."""

    label: str
    address: str
    fields: dict[str, str]
    to: NotRequired[list[str]]


def choices(order: TrackedOrder, shown: Sequence[Tracked]) -> dict[str, list[Choice]]:
    """By kind of message: the order as a whole first, and then each of the jobs `shown`."""
    found = {}
    for kind in ACTIONS:
        each = [choice for job in shown for choice in _of_job(kind, job)]
        if each:
            found[kind] = [*_of_order(kind, order), *each]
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


def _address(job: Tracked) -> str:
    return job.last.machine if job.last.job.is_local else PLANT


def _can_leave(job: Tracked, step: TrackedStep) -> bool:
    machine = job.shop.machines[step.machine].machine
    return step.job.state != "running" or machine.is_down or _is_stranded(job)


def _is_stranded(job: Tracked) -> bool:
    return job.to_come[0].machine not in job.shop.settings.machines


def _allows(kind: str, job: Tracked) -> bool:
    if not job.to_come or (_is_stranded(job) and kind not in ("move", "cancel")):
        return False
    if kind in ("hold", "move") and not any(_can_leave(job, step) for step in job.to_come):
        return False
    if kind == "requote":
        return not job.held or job.held.job.held_until is not None
    return kind in ("move", "cancel") or job.is_held == (kind == "resume")


def _of_job(kind: str, job: Tracked) -> Iterator[Choice]:
    if not _allows(kind, job):
        return
    choice = Choice(label=job.name, address=_address(job), fields={"job_id": job.name})
    if kind != "move":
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


def _of_order(kind: str, order: TrackedOrder) -> Iterator[Choice]:
    """Plain jobs of one number on two machines may be two orders, so each machine is asked."""
    shares: dict[str, list[Tracked]] = defaultdict(list)
    for job in order.open:
        shares[_address(job)].append(job)
    for address, jobs in shares.items():
        willing = [job for job in jobs if _allows(kind, job)]
        if len(willing) < 2 or (kind == "requote" and len(willing) < len(jobs)):
            continue
        where = "on several machines" if address == PLANT else f"on {address}"
        label = "The whole order" if len(shares) == 1 else f"All its jobs {where}"
        choice = Choice(label=label, address=address, fields={"batch_id": order.number})
        if kind != "move":
            yield choice
        elif not any(is_routed(job.last.job) for job in willing) and (to := _for_all(willing)):
            yield choice | {"to": to}


def _for_all(jobs: Iterable[Tracked]) -> list[str]:
    kinds = {job.last.job.operation: job for job in jobs}.values()
    first, *others = (destinations(job.shop.settings, job.last) for job in kinds)
    return [name for name in first if all(name in other for other in others)]
