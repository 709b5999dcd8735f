"""Machines that take several lots at once. The jobs of a load start and end together."""

from collections.abc import Iterable

from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.shop import Job, Machine


def with_room(draft: Draft, names: Iterable[str], pieces: int, what: str) -> tuple[str, ...]:
    """Those of the machines that can take a lot of this size, of which there must be one."""
    rooms = {}
    for name in names:
        holds = entry.holds if (entry := draft.settings.machines.get(name)) else None
        rooms[name] = (holds and holds.pieces) or pieces
    if fitting := tuple(name for name, room in rooms.items() if pieces <= room):
        return fitting
    largest = max(rooms, key=rooms.__getitem__)
    raise Rejected(
        f"quantity: the {pieces:,} pieces of {what} do not fit {largest}, which holds "
        f"{rooms[largest]:,}; divide them into jobs of at most that many"
    )


def check_fit(draft: Draft, job: Job, pieces: int) -> None:
    """Reject a size of lot that none of the machines of this operation can take."""
    if not job.outside:
        with_room(draft, job.choices or [draft.machine.name], pieces, f'"{job.name}"')


def can_join(machine: Machine, job: Job) -> bool:
    """Whether a job that is reported started has been added to the running load."""
    load = machine.all_in_hand
    if not (machine.holds and load and load[0].state == "running"):
        return False
    fits = sum(it.pieces_to_run for it in (*load, job)) <= machine.room
    alike = machine.family_of(job.operation) == machine.family_of(load[0].operation)
    return fits and alike and len(load) < machine.holds.get("lots", len(load) + 1)


def note_load(draft: Draft) -> None:
    """Keep with each job which others it is loaded with."""
    if draft.machine.holds:
        load = draft.machine.all_in_hand
        draft.update_all(
            (job, {"loaded_with": sorted(it.name for it in load if it is not job)}) for job in load
        )
