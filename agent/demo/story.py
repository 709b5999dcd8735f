"""The demo's commentary on one batch."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from agent.cli.common import console, print_table
from agent.cli.quote_table import print_quote
from agent.clock import now
from agent.messages.outgoing import Quote
from agent.wording import early_or_late, span
from storage.records import Job


class Story:
    def __init__(self) -> None:
        self._began = now()
        self._waited_for: str | None = None

    def tell(self, kind: str, body: dict[str, Any]) -> None:
        if kind == "quote":
            console().print(
                "\nA batch arrives, and the agent quotes its due dates:\n", style="bold"
            )
            print_quote(Quote.model_validate(body), UTC)
            console().print("\nThe machine runs it, and starts each job when told:\n", style="bold")
            self._began = _seconds(body["quoted_at"])
        elif kind == "next" and body["state"] == "waiting":
            if (wait := _seconds(body["start_at"]) - now()) > 0:
                self._waited_for = body["job_id"]
                self._line(
                    "wait", body, f"{span(wait)}: starting now would finish too early", "yellow"
                )
        elif kind == "start":
            why = "its time has come" if self._waited_for == body["job_id"] else "at once"
            self._line("start", body, why, "green")
        elif kind == "completed":
            self._line("done", body, f"took {span(body['took_s'])}", "")

    def conclude(self, jobs: Sequence[Job]) -> None:
        console().print("\nQuoted against actual, from the database:\n", style="bold")
        print_table(
            ["Job", "Due", "Done", "Result"],
            (
                [
                    job.job_id,
                    span(job.due_at - job.quoted_at),
                    span((job.completed_at or 0) - job.quoted_at),
                    early_or_late(job.lateness_s or 0),
                ]
                for job in jobs
            ),
        )
        on_time = sum((job.lateness_s or 0) <= 0 for job in jobs)
        promised = sum(job.quoted_on_time for job in jobs)
        console().print(f"\n{on_time} of {len(jobs)} on time; the quote expected {promised:.1f}.")

    def _line(self, what: str, body: dict[str, Any], detail: str, style: str) -> None:
        line = f"{now() - self._began:5.1f}s  {what:<5}  {body['job_id']}  {detail}"
        console().print(line, style=style)


def _seconds(stamp: str) -> float:
    return datetime.fromisoformat(stamp).timestamp()
