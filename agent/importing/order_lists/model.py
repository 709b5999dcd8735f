"""An order list as it has been read, and the options for reading one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

from config.tables.cells import TableError
from config.tables.options import TableOptions

Omissible = Literal[
    "machine",
    "quantity",
    "wanted",
    "customer",
    "firm",
    "rush",
    "delivered",
    "open",
    "stock_quantity",
    "factor",
    "unit",
    "line",
    "status",
    "step",
    "made",
    "ready",
]


class OrderOptions(TableOptions):
    """Each names a column. `machine` and `product` may instead name one for all rows."""

    order: str | None = None
    machine: str | None = None
    product: str | None = None
    quantity: str | None = None
    wanted: str | None = None
    customer: str | None = None
    firm: str | None = None
    rush: str | None = None
    delivered: str | None = None
    status: str | None = None
    line: str | None = None
    step: str | None = None
    made: str | None = None
    ready: str | None = None
    without: tuple[Omissible, ...] = ()  # roles to leave unread, even if a heading matches


class BadRows(TableError):
    """The list cannot be imported. `problems` has every reason, so all can be fixed at once."""

    def __init__(self, name: str, problems: Sequence[str], otherwise: str = "") -> None:
        self.problems = problems
        lines = "".join(f"\n  {problem}" for problem in problems)
        many = f"{len(problems):,} things to mend:{lines}"
        super().__init__(f"{name}: {many if problems[1:] else problems[0]}" + otherwise)


class TooLong(BadRows):
    """The list's new orders and changes do not fit into one message."""


@dataclass(frozen=True)
class OrderRow:
    row: int
    order: str
    product: str
    machine: str | None  # None lets the agent choose
    quantity: int
    wanted: date | None  # a day, or a datetime
    customer: str | None
    firm: bool
    rush: bool
    line: str | None = None
    ready: date | None = None  # of its material
    at_step: str | None = None
    made: int = 0  # at that step
    delivered: int | None = 0  # beside `quantity`, which is what is left; None if that is not known
    route: Sequence[Mapping[str, Any]] | None = None  # its own steps, as in a `batch`
    ended: str | None = None  # "cancelled" or "closed"; such a row's `quantity` says nothing


@dataclass(frozen=True)
class OrderList:
    """`rows` are the jobs to make, and `ended` the lines that are closed or cancelled."""

    name: str
    rows: Sequence[OrderRow]
    columns: Mapping[str, str]  # the heading of the column that was used for each role
    unused: Sequence[str]
    notes: Sequence[str]
    ended: Sequence[OrderRow] = ()
    skipped: Mapping[str, str] = field(default_factory=dict)  # orders with bad rows, each with why
