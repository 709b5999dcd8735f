"""Filters whose names were typed from memory: in part, in any case, or without punctuation."""

from dataclasses import replace

from sqlalchemy import Connection

from agent.messages.payload import shown
from agent.spelling import folded
from config import Settings
from storage.queries.filters import NAMES, Filters, is_on_record, names_with

_MOST = 1000  # names that one filter may stand for


def matched(connection: Connection, settings: Settings, filters: Filters) -> Filters:
    """A name that is known as typed stays. Any other stands for all that contain it."""
    among, known = {}, {"machine": settings.machines.keys(), "product": settings.products.keys()}
    for field in NAMES:
        text = getattr(filters, field)
        if text is None or text in known.get(field, ()) or is_on_record(connection, field, text):
            continue
        among[field] = found = containing(connection, field, text)
        if len(found) > _MOST:
            raise ValueError(f"{field}: {shown(text)} is in over {_MOST:,} names; type more of it")
    return replace(filters, among=among, **dict.fromkeys(among))  # type: ignore[arg-type]


def containing(connection: Connection, field: str, text: str) -> list[str]:
    """The database can only narrow them down by their digits: it cannot fold accents."""
    wanted = folded(text)
    digits = [letter for letter in wanted if letter in "0123456789"]
    return sorted(name for name in names_with(connection, field, digits) if wanted in folded(name))
