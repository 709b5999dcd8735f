"""Deliveries that were acknowledged before their turn came. Each leaves with its decision."""

from collections.abc import Collection

from sqlalchemy import Connection, bindparam, delete, insert, select

from storage.records import Waiting
from storage.tables import inbox

_ADD = insert(inbox).returning(inbox.c.id)
_REMOVE = delete(inbox).where(inbox.c.id == bindparam("number"))


def add(connection: Connection, cell: str, waiting: Waiting) -> int:
    number: int = connection.execute(_ADD, {**waiting, "cell": cell}).scalar_one()
    return number


def remove(connection: Connection, number: int) -> None:
    connection.execute(_REMOVE, {"number": number})


def left_over(
    connection: Connection, cell: str, own: Collection[str], known: Collection[str]
) -> dict[int, Waiting]:
    """In order: what waits for the cell's `own` machines, or for one no longer `known`."""
    rows = connection.execute(select(inbox).order_by(inbox.c.id)).mappings()
    return {
        row["id"]: Waiting(*(row[name] for name in Waiting.__match_args__))
        for row in rows
        if row["machine"] in own or (row["cell"] == cell and row["machine"] not in known)
    }
