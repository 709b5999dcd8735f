"""What a job had to wait for besides its machines: material, parts, a person or an oven's load."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo

from sqlalchemy import Connection

from agent.wording import count, early_or_late, listed, local_time, span
from storage.queries.orders import jobs_named
from storage.records import Job


def what_limited_it(connection: Connection, steps: Sequence[Job], zone: tzinfo) -> Iterator[str]:
    """Nothing, for a job that met none of these."""
    job = steps[-1]
    if job.split_from:
        yield f"It was split off {job.split_from}, whose quote is the one described above."
    if done := [step.step or "" for step in steps if step.done_before]:
        yield f"It had {listed(done)} behind it when it was entered."
    if job.ready_at:
        yield f"Nothing of it could start before {local_time(job.ready_at, zone)}."
    if job.part_of:
        yield f"It is a part of {listed(job.part_of)}."
    yield from _parts(connection, job, zone)
    for step in steps:
        yield from (f"{step.step}: {it}" if step.step else it for it in _of_a_step(step))


def _parts(connection: Connection, job: Job, zone: tzinfo) -> Iterator[str]:
    rows = jobs_named(connection, job.needs or ())
    for part in (it for _, it in rows if it.is_last and job.name in (it.part_of or ())):
        if part.completed_at is not None:
            when, late = local_time(part.completed_at, zone), early_or_late(part.lateness_s or 0)
            yield f"It needed {part.name}, which was completed at {when}, {late}."
        elif part.state == "cancelled":
            yield f"It needed {part.name}, which was cancelled."
        elif part.state != "moved":
            yield f"It needs {part.name}, which is due at {local_time(part.due_at, zone)}."


def _of_a_step(step: Job) -> Iterator[str]:
    if step.person and step.state != "waiting":
        yield f"It was attended by {step.person}."
    if step.paused_s:
        yield f"Its run stood for {span(step.paused_s)} with nobody to attend to it."
    if step.loaded_with:
        yield f"It shared a load with {listed(step.loaded_with)}."
    if step.wait_after_s:
        yield f"A wait of {span(step.wait_after_s)} follows it."
    if step.scrap:
        yield f"It had {count(step.scrap, 'piece')} of scrap."
    if step.short:
        yield f"The lot was closed {count(step.short, 'piece')} short."
