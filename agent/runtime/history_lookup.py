"""Looks up the records that bear on a message."""

from collections.abc import Mapping
from dataclasses import replace

from sqlalchemy import Connection

from agent.ingestion.clocks import AHEAD_S
from agent.messages.incoming import Batch, Down, Report, Requote, Undo, Up
from agent.runtime.addressing import Address, about_an_orders_job, heard_on
from agent.runtime.persistence import fates, past_of
from agent.scheduling.duplicates import resend_time
from agent.scheduling.events import Event, Past
from agent.scheduling.shop import FINISHED, Machine
from config import Settings
from storage.queries import log, orders, recall
from storage.records import Inputs


def look_up_on(
    connection: Connection, settings: Settings, machine: Machine, event: Event
) -> tuple[Event, Past]:
    """For a message to one machine."""
    past = _with_the_log(connection, event, past_of(connection, settings, machine, event))
    job_id = getattr(event.content, "job_id", "")
    is_known = not job_id or past.finished or past.steps or machine.row(job_id)
    if is_known or not (renamed := about_an_orders_job(connection, event)):
        return event, past
    return renamed, past_of(connection, settings, machine, renamed)


def look_up_history(
    connection: Connection, settings: Settings, machines: Mapping[str, Machine], address: Address
) -> Past:
    """For a message to the plant. Its job may have changed machines, so one is not enough."""

    def past_on(name: str) -> Past:
        return past_of(connection, settings, machines.get(name) or Machine(name), event)

    event, rows = address.event, address.rows
    past = past_on(event.machine)
    if not rows:
        return _with_the_log(connection, event, past)
    # The batch is a repeat, and its sender is told what became of its jobs.
    if isinstance(event.content, Batch):
        own = (row for row in rows if row[1].batch_id == event.content.batch_id)
        return replace(past, finished=fates(own))

    if not past.batch and (batch_id := getattr(event.content, "batch_id", None)):
        # The batch's record may be stored with only one of its machines.
        kept = orders.batches_of(connection, list(machines), [batch_id])
        past = replace(past, batch=kept[0][1] if kept else None)
    if not past.repeated and (name := heard_on(connection, event, {it for it, _ in rows})):
        past = replace(past, repeated=True, heard=past_on(name).heard)
    elif _came_before(connection, machines, address):
        past = replace(past, repeated=True)
    return past


def _with_the_log(connection: Connection, event: Event, past: Past) -> Past:
    """Add what the few messages need that are judged by a machine's latest events."""
    message = event.content
    if isinstance(message, Undo):
        return _for_an_undo(connection, event.machine, message, past)
    if (
        isinstance(message, Down | Up)
        and (ahead := (message.at or 0) - event.received_at) > AHEAD_S
    ):
        earlier = log.clock_offsets(connection, event.machine)
        alike = (it > AHEAD_S and abs(it - ahead) < AHEAD_S for it in earlier)
        return replace(past, clock_is_fast=any(alike))
    return past


def _for_an_undo(connection: Connection, machine: str, undo: Undo, past: Past) -> Past:
    if not (entries := log.decision_on(connection, machine, undo.undoes)):
        return past
    names = set[str]()
    for entry in entries:
        job_ids = Inputs.read(entry.inputs).before.get("jobs", ())
        names.update(job.name for job in recall.named_jobs(connection, entry.machine, job_ids))
    machines = {entry.machine for entry in entries}
    rows = recall.rows_named(connection, names, machines)
    since = log.entries_after(connection, entries[-1].id, machines | {name for name, _ in rows})
    return replace(past, to_undo=entries, since=since, steps=rows)


def _came_before(connection: Connection, machines: Mapping[str, Machine], address: Address) -> bool:
    """Whether a message with no event_id was applied already, perhaps on the job's last machine.

    The job's present machine could not tell that from its own rows.
    """
    event, message = address.event, address.event.content
    ahead = [(name, job) for name, job in address.rows if job.state not in FINISHED]
    if not ahead or not isinstance(message, Report | Requote) or message.event_id:
        return False
    name, job = min(ahead, key=lambda row: row[1].step_no or 1)
    if isinstance(message, Requote):
        since = job.quoted_at if event.redelivered else None
    # The job's own row shows whether it has had this report.
    elif job.is_local or message.step:
        since = None
    elif message.at is not None or (event.redelivered and getattr(message, "scrapped", False)):
        since = job.quoted_at
    elif job.state != "running":
        since = event.received_at - resend_time(machines.get(name) or Machine(name), job)
    else:
        since = None
    names = {name for name, _ in address.rows}
    return since is not None and orders.applied_since(
        connection, names, event.topic, event.payload, since
    )
