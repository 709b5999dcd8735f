"""From a user's bytes to an event, whether they came by MQTT or by HTTP."""

from collections.abc import Collection
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from agent.messages.fields import MAX_ID, given
from agent.messages.incoming import FOR_A_MACHINE, Completed, Message, read_message
from agent.messages.misnamed import misnamed
from agent.messages.outgoing import AsSent
from agent.messages.payload import BadMessage, read_json, shown
from agent.mqtt.topics import Topics
from agent.scheduling.events import Content, Event, Unreadable
from config import Settings
from config.topics import PLANT
from storage import Database
from storage.queries import retired
from storage.records import Waiting

FOR_THE_STRANDED = ("cancel", "move")


def read_event(
    settings: Settings,
    machine: str,
    kind: str,
    payload: bytes,
    received_at: float,
    *,
    stranded: Collection[str] = (),
    **origin: Any,
) -> Event:
    fields: Any = None
    content: Content
    try:
        fields = read_json(payload)
        if machine == PLANT:
            _require_plant_kind(kind)
        elif machine not in stranded:
            require_machine(settings, machine)
        elif kind not in FOR_THE_STRANDED:
            raise BadMessage(
                f"machine: {shown(machine)} is no longer in the settings; its jobs can only be "
                "moved to another machine, or cancelled"
            )
        # Until the plant's message has its machine, any one's clock will do.
        clock = next(iter(settings.machines), machine) if machine == PLANT else machine
        origin["zone"] = zone = settings.calendar_of(clock).zone
        content = message = read_message(kind, fields, zone, received_at)
        known = type(message).model_fields.keys() - _ignored(message)
        if kind != "batch" and fields.keys() - known:
            origin["misnamed"] = tuple(misnamed(given(fields), known))
        elif machine == PLANT and kind == "batch" and (named := fields.get("machine")):
            raise BadMessage(
                f"machine: {shown(named)} is no field, since the plant picks the machines; leave "
                "it out, or send the batch to that machine"
            )
    except BadMessage as error:
        content = Unreadable(str(error))
    if machine == PLANT:  # by HTTP too, so that the log shows where it was sent
        origin |= {"to_plant": True, "topic": Topics(settings).of(PLANT, kind)}
    return Event(machine, kind, content, received_at, payload=payload, ids=_ids(fields), **origin)


def _ignored(message: Message) -> set[str]:
    """A `scrap` that is no number of pieces was most likely meant as `scrapped`."""
    return {"scrap"} if isinstance(message, Completed) and message.scrap is None else set()


def read_on(settings: Settings, event: Event, machine: str) -> Event:
    """A message to the plant, as this machine takes it."""
    if machine in settings.machines and settings.calendar_of(machine).zone == event.zone:
        return replace(event, machine=machine)
    sent = event.kind, event.payload or b"", event.received_at
    own = read_event(settings, machine, *sent, stranded={machine} - settings.machines.keys())
    return replace(event, machine=machine, content=own.content, zone=own.zone)


def as_stored(event: Event) -> Waiting:
    topic, payload = event.topic or "", event.payload or b""
    return Waiting(
        event.machine, topic, payload, event.received_at, event.retained, event.redelivered
    )


def from_store(settings: Settings, waiting: Waiting) -> Event:
    """A message to the plant that has been in the inbox."""
    kind = waiting.topic.rpartition("/")[2]
    origin: dict[str, Any] = {"retained": waiting.retained, "redelivered": waiting.redelivered}
    return read_event(
        settings, PLANT, kind, waiting.payload, waiting.received_at, source="mqtt", **origin
    )


def require_machine(settings: Settings, machine: str) -> None:
    if machine not in settings.machines:
        close = get_close_matches(machine[:MAX_ID], settings.machines, n=1)
        fix = f'did you mean "{close[0]}"?' if close else "add it under [machines]"
        raise BadMessage(f"machine: {shown(machine)} is not in the settings; {fix}")


def cell_of(settings: Settings, database: Database, machine: str, kind: str) -> str | None:
    """The cell that decides on such a message, if any does."""
    if machine in settings.machines:
        return settings.machines[machine].cell
    if kind not in FOR_THE_STRANDED or not machine.isprintable():
        return None
    with database.read() as connection:
        return retired.host(connection, machine, settings.cells)


def _require_plant_kind(kind: str) -> None:
    if kind in FOR_A_MACHINE:
        raise BadMessage(f'machine: missing; the plant takes no "{kind}", so send it to a machine')


def _ids(fields: Any) -> dict[str, AsSent]:
    if not isinstance(fields, dict):
        return {}
    names = ("event_id", "batch_id", "job_id")
    return {name: fields[name] for name in names if _can_echo(fields.get(name))}


def _can_echo(value: Any) -> bool:
    if isinstance(value, str):
        return len(value) <= 8 * MAX_ID and value == value.encode(errors="replace").decode()
    return type(value) in (int, float) and abs(value) < 1e128
