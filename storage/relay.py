"""Requests that reach one agent for a machine that another owns, passed through the database."""

import time
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, delete, insert, select, update

from storage.database import Database
from storage.journal import Unavailable, outage_as_unavailable
from storage.tables import Row, requests

_POLL_S = 0.05


def ask(database: Database, request: Row, seconds: float) -> Any:
    """Post a request and wait for the owner's answer."""
    with outage_as_unavailable(), database.engine.connect() as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT")
        posted = insert(requests).values(**request, taken=False).returning(requests.c.id)
        mine = requests.c.id == connection.scalar(posted)
        answer, deadline = None, time.monotonic() + seconds
        while answer is None and time.monotonic() < deadline:
            time.sleep(_POLL_S)
            answer = connection.scalar(select(requests.c.answer).where(mine))
        connection.execute(delete(requests).where(mine))
    if answer is None:
        raise Unavailable("the agent that owns this machine did not answer")
    return answer


def take(connection: Connection, cell: str, since: float) -> Sequence[Row]:
    """The cell's new requests, each handed out once. Nobody waits for those before `since`."""
    mine = requests.c.cell == cell
    if connection.scalar(select(requests.c.id).where(mine).limit(1)) is None:
        return []
    connection.execute(delete(requests).where(mine, requests.c.received_at < since))
    taken = update(requests).where(mine, ~requests.c.taken).values(taken=True).returning(requests)
    return sorted(connection.execute(taken).mappings(), key=lambda request: request["id"])


def reply(connection: Connection, request: int, answer: Any) -> None:
    connection.execute(update(requests).where(requests.c.id == request).values(answer=answer))
