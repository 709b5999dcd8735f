"""How the log's older entries read today. They are upgraded as they are read, never rewritten.

An entry's hash covers the text that was stored, so it stays valid. Each step gives old entries the
values that its migration gave to old rows; `verify` then finds the log and the tables in agreement.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

Edit = Callable[[dict[str, Any]], None]  # changes an entry's JSON values in place


def _as_it_is(_: dict[str, Any]) -> None:
    pass


class Upgrade(NamedTuple):
    """From one format to the next."""

    changes: Edit = _as_it_is
    inputs: Edit = _as_it_is


def rows_gain(part: str, **values: Any) -> Edit:
    """For new fields of `new_jobs`, `batches` or `models`. Null needs no saying."""

    def edit(changes: dict[str, Any]) -> None:
        for row in changes.get(part, ()):
            row.update(values)

    return edit


# The first step leads from format 1 to 2. A released step never changes.
STEPS = [
    Upgrade(changes=rows_gain("models", scrap=0.0, runs=0, with_handling=False)),
    Upgrade(changes=rows_gain("new_jobs", quantity=1, firm=False, rush=False)),
]


def current_format() -> int:
    return len(STEPS) + 1
