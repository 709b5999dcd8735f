"""Where the time in a quote goes."""

from collections.abc import Iterable

from pydantic import BaseModel, Field

from agent.wording import span
from config import Calendar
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
    outside_s: float = Field(0.0, description="At suppliers, round the clock.")
    margin_s: float = Field(description="Against bad luck, and delays that are not learned yet.")

    def in_words(self) -> str:
        margin = span(self.margin_s)
        return f"On average that time is {self.parts()}, which leaves a margin of {margin}."

    def parts(self, least: float = 0.0) -> str:
        named = {
            "in the queue": self.queue_s,
            "setting up": self.setup_s,
            "cutting": self.cutting_s,
            "handling": self.handling_s,
            "stops": self.stops_s,
            "remaking scrap": self.reruns_s,
            "outside": self.outside_s,
        }
        least = max(least, 0.005)
        return ", ".join(f"{span(time)} {name}" for name, time in named.items() if time >= least)


_NOTHING = Split(queue_s=0, cutting_s=0, handling_s=0, stops_s=0, reruns_s=0, margin_s=0)


def added(splits: Iterable[Split]) -> Split:
    every = [dict(split) for split in splits]
    return Split(**{name: round(sum(it[name] for it in every), 3) for name in Split.model_fields})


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


def split_of_step(job: Job, since: float, calendar: Calendar) -> Split:
    """Of a step as it was quoted, from when its part was expected. The last has the margin."""
    start, end = job.expected_start_at or since, job.expected_end_at or since
    if own := split_of(job, 0.0):
        work = -own.margin_s - own.queue_s
        values = {"queue_s": max(calendar.between(since, end) - work, 0.0)}
    else:
        values = {"queue_s": max(calendar.between(since, start), 0.0), "outside_s": end - start}
    values["margin_s"] = calendar.between(end, job.due_at) if job.is_last else 0.0
    return (own or _NOTHING).model_copy(update={k: round(v, 3) for k, v in values.items()})
