"""Machines that are on record, but no longer in the settings."""

from collections.abc import Collection

from sqlalchemy import Connection, func, select

from storage.tables import UNFINISHED, events, jobs, machines


def stranded(connection: Connection, known: Collection[str]) -> dict[str, list[str]]:
    """The ids of their unfinished jobs, by machine."""
    gone = set(connection.scalars(select(machines.c.machine))).difference(known)
    name = func.coalesce(jobs.c.route_job, jobs.c.job_id)
    query = select(jobs.c.machine, name).where(jobs.c.machine.in_(gone), UNFINISHED)
    found: dict[str, list[str]] = {}
    for machine, job_id in connection.execute(query.order_by(jobs.c.position)) if gone else ():
        found.setdefault(machine, []).append(job_id)
    return {machine: list(dict.fromkeys(ids)) for machine, ids in sorted(found.items())}


def hosts(connection: Connection, known: Collection[str], cells: Collection[str]) -> dict[str, str]:
    """Those with unfinished jobs, or that have just left, each with the cell that sees to it."""
    enrolled = connection.scalars(select(machines.c.machine).where(machines.c.calendar != ""))
    names = set(enrolled).difference(known).union(stranded(connection, known))
    return {name: host(connection, name, cells) or min(cells) for name in sorted(names)}


def host(connection: Connection, machine: str, cells: Collection[str]) -> str | None:
    """The cell that it was in, or else the first. None if there never was such a machine."""
    last = select(events.c.cell).where(events.c.machine == machine, events.c.status == "ok")
    cell = connection.scalar(last.order_by(events.c.recorded_at.desc()).limit(1))
    return cell if cell is None or cell in cells else min(cells)
