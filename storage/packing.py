"""An entry made ready to write, but for its place in the log. Any thread can do this part."""

import json
from typing import NamedTuple

from sqlalchemy import Dialect, bindparam, insert, update

from storage.records import Entry, Job, Letter, Machine, Values
from storage.statements import Rows
from storage.tables import alerts, batches, floors, jobs, machines, models

_ADD_JOB, _ADD_ALERT = insert(jobs), insert(alerts).inline()
_ADD = {table.name: insert(table) for table in (batches, models, floors)}
_SET_MACHINE = update(machines).where(machines.c.machine == bindparam("of"))
_SET_JOB = update(jobs).where(jobs.c.machine == bindparam("of"), jobs.c.job_id == bindparam("job"))


class Packed(NamedTuple):
    event: Values
    rows: Rows  # of the tables that follow from the log
    letters: list[Letter]  # for the outbox


def pack(entry: Entry, dialect: Dialect) -> Packed:
    event, changes, inputs, letters = entry.records()
    rows, machine, now = Rows(dialect), event.machine, event.recorded_at
    for job in changes.new_jobs:
        given = {column: value for column, value in vars(job).items() if value is not None}
        rows.add(_ADD_JOB, {**given, "machine": machine, "updated_at": now})
    for table, statement in _ADD.items():
        for record in getattr(changes, table):
            rows.add(statement, {**record, "machine": machine})
    for job_id, values in changes.jobs.items():
        rows.add(_SET_JOB, Job.checked(values) | {"updated_at": now, "of": machine, "job": job_id})
    if changes.machine:
        rows.add(_SET_MACHINE, Machine.checked(changes.machine) | {"of": machine})
    for letter in letters:
        if letter.kind == "alert":
            rows.add(_ADD_ALERT, _alert(letter) | {"machine": event.machine, "raised_at": now})
    # A new connection gets its `next` from the machine's row.
    kept = [letter for letter in letters if letter.kind != "next"]
    return Packed({**vars(event), "changes": changes.json(), "inputs": inputs.json()}, rows, kept)


def _alert(letter: Letter) -> Values:
    """An alert may quote a controller's bytes, and PostgreSQL's text takes no NUL."""
    sent = json.loads(letter.payload)
    return {
        name: sent[name] and sent[name].replace("\0", "\N{REPLACEMENT CHARACTER}")
        for name in ("kind", "job_id", "message")
    }
