"""Where the time in a quote goes."""

from pydantic import BaseModel, Field

from agent.wording import span
from solver.estimate.whole import Parts
from storage.records import Job


class Split(BaseModel):
    """Working seconds from the quote to the due date. All but the margin are averages."""

    queue_s: float = Field(description="Until its start signal: jobs ahead, and planned waits.")
    setup_s: float = 0.0
    cutting_s: float
    handling_s: float
    stops_s: float
    reruns_s: float = Field(description="The handling and cutting of scrapped runs.")
    margin_s: float = Field(description="Against bad luck, and the widening of missed promises.")

    def in_words(self) -> str:
        named = {
            "in the queue": self.queue_s,
            "setting up": self.setup_s,
            "cutting": self.cutting_s,
            "handling": self.handling_s,
            "stops": self.stops_s,
            "remaking scrap": self.reruns_s,
        }
        parts = ", ".join(f"{span(time)} {name}" for name, time in named.items() if time >= 0.005)
        return f"On average that time is {parts}, which leaves a margin of {span(self.margin_s)}."


def split_of(job: Job, due_in: float) -> Split | None:
    """None for a job that was quoted before quotes kept their parts."""
    if not job.expected_s:
        return None
    queue, *parts = job.expected_s
    cutting, handling, stops, reruns, _ = Parts(*parts)
    return Split(
        queue_s=queue,
        setup_s=job.setup_s or 0.0,
        cutting_s=cutting - (job.setup_s or 0.0),
        handling_s=handling,
        stops_s=stops,
        reruns_s=reruns,
        margin_s=round(due_in - queue - cutting - handling - stops - reruns, 3),
    )
