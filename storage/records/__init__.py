"""What is stored, as plain typed data. The tables take their columns from these records.

To add a field: put it in its record, add a step to `upgrades.py`, and write a migration.
"""

from storage.records.base import Record, RecordError, Values
from storage.records.batch import Batch
from storage.records.changes import Changes
from storage.records.event import Entry, Event, Letter, StoredEvent, Waiting
from storage.records.floor import Floor
from storage.records.inputs import Inputs, NextJob
from storage.records.job import (
    FINISHED,
    Job,
    JobState,
    Operation,
    Order,
    StoredJob,
    is_one_batch,
    operation,
)
from storage.records.lessons import Arrival, Ordered, Run, Sample
from storage.records.machine import Machine, MachineState
from storage.records.model import Model

__all__ = [
    "FINISHED",
    "Arrival",
    "Batch",
    "Changes",
    "Entry",
    "Event",
    "Floor",
    "Inputs",
    "Job",
    "JobState",
    "Letter",
    "Machine",
    "MachineState",
    "Model",
    "NextJob",
    "Operation",
    "Order",
    "Ordered",
    "Record",
    "RecordError",
    "Run",
    "Sample",
    "StoredEvent",
    "StoredJob",
    "Values",
    "Waiting",
    "is_one_batch",
    "operation",
]
