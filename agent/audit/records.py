"""The history's records, as the commands and the API give them out."""

from pydantic import BaseModel

from agent.messages.outgoing import Stamp
from agent.messages.timestamps import stamp
from storage.tables import Row


class JobRecord(BaseModel):
    machine: str
    batch_id: str
    job_id: str
    state: str
    due_at: Stamp
    start_at: Stamp
    started_at: Stamp | None
    completed_at: Stamp | None
    lateness_s: float | None


def record_of(job: Row) -> JobRecord:
    values = {name: job[name] for name in JobRecord.model_fields}
    moments = {k: stamp(v) for k, v in values.items() if k.endswith("_at") and v is not None}
    return JobRecord(**values | moments)
