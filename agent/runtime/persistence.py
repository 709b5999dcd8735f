"""Between what storage keeps and what decisions use."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection

from agent.ingestion.deduplication import Heard
from agent.ingestion.sequence_numbers import SequenceNumber
from agent.ingestion.signals.memory import tagged_jobs
from agent.ingestion.signals.readings import Readings
from agent.messages.fields import MAX_ID
from agent.messages.incoming import Batch, Import, Move, Pin, Report, Requote, Split, read_message
from agent.messages.orders import Line
from agent.messages.outgoing import Quote, Reply, Start
from agent.messages.payload import BadMessage, read_json
from agent.mqtt.topics import Topics
from agent.scheduling.draft import Decision
from agent.scheduling.events import Event, Past, Unreadable
from agent.scheduling.handlers.split import new_ids
from agent.scheduling.quoting.parts import with_components
from agent.scheduling.shop import Job, Machine, Model
from agent.scheduling.shop.stored import floor_of, model_of
from agent.wording import printable
from config import Settings
from config.topics import PLANT
from solver import Processing
from solver.shop.parameters import DEFAULTS
from storage import Database, records
from storage.queries import lessons, orders, recall
from storage.records import Entry, Inputs, Letter
from storage.tables import Row

_REFUSED_BYTES_KEPT = 16 * 1024
_IDS = ("event_id", "batch_id", "job_id")


def load_machines(
    connection: Connection, names: Collection[str], jobs: Iterable[tuple[str, Job]] | None = None
) -> dict[str, Machine]:
    """The machines with all their unfinished jobs, or with only those given."""
    queues: dict[str, list[Job]] = defaultdict(list)
    for name, job in recall.unfinished_jobs(connection, names) if jobs is None else jobs:
        queues[name].append(job)
    models: dict[str, dict[str, Model[Processing]]] = defaultdict(dict)
    for name, model in recall.current_models(connection, names):
        models[name][model.product] = model_of(model)
    stored = {name: dict(row) for name, row in recall.machine_records(connection, names).items()}
    for name, floor in recall.current_floors(connection, names).items():
        stored[name]["floor"] = floor_of(floor)
    return {
        name: Machine(name, models=models[name], **stored.get(name, {})).with_jobs(queues[name])
        for name in names
    }


def past_of(connection: Connection, settings: Settings, machine: Machine, event: Event) -> Past:
    """Look up the ids in an event. A job in the queue with no event_id costs no query."""
    content, name = event.content, machine.name
    if isinstance(content, Unreadable):
        return Past()
    if isinstance(content, Import):
        return _for_an_import(connection, settings, content)
    event_id, batch_id, job_id = _ids(event).values()
    if isinstance(content, Batch):  # its own id and content say whether it is a repeat
        ordered = with_components(settings, content.lines())
        event_id, job_ids = None, [order.job_id for order in ordered]
    elif isinstance(content, Readings):
        named = {reading.job_id for reading in content.values if reading.job_id}
        named |= tagged_jobs(machine.readings)
        job_ids = [each for each in named if each not in machine.queue]
    else:
        job_ids = [job_id] if job_id and job_id not in machine.queue else []
    # A controller may count its event ids from 1 again: about another job, one is no repeat.
    repeated = event_id is not None and any(
        job_id in (None, earlier["job_id"]) and batch_id in (None, earlier["batch_id"])
        for earlier in recall.accepted(connection, name, event.kind, event_id)
    )
    batch = recall.batch(connection, name, batch_id) if batch_id else None
    finished = recall.named_jobs(connection, name, job_ids) if job_ids else []
    if batch_id and not batch and (finished or not isinstance(content, Batch)):
        batch = _batch_from_elsewhere(connection, name, batch_id)
    heard = []
    if repeated:
        near = count.nearby() if (count := SequenceNumber.of(event_id)) else ()
        rows = recall.uses(connection, name, event.kind, event_id, near)
        heard = [_heard(row, event) for row in rows]
    elif isinstance(content, Requote | Split) and event.redelivered and event_id is None:
        # Any other message finds its work done. These would promise anew, or split again.
        repeated = recall.lately_applied(connection, name, event.kind, event.payload)
    past = Past(repeated, batch, {job.job_id: job for job in finished}, heard)
    if isinstance(content, Batch):
        if batch and (_lies_elsewhere(batch, name) or not all(job.is_local for job in finished)):
            everywhere = orders.jobs_of(connection, [batch.batch_id])
            return replace(past, finished=fates(it for it in everywhere if it[1].name in job_ids))
        past = replace(past, needed=_needed(connection, ordered))
        if _needs_ids_of_its_own(settings, event, ordered):
            return replace(past, steps=orders.jobs_named(connection, job_ids))
        return replace(past, steps=recall.rows_named(connection, job_ids, [name]))
    names = _names_to_look_up(machine, event, job_ids) | {it.name for it in finished}
    if isinstance(content, Move) and batch_id and not job_id:
        names = {job.name for _, job in orders.jobs_of(connection, [batch_id])}
    if isinstance(content, Split):
        past = replace(past, needed=orders.jobs_named(connection, new_ids(content)))
    target = content.to if isinstance(content, Move) else getattr(content, "machine", None)
    machines = [name, target] if target else [name]
    return replace(past, steps=recall.rows_named(connection, names, machines)) if names else past


def _batch_from_elsewhere(
    connection: Connection, machine: str, batch_id: str
) -> records.Batch | None:
    """One machine keeps a batch's record. It serves every machine that has had any of its jobs."""
    quoted = {
        job.quoted_at for name, job in orders.jobs_of(connection, [batch_id]) if name == machine
    }
    kept = (
        orders.batches_of(connection, recall.machine_names(connection), [batch_id])
        if quoted
        else []
    )
    return next((batch for _, batch in kept if batch.quoted_at in quoted), None)


def _lies_elsewhere(batch: records.Batch, machine: str) -> bool:
    return any(
        it.get("steps") or it.get("machine", machine) != machine for it in batch.quote["jobs"]
    )


def fates(rows: Iterable[tuple[str, Job]]) -> dict[str, Job]:
    """By name, the row that tells what has become of each job of a batch."""
    jobs = sorted(
        (job for _, job in rows), key=lambda job: (job.state != "moved", job.step_no or 1)
    )
    return {job.name: job for job in jobs}


def _needs_ids_of_its_own(settings: Settings, event: Event, ordered: list[Line]) -> bool:
    """Otherwise hundreds of machines may use the same ids for their local jobs."""
    products = map(settings.products.get, {line.product or "" for line in ordered})
    is_tied = any(line.needs or line.route for line in ordered)
    return event.to_plant or is_tied or any(it and it.route[1:] for it in products)


def _needed(connection: Connection, lines: Iterable[Line]) -> list[tuple[str, Job]]:
    """The rows of whatever these jobs name in their `needs`, be it a job or a batch."""
    if not (names := {name for line in lines for name in line.needs}):
        return []
    rows = orders.jobs_named(connection, names) + orders.jobs_of(connection, names)
    return list({(machine, job.job_id): (machine, job) for machine, job in rows}.values())


def _names_to_look_up(machine: Machine, event: Event, unknown: Collection[str]) -> set[str]:
    """The jobs whose rows on other machines may matter. `unknown` are those not in its queue."""
    content, (_, batch_id, job_id) = event.content, _ids(event).values()
    names = set(unknown)
    if isinstance(content, Move) and not (job_id or batch_id):
        return {job.name for job in machine.unfinished}
    if job := machine.queue.get(job_id):
        # The usual event, a machine's report of a job in its queue, needs none.
        of_a_step = getattr(content, "step", None) or getattr(content, "from_step", None)
        is_report = isinstance(content, Report) and not (event.to_plant or of_a_step)
        if isinstance(content, Move | Pin) or not (is_report or job.is_local):
            names.add(job.name)
    return names


def _for_an_import(connection: Connection, settings: Settings, listed: Import) -> Past:
    numbers = {batch.batch_id for batch in listed.batches}
    entered = {job.batch_id for _, job in orders.jobs_of(connection, numbers)}
    batches = [*listed.batches, *listed.added]
    lines = with_components(settings, [line for it in batches for line in it.lines()])
    steps = orders.jobs_named(connection, [line.job_id for line in lines])
    return Past(entered=entered, steps=steps, needed=_needed(connection, lines))


def entry_for(event: Event, decision: Decision, now: float, letters: list[Letter]) -> Entry:
    """The sender's payload and ids are kept once, with the machine that they were sent to."""
    own = decision.machine.name == event.machine
    ids = _ids(event) if own else dict.fromkeys(_IDS)
    if job := decision.job:
        ids |= {"job_id": job.name, "batch_id": ids["batch_id"] or job.batch_id}
    kept = None if decision.status == "ok" else _REFUSED_BYTES_KEPT
    stated = getattr(event.content, "at", None)
    heading = records.Event(
        machine=printable(decision.machine.name[:MAX_ID]),
        kind=event.kind,
        source=event.source,
        actor=event.actor,
        topic=event.topic and printable(event.topic),
        payload=event.payload[:kept] if own and event.payload is not None else None,
        at=event.received_at if stated is None else stated,
        recorded_at=now,
        status=decision.status,
        summary=printable(decision.summary),
        **ids,
    )
    return Entry(heading, decision.changes, decision.inputs, letters)


def letters(event: Event, decision: Decision, settings: Settings, topics: Topics) -> list[Letter]:
    """A decision's messages, addressed."""
    name, addressed = decision.machine.name, []
    for message in decision.messages:
        kind = type(message).__name__.lower()
        to = PLANT if event.to_plant and isinstance(message, Quote | Reply) else name
        addressed.append((kind, topics.of(to, kind), message.model_dump_json()))
        if isinstance(message, Start) and (own := settings.machines[name].start_signal):
            text = message.job_id if own.payload is None else own.payload
            addressed.append(("start_signal", own.topic, text))
    return [Letter(name, kind, topic, text.encode()) for kind, topic, text in addressed]


def _heard(row: Row, event: Event) -> Heard:
    fields: dict[str, Any] | None = None
    if (row["kind"], row["event_id"]) == (event.kind, _ids(event)["event_id"]):
        with suppress(BadMessage):  # a long repeat is stored cut short
            sent = read_json(row["payload"] or b"")
            fields = dict(read_message(event.kind, sent, event.zone, row["recorded_at"]))
    applied = row["status"] == "ok"
    return Heard(
        **{name: row[name] for name in ("kind", *_IDS, "recorded_at")},
        applied=applied,
        doubted=not applied and bool(Inputs.read(row["inputs"]).id_in_doubt),
        at=fields["at"] if fields else None,
        fields=fields,
    )


def _ids(event: Event) -> dict[str, Any]:
    if isinstance(event.content, Unreadable):
        return dict.fromkeys(_IDS) | {
            name: printable(str(sent))[:MAX_ID] for name, sent in event.ids.items()
        }
    return {name: getattr(event.content, name, None) for name in _IDS}


def recent_orders(database: Database, machines: Collection[str]) -> list[records.Ordered]:
    """From any thread."""
    with database.read() as connection:
        return lessons.recent_orders(connection, machines, DEFAULTS.patterns)
