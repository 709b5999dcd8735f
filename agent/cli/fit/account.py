"""The account of how a file of past work was read, and of the rows that were left out."""

from typing import TYPE_CHECKING

from agent.cli.common import console
from agent.wording import count, printable

if TYPE_CHECKING:
    from agent.importing.work_reports import WorkReports
    from config.history import History


def account_of(file: "History | WorkReports") -> dict[str, object]:
    """For --json."""
    return {
        "skipped": sum(file.skipped.values()),
        "skipped_by_reason": file.skipped,
        "filtered": file.filtered,
        "read": file.read,
    }


def print_columns_read(file: "History | WorkReports") -> None:
    console().print(printable("Read " + ", ".join(f'{k} "{v}"' for k, v in file.read.items())))


def print_left_out(file: "History | WorkReports", filtered_by: str) -> None:
    out = console()
    if file.filtered:
        out.print(f"Left out by {filtered_by}: {count(file.filtered, 'row')}")
    for reason, rows in file.skipped.items():
        out.print(f"Skipped {count(rows, 'row')}: {reason} (first {file.first_skipped[reason]})")
