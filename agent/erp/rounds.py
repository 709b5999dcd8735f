"""How the last round with the ERP went. It is kept in the database, where every agent finds it."""

from typing import Literal

from pydantic import BaseModel, Field

from agent.wording import count
from storage import Database, erp_state


class Round(BaseModel):
    """The counts are of orders, but `written` is of the records or rows that went to the ERP."""

    at: float = Field(description="When it ended.")
    outcome: Literal["ok", "failed"] = "ok"
    error: str | None = Field(default=None, description="Why it failed, and what to do.")
    succeeded_at: float | None = Field(default=None, description="The end of the last good round.")
    read: int = 0
    new: int = 0
    changed: int = 0
    ended: int = 0
    written: int = 0
    problems: list[str] = Field(default=[], description="What was left out, each with its fix.")
    notes: list[str] = []

    def summary(self) -> str:
        counts = {"new": self.new, "changed": self.changed, "ended": self.ended}
        changes = ", ".join(f"{number:,} {what}" for what, number in counts.items() if number)
        parts = [f"{count(self.read, 'order')} read: {changes or 'no change'}"]
        if self.error:
            parts = [*(parts if changes else ()), f"failed: {self.error}"]
        if self.written:
            parts.insert(-1 if self.error else 1, f"{count(self.written, 'record')} written back")
        return "; ".join(parts)


def last_round(database: Database) -> Round | None:
    stored = erp_state.recall(database, "round")
    return Round.model_validate(stored) if stored else None


def keep_round(database: Database, done: Round) -> None:
    erp_state.keep(database, "round", done.model_dump())
