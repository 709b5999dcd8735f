"""The shop's nouns. Their fields are declared once, in the records that store them."""

from agent.scheduling.shop.groups import Row
from agent.scheduling.shop.machine import Machine
from storage.records import FINISHED, Floor, Job, JobState, Model

__all__ = ["FINISHED", "Floor", "Job", "JobState", "Machine", "Model", "Row"]
