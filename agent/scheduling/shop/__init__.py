"""The shop's nouns. Their fields are declared once, in the records that store them."""

from agent.scheduling.shop.machine import Machine
from storage.records import FINISHED, Job, JobState, Model

__all__ = ["FINISHED", "Job", "JobState", "Machine", "Model"]
