"""Odoo's holidays and maintenance, which become the machines' dated hours."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from agent.erp.odoo.book import Book
from agent.erp.odoo.client import Client
from agent.erp.odoo.memory import KnownTimeOff, Memory
from agent.erp.odoo.records import TimeOff, WorkCentre, as_sent
from agent.messages.fields import MAX_REASON
from agent.messages.outgoing import Reply
from agent.messages.timestamps import stamp
from agent.wording import printable
from config import Settings

_WITHIN_S = 360 * 86400  # dated hours must lie within a year of the present


class Closure(NamedTuple):
    since: float
    until: float
    reason: str
    machines: list[str]  # all of one cell


def read_time_off(client: Client, book: Book, settings: Settings, now: float) -> dict[str, Closure]:
    """By `hours_id`. Planned operations are in the same table, with another `time_type`."""
    domain = [
        ["time_type", "=", "leave"],
        ["date_to", ">", as_sent(now - _WITHIN_S)],
        ["date_from", "<", as_sent(now + _WITHIN_S)],
    ]
    leaves, closures = client.search(TimeOff, domain), dict[str, Closure]()
    for machine, entry in settings.machines.items():
        centres = [it for it in book.active if machine in book.works.machines[it.id]]
        own = [it for it in leaves if any(_is_for(it, centre) for centre in centres)]
        for since, until, reason in _joined(own):
            if until > now:
                span = max(since, now - _WITHIN_S), min(until, now + _WITHIN_S)
                closure = Closure(*span, reason, [])
                key = f"odoo-{entry.cell}-{since:.0f}-{until:.0f}"
                closures.setdefault(key, closure).machines.append(machine)
    return closures


def follow_time_off(
    closures: dict[str, Closure],
    memory: Memory,
    settings: Settings,
    now: float,
    send: Callable[[str, str, dict[str, Any]], Reply],
    remember: Callable[[], None],
) -> dict[str, str]:
    """Send what has changed since the last round. Returns what was refused, by `hours_id`."""
    for key, known in list(memory.time_off.items()):
        if key not in closures:
            if known.until > now and (at := settings.machines.keys() & known.machines):
                send(min(at), "hours", {"hours_id": key, "withdrawn": True})
            del memory.time_off[key]
    refused = {}
    for key, it in closures.items():
        sent = KnownTimeOff(until=it.until, machines=it.machines, entered=True)
        if (
            (before := memory.time_off.get(key))
            and before.entered
            and before.machines == it.machines
        ):
            continue
        memory.time_off[key] = sent.model_copy(update={"entered": False})
        remember()
        hours = {"hours_id": key, "machines": it.machines, "reason": it.reason}
        reply = send(
            it.machines[0], "hours", hours | {"from": stamp(it.since), "until": stamp(it.until)}
        )
        if reply.status == "rejected":
            refused[key] = f'the time off "{it.reason}" was not entered: {reply.error}'
        else:
            memory.time_off[key] = sent
    remember()
    return refused


def _is_for(leave: TimeOff, centre: WorkCentre) -> bool:
    if leave.resource_id:
        return centre.resource_id is not None and leave.resource_id.id == centre.resource_id.id
    if leave.calendar_id:
        return leave.calendar_id == centre.resource_calendar_id
    return not (leave.company_id and centre.company_id) or leave.company_id == centre.company_id


def _joined(leaves: Sequence[TimeOff]) -> list[tuple[float, float, str]]:
    """A machine's dated hours may not overlap, but maintenance may well fall on a holiday."""
    spans: list[tuple[float, float, str]] = []
    for it in sorted(leaves, key=lambda it: it.date_from):
        since, until = it.date_from.timestamp(), it.date_to.timestamp()
        if spans and since <= spans[-1][1]:
            spans[-1] = spans[-1][0], max(spans[-1][1], until), spans[-1][2]
        elif since < until:
            spans.append((since, until, printable(it.name or "time off in Odoo")[:MAX_REASON]))
    return spans
