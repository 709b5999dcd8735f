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
from agent.messages.incoming import Batch, Import, Move, Report, Requote, read_message
from agent.messages.orders import Order
from agent.messages.outgoing import Quote, Reply, Start
from agent.messages.payload import BadMessage, read_json
from agent.mqtt.topics import Topics
from agent.scheduling.draft import Decision
from agent.scheduling.events import Event, Past, Unreadable
from agent.scheduling.shop import Job, Machine, Model
from agent.scheduling.shop.stored import floor_of, model_of
from agent.wording import printable
from config import Settings
from config.topics import PLANT
from solver import Processing
from storage import records
from storage.queries import orders, recall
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
        return _for_an_import(connection, content)
    event_id, batch_id, job_id = _ids(event).values()
    if isinstance(content, Batch):  # its own id and content say whether it is a repeat
        ordered = content.orders()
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
    heard = []
    if repeated:
        near = count.nearby() if (count := SequenceNumber.of(event_id)) else ()
        rows = recall.uses(connection, name, event.kind, event_id, near)
        heard = [_heard(row, event) for row in rows]
    elif isinstance(content, Requote) and event.redelivered and event_id is None:
        # Any other message finds its work done. This one would promise anew.
        repeated = recall.lately_applied(connection, name, event.kind, event.payload)
    past = Past(repeated, batch, {job.job_id: job for job in finished}, heard)
    if isinstance(content, Batch):
        if batch and _lies_elsewhere(batch, name):
            everywhere = orders.jobs_of(connection, [batch.batch_id])
            past = replace(past, finished=fates(it for it in everywhere if it[1].name in job_ids))
        elif _may_meet_routes(settings, machine, event, ordered):
            past = replace(past, steps=recall.namesakes(connection, job_ids))
    elif steps := _steps(connection, machine, event, finished):
        past = replace(past, steps=steps)
    return _for_a_move(connection, machine, content, past) if isinstance(content, Move) else past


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


def _may_meet_routes(
    settings: Settings, machine: Machine, event: Event, ordered: list[Order]
) -> bool:
    """Only then do other machines' ids matter. Hundreds of machines may use the same ones."""
    products = map(settings.products.get, {order.product or "" for order in ordered})
    return event.to_plant or not machine.is_plain or any(it and it.route[1:] for it in products)


def _steps(
    connection: Connection, machine: Machine, event: Event, named: Iterable[Job]
) -> list[tuple[str, Job]]:
    """A machine's report of a job in its queue needs none, whether or not that has a route."""
    content, (_, batch_id, job_id) = event.content, _ids(event).values()
    if batch_id and not job_id:
        return recall.steps_in(connection, batch_id)
    jobs = list(named)
    if isinstance(content, Move) and not job_id:
        jobs = machine.unfinished
    elif job := machine.queue.get(job_id):
        elsewhere = event.to_plant or getattr(content, "from_step", None)
        if elsewhere or not isinstance(content, Report) or getattr(content, "step", None):
            jobs = [job]
    elif job_id and not jobs:
        # A supplier's step has an id of its own, and may be all that this machine has of the job.
        steps = recall.steps_of(connection, [job_id])
        return steps if any(name == machine.name for name, _ in steps) else []
    names = {job.route_job for job in jobs if job.route_job}
    return recall.steps_of(connection, names) if names else []


def _for_a_move(connection: Connection, machine: Machine, move: Move, past: Past) -> Past:
    jobs = [
        job
        for job in machine.unfinished
        if move.job_id in (None, job.job_id) and move.batch_id in (None, job.batch_id)
    ]
    ids = {job.job_id for job in jobs} | {job.name for _, job in past.steps}
    namesakes = recall.named_jobs(connection, move.to, ids)
    unshared = [
        recall.batch(connection, machine.name, batch_id)
        for batch_id in dict.fromkeys(job.batch_id for job in jobs)
        if recall.batch(connection, move.to, batch_id) is None
    ]
    return replace(
        past, namesakes={job.job_id: job for job in namesakes}, unshared=[*filter(None, unshared)]
    )


def _for_an_import(connection: Connection, listed: Import) -> Past:
    namesakes = []
    for share in listed.shares:
        namesakes += recall.named_jobs(connection, share.machine, [p.job_id for p in share.places])
    numbers = {batch.batch_id for batch in listed.batches}
    entered = {job.batch_id for _, job in orders.jobs_of(connection, numbers)}
    routed = [job.job_id for job in listed.routes.jobs] if listed.routes else []
    steps = recall.namesakes(connection, routed) if routed else []
    return Past(finished={job.job_id: job for job in namesakes}, entered=entered, steps=steps)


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
