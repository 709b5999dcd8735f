"""From a user's bytes to an event, whether they came by MQTT or by HTTP."""

from collections.abc import Collection
from difflib import get_close_matches
from typing import Any

from agent.messages.fields import MAX_ID
from agent.messages.incoming import read_message
from agent.messages.outgoing import AsSent
from agent.messages.payload import BadMessage, read_json, shown
from agent.scheduling.events import Content, Event, Unreadable
from config import Settings
from storage import Database
from storage.queries import retired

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
        if machine not in stranded:
            require_machine(settings, machine)
        elif kind not in FOR_THE_STRANDED:
            raise BadMessage(
                f"machine: {shown(machine)} is no longer in the settings; its jobs can only be "
                "moved to another machine, or cancelled"
            )
        origin["zone"] = zone = settings.calendar_of(machine).zone
        content = read_message(kind, fields, zone, received_at)
    except BadMessage as error:
        content = Unreadable(str(error))
    return Event(machine, kind, content, received_at, payload=payload, ids=_ids(fields), **origin)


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


def _ids(fields: Any) -> dict[str, AsSent]:
    if not isinstance(fields, dict):
        return {}
    names = ("event_id", "batch_id", "job_id")
    return {name: fields[name] for name in names if _can_echo(fields.get(name))}


def _can_echo(value: Any) -> bool:
    if isinstance(value, str):
        return len(value) <= 8 * MAX_ID and value == value.encode(errors="replace").decode()
    return type(value) in (int, float) and abs(value) < 1e128
