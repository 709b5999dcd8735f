"""The machines as they stand now. Read from the database, so whichever agent owns them."""

from collections.abc import Collection
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field
from sqlalchemy import Connection, bindparam, func, select

from agent.messages.outgoing import Next, Stamp
from agent.messages.timestamps import stamp
from agent.runtime.intake import now
from agent.runtime.service import Agent
from agent.scheduling.state import JobState
from agent.web.refusals import check_machine
from config import Settings
from storage import recall
from storage.tables import UNFINISHED, Row, jobs, machines


class MachineStatus(Next):
    """The machine's `next` message, and what else a display needs."""

    machine: str
    timezone: str
    closed: bool = Field(False, description="Whether it is outside its working hours.")
    product: str | None = None
    released_at: Stamp | None = Field(None, description="When the job's start signal was sent.")
    started_at: Stamp | None = None
    down_since: Stamp | None = None
    down_until: Stamp | None = None
    down_reason: str | None = None
    jobs_queued: int = Field(0, description="Unfinished jobs, the current one included.")
    jobs_at_risk: int = 0


class QueuedJob(BaseModel):
    job_id: str
    batch_id: str
    product: str
    state: JobState
    start_at: Stamp
    due_at: Stamp
    planned_lead_s: float
    quoted_on_time: float = Field(description="The on-time probability that was quoted.")
    at_risk: bool


class MachineQueue(MachineStatus):
    queue: list[QueuedJob] = Field(description="The unfinished jobs, in processing order.")


_OF_JOB = ("start_at", "due_at", "planned_lead_s", "product", "released_at", "started_at")
_CURRENT = (
    select(
        *(column for column in machines.c if column.name in MachineStatus.model_fields),
        *(jobs.c[name] for name in _OF_JOB),
    )
    .outerjoin(jobs, (jobs.c.job_id == machines.c.job_id) & (jobs.c.machine == machines.c.machine))
    .where(machines.c.machine.in_(bindparam("names")))
)
_COUNTS = (
    select(
        jobs.c.machine,
        func.count().label("jobs_queued"),
        func.count().filter(jobs.c.at_risk).label("jobs_at_risk"),
    )
    .where(jobs.c.machine.in_(bindparam("names")), UNFINISHED)
    .group_by(jobs.c.machine)
)


def statuses(
    connection: Connection, settings: Settings, names: Collection[str]
) -> list[MachineStatus]:
    """Two queries, however many machines and jobs there are."""
    found: dict[str, dict[str, Any]] = {name: {"state": "idle", "revision": 0} for name in names}
    for query in (_CURRENT, _COUNTS):
        for row in connection.execute(query, {"names": list(names)}).mappings():
            found[row["machine"]] |= _stamped(row)
    for name, values in found.items():
        calendar = settings.calendar_of(name)
        values.update(machine=name, timezone=calendar.zone.key, closed=not calendar.is_open(now()))
    return [MachineStatus(**values) for values in found.values()]


def routes(agent: Agent) -> APIRouter:
    router, settings = APIRouter(tags=["machines"]), agent.settings

    @router.get("/machines")
    def list_machines() -> list[MachineStatus]:
        """Every machine in the settings, with what it should do now."""
        with agent.database.read() as connection:
            return statuses(connection, settings, settings.machines)

    @router.get("/machines/{machine}")
    def get_machine(machine: str) -> MachineQueue:
        """What one machine should do now, and its queue."""
        check_machine(settings, machine)
        with agent.database.read() as connection:
            [status] = statuses(connection, settings, [machine])
            queue = recall.unfinished_jobs(connection, [machine])
        return MachineQueue(**dict(status), queue=[QueuedJob(**_stamped(job)) for job in queue])

    return router


def _stamped(row: Row) -> dict[str, Any]:
    return {
        name: stamp(value) if name.endswith(("_at", "_since", "_until")) else value
        for name, value in row.items()
        if value is not None
    }
