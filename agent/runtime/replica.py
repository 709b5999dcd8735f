"""The machines as the database has them, kept up to date by following its log."""

import threading
from collections.abc import Collection

from agent.runtime.persistence import load_machines
from agent.scheduling.shop import Machine
from storage import Database
from storage.queries import board
from storage.records import Changes


class Replica:
    """A machine or a job that has not changed stays the same object, so its model can be reused.

    plan: rises whenever a read finds that a planner may have changed the plan.
    """

    def __init__(self, database: Database) -> None:
        self._database, self._reading = database, threading.Lock()
        self._ends: dict[str, int] = {}  # of each cell's log, at the last read
        self._machines: dict[str, Machine] = {}
        self.plan = 0

    def read(self, names: Collection[str]) -> dict[str, Machine]:
        with self._reading, self._database.read() as connection:
            ends, events = board.events_since(connection, self._ends)
            machines = {} if events is None else dict(self._machines)
            for name, _, changes in events or ():
                if (known := machines.pop(name, None)) and (new := _after(known, changes)):
                    machines[name] = new
            if missing := [name for name in names if name not in machines]:
                machines |= load_machines(connection, missing)
            self.plan += events is None or any(it[1] in board.CHANGES_OF_PLAN for it in events)
            self._ends, self._machines = ends, machines
            return {name: machines[name] for name in names}


def _after(machine: Machine, stored: str) -> Machine | None:
    """None if it has to be read again: for a new model, or for a finished job that has changed."""
    changes = Changes.read(stored)
    if changes.models or changes.floors:
        return None
    jobs = {job.job_id: job for job in changes.new_jobs}
    for job_id, values in changes.jobs.items():
        if (job := jobs.get(job_id) or machine.row(job_id)) is None:
            return None
        jobs[job_id] = job.but(**values)
    machine = machine.but(**changes.machine)
    return machine.with_jobs(list(jobs.values())) if jobs else machine
