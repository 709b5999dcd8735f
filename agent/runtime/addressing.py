"""The plant as an address: from a message that names no machine to the one that it is about."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from sqlalchemy import Connection

from agent.messages.incoming import Batch, Exclude, Hours, Message, Move, Report
from agent.runtime.parsing import read_on
from agent.scheduling.draft import Rejected
from agent.scheduling.events import Event, Unreadable
from agent.scheduling.quoting.requests import first_machine
from agent.scheduling.shop import FINISHED, Job
from config import Settings
from config.topics import PLANT
from storage import Database
from storage.queries import orders, recall, retired
from storage.records import is_one_batch

Rows = Sequence[tuple[str, Job]]  # each with its machine


@dataclass(frozen=True)
class Address:
    """`event` names its machine, unless it cannot be read."""

    event: Event
    rows: Rows = ()  # all that is on record under its ids
    unknown: bool = False  # its id, which a batch that has yet to be decided may bring

    def cell(self, connection: Connection, settings: Settings) -> str | None:
        name = self.event.machine
        if name in settings.machines:
            return settings.machines[name].cell
        return None if name == PLANT else retired.host(connection, name, settings.cells)


def resolve(
    connection: Connection, settings: Settings, event: Event, unstored: Rows = ()
) -> Address:
    """`unstored` are the rows that the earlier changes of a what-if have added or altered."""
    message = event.content
    if event.machine != PLANT or not isinstance(message, Message):
        return Address(event)
    try:
        if isinstance(message, Batch):
            return _of_a_batch(connection, settings, event, message)
        if isinstance(message, Hours):
            return Address(read_on(settings, event, _of_hours(connection, settings, message)))
        address = _of_jobs(connection, settings, event, message, unstored)
        if address.unknown and (renamed := about_an_orders_job(connection, event)):
            return resolve(connection, settings, renamed, unstored)
        return address
    except Rejected as error:
        return Address(refused(event, str(error)))


def overlaid(rows: Rows, newer: Rows) -> Rows:
    """All these rows, each in its newer version if it has one."""
    return list({(name, job.job_id): (name, job) for name, job in (*rows, *newer)}.values())


def about_an_orders_job(connection: Connection, event: Event) -> Event | None:
    """A report that names an order, as if it named the order's only job.

    The floor knows the number on its papers, and not the id that an import gave the job.
    """
    if not (isinstance(report := event.content, Report) and report.job_id):
        return None
    rows = orders.jobs_of(connection, [report.job_id])
    if (
        len(names := {job.name for _, job in rows if not job.per_piece}) != 1
        or report.job_id in names
    ):
        return None
    return replace(event, content=report.model_copy(update={"job_id": names.pop()}))


def cell_for(database: Database, settings: Settings, event: Event) -> str:
    """The cell that a request to the plant goes to, as the records now stand."""
    if len(cells := settings.cells) == 1:
        return min(cells)
    with database.read() as connection:
        return resolve(connection, settings, event).cell(connection, settings) or min(cells)


def refused(event: Event, error: str) -> Event:
    return replace(event, machine=PLANT, content=Unreadable(error))


def brings(earlier: Event, event: Event) -> bool:
    """Whether one event is the order for the job or batch that another is about."""
    if not isinstance(batch := earlier.content, Batch):
        return False
    if job_id := getattr(event.content, "job_id", None):
        return any(order.job_id == job_id for order in batch.lines())
    return batch.batch_id == getattr(event.content, "batch_id", None)


def _of_a_batch(connection: Connection, settings: Settings, event: Event, batch: Batch) -> Address:
    """Where it was quoted before, or else the first machine that may have it."""
    asked = batch.lines()
    rows = orders.jobs_named(connection, [order.job_id for order in asked])
    earlier = orders.batches_of(connection, settings.machines, [batch.batch_id])
    if rows and not earlier:  # or a message about either job could not find it
        machine, job = rows[0]
        raise Rejected(
            f'jobs: "{job.name}" is a job of batch "{job.batch_id}" on {machine}; use a new id'
        )
    try:
        first = first_machine(settings, asked)
    except Rejected:
        if not earlier:
            raise
        first = earlier[0][0]
    if first is None:
        raise Rejected("machines: the settings have none; add one under [machines]")
    event = read_on(settings, event, first)  # by the same clock, whichever machine gets it
    if earlier and isinstance(event.content, Batch):
        digest = event.content.digest()
        name, _ = min(earlier, key=lambda found: (found[1].content != digest, found[0]))
        event = replace(event, machine=name)
    return Address(event, rows)


def _of_hours(connection: Connection, settings: Settings, hours: Hours) -> str:
    """A machine that has hours under this id, or else one that they are for."""
    for name, machine in recall.machine_records(connection, settings.machines).items():
        if any(it["id"] == hours.hours_id for it in machine.hours):
            return name
    if not (hours.machines or hours.people or hours.withdrawn):
        raise Rejected("machines: missing; name the machines or the people that this is for")
    theirs = (settings.people[it].machines[0] for it in hours.people if it in settings.people)
    known = (it for it in (*hours.machines, *theirs, *settings.machines) if it in settings.machines)
    if (first := next(known, None)) is None:
        raise Rejected("machines: the settings have none; add one under [machines]")
    return first


def _of_jobs(
    connection: Connection, settings: Settings, event: Event, message: Message, unstored: Rows
) -> Address:
    job_id, batch_id = getattr(message, "job_id", None), getattr(message, "batch_id", None)
    if job_id:
        key, name, own = "job_id", job_id, [it for it in unstored if it[1].name == job_id]
        rows = overlaid(orders.jobs_named(connection, [job_id]), own)
        rows = [row for row in rows if row[1].batch_id == batch_id] or rows
    elif batch_id:
        key, name, own = "batch_id", batch_id, [it for it in unstored if it[1].batch_id == batch_id]
        rows = overlaid(orders.jobs_of(connection, [batch_id]), own)
    else:
        raise Rejected("job_id: missing; the plant needs an id, or send this to a machine")
    # A job that was moved has a row on its new machine as well.
    if not (present := [row for row in rows if row[1].state != "moved"]):
        error = f'{key}: "{name}" is on none of the machines; check the id, or send its batch first'
        return Address(refused(event, error), unknown=True)
    if namesakes := _namesakes(settings, present):
        raise Rejected(
            f'{key}: "{name}" stands for different jobs on {" and ".join(namesakes)}; send this to '
            "the machine that is meant"
        )
    machine = _reported_on(connection, event, rows) or _where_it_is(present, message)
    if isinstance(message, Move) and not job_id:  # it is decided where there is something to move
        others = (it for it, job in present if job.state not in FINISHED and it != message.to)
        machine = next(others, machine)
    event = read_on(settings, event, machine)
    if job_id and isinstance(event.content, Report):  # The payload may name the job's order.
        event = replace(event, content=event.content.model_copy(update={"job_id": job_id}))
    return Address(event, rows)


def _namesakes(settings: Settings, rows: Rows) -> list[str]:
    """The machines, if these are not the rows of one order."""
    machines = sorted({machine for machine, _ in rows})
    places: dict[tuple[str, int], set[str]] = defaultdict(set)
    for machine, job in rows:
        places[job.name, job.step_no or 1].add(machine)
    cells = {settings.machines[name].cell for name in machines if name in settings.machines}
    one_order = (
        is_one_batch([job for _, job in rows])
        and all(len(each) == 1 for each in places.values())
        and len(cells) <= 1
    )
    return [] if one_order or len(machines) == 1 else machines


def _where_it_is(rows: Rows, message: Message) -> str:
    """The machine of the first unfinished step, or else of the last."""
    steps = sorted(rows, key=lambda row: row[1].step_no or 1)
    if isinstance(message, Exclude):
        meant = [row for row in reversed(steps) if row[1].duration_s is not None]
    else:
        meant = [row for row in steps if row[1].state not in FINISHED]
    if step := getattr(message, "step", None):
        meant = [row for row in (*meant, *steps) if row[1].step == step] or meant
    return (meant[0] if meant else steps[-1])[0]


def _reported_on(connection: Connection, event: Event, rows: Rows) -> str | None:
    """A report that comes again belongs to the step that it was about, though the job has left."""
    if isinstance(event.content, Report):
        return heard_on(connection, event, {machine for machine, _ in rows})
    return None


def heard_on(connection: Connection, event: Event, machines: Collection[str]) -> str | None:
    """The one of several machines that has had this event_id, about the same job or batch."""
    ids = {key: getattr(event.content, key, None) for key in ("job_id", "batch_id")}
    event_id = getattr(event.content, "event_id", None)
    for name in sorted(machines) if event_id and len(machines) > 1 else ():
        for earlier in recall.accepted(connection, name, event.kind, event_id or ""):
            if all(value in (None, earlier[key]) for key, value in ids.items()):
                return name
    return None
