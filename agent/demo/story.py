"""The demo's commentary."""

import threading
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from agent.audit.records import JobRecord
from agent.cli.common import console, print_table
from agent.clock import now
from agent.messages.outgoing import Quote
from agent.wording import early_or_late, span


class Story:
    """Times are seconds since it began. Any thread may tell it something."""

    def __init__(self) -> None:
        self._began, self._speaking = now(), threading.Lock()
        self._waits: set[tuple[str, str]] = set()

    def begin(self) -> None:
        self._began = now()

    def quoted(self, headline: str, quote: Quote) -> None:
        with self._speaking:
            console().print(f"\n{headline}\n", style="bold")
            rows = [
                [
                    job.job_id,
                    " > ".join(f"{it.machine} {self._at(it.start_at)}" for it in job.steps or ()),
                    self._at(job.due_at),
                    f"{job.on_time_probability:.0%}",
                ]
                for job in quote.jobs
            ]
            print_table(["Job", "Machines, and when to start", "Due", "On time"], rows, left=2)
            for job in quote.affects:
                fall = f"from {job.on_time_before:.0%} to {job.on_time_after:.0%}"
                console().print(f"The chance of {job.job_id} falls {fall}.", style="yellow")
            console().print()

    def tell(self, machine: str, kind: str, body: dict[str, Any]) -> None:
        if kind == "next" and body["state"] == "waiting":
            wait, job = _seconds(body["start_at"]) - now(), (body["job_id"], body["step"])
            if wait > 0.5 and job not in self._waits:
                self._waits.add(job)
                why = f"{job[0]} waits {span(wait)}: starting now would finish too early"
                self._line(machine, why, "yellow")
        elif kind == "started":
            self._line(machine, f"{body['job_id']} starts: {body['step']}", "green")
        elif kind in ("down", "up"):
            self._line(machine, "stops" if kind == "down" else "runs again", "bold red")

    def conclude(self, jobs: Sequence[JobRecord]) -> None:
        console().print("\nPromised against achieved, from the database:\n", style="bold")
        rows = [
            [
                job.job_id,
                f"{job.on_time_probability:.0%}",
                self._at(job.due_at),
                self._at(job.completed_at),
                early_or_late(job.lateness_s or 0),
            ]
            for job in jobs
        ]
        print_table(["Job", "Promised", "Due", "Done", "Result"], rows)
        on_time = sum((job.lateness_s or 0) <= 0 for job in jobs)
        promised = sum(job.on_time_probability for job in jobs)
        console().print(
            f"\n{on_time} of {len(jobs)} on time, where the quotes expected {promised:.1f} before "
            "the rush.\nSo few jobs prove nothing: `duetime simulate --shop` plays thousands."
        )

    def _at(self, stamp: str | None) -> str:
        return f"{_seconds(stamp) - self._began:.1f}s" if stamp else ""

    def _line(self, machine: str, what: str, style: str) -> None:
        with self._speaking:
            console().print(f"{now() - self._began:5.1f}s  {machine:<9}  {what}", style=style)


def _seconds(stamp: str) -> float:
    return datetime.fromisoformat(stamp).timestamp()
