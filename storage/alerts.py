"""The alerts that were sent, and who has seen them. The log has each too, in its event's words."""

from typing import NamedTuple

from sqlalchemy import Connection, func, select, update

from storage.database import Database
from storage.tables import UNSEEN, alerts


class Alert(NamedTuple):
    id: int
    machine: str
    kind: str
    job_id: str | None
    message: str
    raised_at: float
    seen_at: float | None
    seen_by: str | None


def unseen(connection: Connection, most: int) -> tuple[list[Alert], int]:
    """The newest, and how many there are in all."""
    newest = select(alerts).where(UNSEEN).order_by(alerts.c.id.desc()).limit(most)
    total = connection.scalar(select(func.count()).select_from(alerts).where(UNSEEN))
    return [Alert(*row) for row in connection.execute(newest)], total or 0


def seen(connection: Connection, most: int) -> list[Alert]:
    """The newest."""
    newest = select(alerts).where(alerts.c.seen_at.is_not(None)).order_by(alerts.c.id.desc())
    return [Alert(*row) for row in connection.execute(newest.limit(most))]


def mark_seen(database: Database, ids: range, by: str | None, now: float) -> None:
    """The first to see an alert stays on record."""
    named = alerts.c.id.between(ids.start, ids.stop - 1)
    with database.write() as connection:
        connection.execute(update(alerts).where(named, UNSEEN).values(seen_at=now, seen_by=by))


def clear(database: Database, kind: str, now: float) -> None:
    """The trouble is over, so its alerts leave the in-tray."""
    with database.write() as connection:
        of_the_kind = update(alerts).where(alerts.c.kind == kind, UNSEEN)
        connection.execute(of_the_kind.values(seen_at=now, seen_by="duetime"))
