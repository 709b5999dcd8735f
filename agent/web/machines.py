"""The machines as they stand now. Read from the database, so whichever agent owns them."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from agent.clock import now
from agent.messages.outgoing import Next, Stamp
from agent.messages.timestamps import stamp
from agent.runtime.service import Agent
from agent.scheduling.shop import JobState
from agent.scheduling.shop.machine import with_hours
from agent.scheduling.shop.queue import in_order, on_hold
from agent.web.refusals import check_machine
from config import Settings
from config.own_routes import own_step
from storage import records
from storage.queries import board, recall


class MachineStatus(Next):
    """The machine's `next` message, and what else a display needs."""

    machine: str
    timezone: str
    closed: bool = Field(False, description="Whether it is outside its working hours.")
    product: str | None = None
    step_no: int | None = Field(None, description="The place of `step` in its route, from 1.")
    steps: int | None = None
    made: int | None = Field(None, description="The job's good pieces so far, as last reported.")
    scrap: int | None = Field(None, description="Its scrapped pieces at this step, likewise.")
    released_at: Stamp | None = Field(None, description="When the job's start signal was sent.")
    started_at: Stamp | None = None
    down_since: Stamp | None = None
    down_until: Stamp | None = None
    down_estimate: bool = Field(False, description="Whether `down_until` is only expected.")
    down_reason: str | None = None
    jobs_queued: int = Field(0, description="Unfinished jobs, the current one included.")
    jobs_at_risk: int = 0
    jobs_held: int = Field(0, description="Those of the unfinished jobs that are on hold.")
    waits_for: Literal["material", "cooling or transport", "a person"] | None = Field(
        None, description="What keeps the current job from going on, if that is not the plan."
    )
    next_part_at: Stamp | None = Field(
        None, description="The first forecast start of a part that is still at an earlier step."
    )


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
    held_at: Stamp | None = None
    held_until: Stamp | None = None


class MachineQueue(MachineStatus):
    queue: list[QueuedJob] = Field(
        description="The unfinished jobs, in processing order, and then the held ones."
    )


_OF_MACHINE = (
    *("state", "job_id", "on_time_probability", "revision"),
    *("down_since", "down_until", "down_estimate", "down_reason"),
)
_OF_JOB = (
    *("start_at", "due_at", "planned_lead_s", "product", "released_at", "started_at"),
    *("quantity", "made", "scrap", "step", "step_no", "steps"),
)


def statuses(
    connection: Connection, settings: Settings, names: Collection[str]
) -> list[MachineStatus]:
    """Four queries, however many machines and jobs there are."""
    stored, current = (
        recall.machine_records(connection, names),
        board.current_jobs(connection, names),
    )
    counts, found = board.job_counts(connection, names), []
    families = board.families_to_set_up_for(connection, current) | _own_families(current)
    for name in names:
        machine, count = stored.get(name, records.Machine()), counts.get(name, board.Counts())
        calendar = with_hours(settings.calendar_of(name), machine.hours)
        values = _stamped(machine, _OF_MACHINE)
        if machine.in_doubt:
            values.setdefault("down_reason", f"after a restore, was {machine.in_doubt[0]} made?")
        if job := current.get(name):
            values |= _stamped(job, _OF_JOB)
            values |= {"job_id": job.name, "made_before": job.pieces_before or None}
            if job.state != "waiting":
                values |= {"person": job.person, "loaded_with": job.loaded_with or []}
            values["waits_for"] = _waits_for(machine, job)
            values["setup"] = name in families and families[name] != machine.family
        if count.next_part_at:
            values["next_part_at"] = stamp(count.next_part_at)
        values.update(machine=name, timezone=calendar.zone.key, closed=not calendar.is_open(now()))
        found.append(
            MachineStatus(
                **values, jobs_queued=count.queued, jobs_at_risk=count.at_risk, jobs_held=count.held
            )
        )
    return found


def _own_families(current: Mapping[str, records.Job]) -> dict[str, str]:
    """The same as the records give, for the steps of orders' own routes."""
    steps = {name: own_step(job.own_step) for name, job in current.items() if job.own_step}
    return {name: it.family or "" for name, it in steps.items() if it.made_on(name).setup}


def timed_wait(job: records.Job, moment: float) -> str | None:
    """What a job waits for until a known time, if that has yet to come."""
    if job.state != "waiting" or job.not_before <= moment:
        return None
    return "material" if job.not_before == job.ready_at else "cooling or transport"


def _waits_for(machine: records.Machine, job: records.Job) -> str | None:
    if wait := timed_wait(job, now()):
        return wait
    overdue = job.state == "waiting" and job.start_at < now() and bool(machine.crew)
    return "a person" if overdue or (job.state != "waiting" and job.paused_at) else None


def routes(agent: Agent) -> APIRouter:
    router = APIRouter(tags=["machines"])

    @router.get("/machines")
    def list_machines() -> list[MachineStatus]:
        """Every machine in the settings, with what it should do now."""
        with agent.database.read() as connection:
            return statuses(connection, agent.settings, agent.settings.machines)

    @router.get("/machines/{machine}")
    def get_machine(machine: str) -> MachineQueue:
        """What one machine should do now, and its queue."""
        check_machine(agent.settings, machine)
        with agent.database.read() as connection:
            [status] = statuses(connection, agent.settings, [machine])
            unfinished = [job for _, job in recall.unfinished_jobs(connection, [machine])]
        queue = {**in_order(unfinished), **on_hold(unfinished)}
        jobs = [QueuedJob(**_stamped(job, QueuedJob.model_fields)) for job in queue.values()]
        return MachineQueue(**dict(status), queue=jobs)

    return router


def _stamped(record: records.Record, names: Iterable[str]) -> dict[str, Any]:
    return {
        name: stamp(value) if name.endswith(("_at", "_since", "_until")) else value
        for name in names
        if (value := record[name]) is not None
    }
