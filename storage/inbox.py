"""Deliveries that were acknowledged before their turn came. Each leaves with its decision."""

from collections.abc import Collection

from sqlalchemy import Connection, bindparam, delete, insert, select

from storage.records import Waiting
from storage.tables import Row, inbox

_ADD = insert(inbox).returning(inbox.c.id)
_REMOVE = delete(inbox).where(inbox.c.id == bindparam("number"))


def add(connection: Connection, cell: str, waiting: Waiting) -> int:
    number: int = connection.execute(_ADD, {**waiting, "cell": cell}).scalar_one()
    return number


def remove(connection: Connection, number: int) -> None:
    connection.execute(_REMOVE, {"number": number})


def of_machine(connection: Connection, machine: str) -> dict[int, tuple[str, Waiting]]:
    """In order, and each with its cell."""
    rows = connection.execute(select(inbox).filter_by(machine=machine).order_by(inbox.c.id))
    return {row["id"]: (row["cell"], _waiting(row)) for row in rows.mappings()}


def left_over(
    connection: Connection, cell: str, own: Collection[str], known: Collection[str]
) -> dict[int, Waiting]:
    """In order: what waits for the cell's `own` machines, or for one no longer `known`."""
    rows = connection.execute(select(inbox).order_by(inbox.c.id)).mappings()
    return {
        row["id"]: _waiting(row)
        for row in rows
        if row["machine"] in own or (row["cell"] == cell and row["machine"] not in known)
    }


def _waiting(row: Row) -> Waiting:
    return Waiting(*(row[name] for name in Waiting.__match_args__))
