"""The demo's commentary."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from agent.audit.records import JobRecord
from agent.cli.common import console, print_table
from agent.clock import now
from agent.messages.outgoing import Quote
from agent.scheduling.shop import Job, Machine
from agent.wording import early_or_late, listed, span


class Story:
    """Prints what happens, with times in seconds since `begin`. Any thread may call it."""

    def __init__(self) -> None:
        self._began, self._speaking = now(), threading.Lock()
        self._waits: set[tuple[str, str]] = set()
        self._machines: Callable[[], Mapping[str, Machine]] = dict
        self._quoted_on: dict[tuple[str, str | None], str | None] = {}  # by job and step
        self._held_back: list[tuple[str, str]] | None = None  # lines, each with its style

    def begin(self, machines: Callable[[], Mapping[str, Machine]]) -> None:
        """`machines` returns the agent's present record of each machine and its jobs."""
        self._began, self._machines = now(), machines

    def await_quote(self) -> None:
        """Hold lines back until `quoted`, because a job may start before its quote comes back."""
        with self._speaking:
            self._held_back = []

    def quoted(self, headline: str, quote: Quote) -> None:
        self._quoted_on |= {
            (job.job_id, it.step): it.machine for job in quote.jobs for it in job.steps or ()
        }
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
            for line, style in self._held_back or ():
                console().print(line, style=style)
            self._held_back = None

    def tell(self, machine: str, kind: str, body: dict[str, Any]) -> None:
        if kind == "next" and body["state"] == "waiting":
            wait, job = _seconds(body["start_at"]) - now(), (body["job_id"], body["step"])
            if wait > 0.5 and job not in self._waits:
                self._waits.add(job)
                why = f"{job[0]} waits {span(wait)}: starting now would finish too early"
                self._line(machine, why, "yellow")
        elif kind == "started":
            self._line(machine, f"{body['job_id']} starts: {body['step']}", "green")
            for remark in self._remarks_on_start(machine):
                self._line(machine, remark, "bold cyan")
        elif kind == "down":
            self._line(machine, f"is down for {span(body['until'] - now())}", "bold red")
        elif kind == "up":
            self._line(machine, "runs again", "bold red")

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

    def _remarks_on_start(self, name: str) -> Iterator[str]:
        """What the agent's record shows to be special about the job that this machine starts."""
        machines = self._machines()
        if (job := machines[name].in_hand) is None:
            return
        if job.rush and (passed := _overtaken(job, name, machines)):
            yield f"rush {job.name} overtakes {listed(passed, 4)}, promised earlier"
        planned = self._quoted_on.get((job.name, job.step))
        if planned and planned != name and machines[planned].is_down:
            yield f"takes over {job.name} from {planned}, which is down"

    def _at(self, stamp: str | None) -> str:
        return f"{_seconds(stamp) - self._began:.1f}s" if stamp else ""

    def _line(self, machine: str, what: str, style: str) -> None:
        line = f"{now() - self._began:5.1f}s  {machine:<9}  {what}"
        with self._speaking:
            if self._held_back is None:
                console().print(line, style=style)
            else:
                self._held_back.append((line, style))


def _overtaken(job: Job, name: str, machines: Mapping[str, Machine]) -> list[str]:
    """The jobs that were promised before this one, and are waiting for the same machine."""
    return sorted(
        other.name
        for machine in machines.values()
        for other in machine.queue.values()
        if other.state == "waiting"
        and other.quoted_at < job.quoted_at
        and name in (other.choices or [machine.name])
    )


def _seconds(stamp: str) -> float:
    return datetime.fromisoformat(stamp).timestamp()
