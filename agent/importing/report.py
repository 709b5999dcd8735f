"""What an import did, or would do."""

from typing import Literal

from pydantic import BaseModel, Field

from agent.messages.outgoing import Quote, Stamp

Kind = Literal["added", "amended", "requoted", "advanced", "completed", "cancelled", "missing"]


class Changed(BaseModel):
    """A row that says something else than its order was entered with."""

    row: int
    order: str
    difference: str
    fix: str

    def __str__(self) -> str:
        return f"row {self.row}, order {self.order}: {self.difference}. To mend it: {self.fix}"


class Difference(BaseModel):
    """What a list does to an order that was entered before."""

    order: str
    job_id: str
    row: int | None = Field(description="Null if the list has none for it.")
    kind: Kind
    difference: str
    due_at: Stamp | None = Field(None, description="The new promise, if it gets one.")
    on_time: float | None = None


class Risk(BaseModel):
    """A promise that is in danger once the list is entered."""

    order: str
    job_id: str
    machine: str
    due_at: Stamp
    expected_at: Stamp
    on_time: float
    cause: str = Field("", description="Given for the hundred that are due first.")


class ImportReport(BaseModel):
    file: str
    entered: bool = Field(False, description="Whether the quotes are promises now.")
    columns: dict[str, str] = Field(description="The columns that were read, by what they hold.")
    unused_columns: list[str]
    notes: list[str]
    quotes: list[Quote] = Field([], description="One for each new order.")
    repeated: list[str] = Field([], description="The orders that were entered before.")
    changed: list[Changed] = Field([], description="These stop the list, unless they are skipped.")
    sync: bool = Field(False, description="If not, only `added` jobs are entered.")
    new: list[str] = Field([], description="The orders that were not entered before.")
    differences: list[Difference] = []
    kept: list[Changed] = Field([], description="Where the record holds, and not the row.")
    missing: list[str] = Field([], description="Open orders of earlier lists that this one lacks.")
    skipped: dict[str, str] = Field({}, description="Orders left as they were, each with why.")
    question: str | None = Field(None, description="What must be confirmed before it is entered.")
    at_risk: list[Risk] = Field([], description="Only a preview has these.")
