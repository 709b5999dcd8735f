"""What an import did, or would do."""

from pydantic import BaseModel, Field

from agent.messages.outgoing import Quote


class Changed(BaseModel):
    """A row that says something else than its order was entered with."""

    row: int
    order: str
    difference: str
    fix: str

    def __str__(self) -> str:
        return f"row {self.row}, order {self.order}: {self.difference}. To mend it: {self.fix}"


class ImportReport(BaseModel):
    file: str
    entered: bool = Field(False, description="Whether the quotes are promises now.")
    columns: dict[str, str] = Field(description="The columns that were read, by what they hold.")
    unused_columns: list[str]
    notes: list[str]
    quotes: list[Quote] = Field([], description="One for each new order.")
    repeated: list[str] = Field([], description="The orders that were entered before.")
    changed: list[Changed] = []
