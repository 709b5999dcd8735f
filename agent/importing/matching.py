"""Which row of an order stands for which of its jobs. Rows may have been sorted or removed."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from agent.importing.earlier import Entered
from agent.importing.order_lists import OrderRow
from config import Settings

# What speaks against a pair, in units of one term that differs.
_OTHER_STATE = 10  # one is open and the other has ended; only a half if all else is the same
_OTHER_PRODUCT = 100
_NEVER = 10_000


class _Traits(NamedTuple):
    product: str
    quantity: int
    day: str
    machine: str
    is_open: bool
    line: str


def match(
    rows: Sequence[OrderRow], lines: Sequence[Entered], settings: Settings
) -> list[tuple[OrderRow | None, Entered | None]]:
    """Each row with its job or none, and then each job that has no row."""
    found: dict[int, int] = {}
    if rows and lines:
        ours, theirs = [*map(_of_row, rows)], [_of_job(it, settings) for it in lines]
        found = _cheapest(ours, theirs)
    pairs = [(row, lines[found[k]] if k in found else None) for k, row in enumerate(rows)]
    taken = set(found.values())
    return [*pairs, *((None, line) for k, line in enumerate(lines) if k not in taken)]


def _cheapest(rows: Sequence[_Traits], jobs: Sequence[_Traits]) -> dict[int, int]:
    if len(rows) == len(jobs) == 1 and rows[0].product == jobs[0].product:
        return {0: 0} if rows[0].line == jobs[0].line or not (rows[0].line and jobs[0].line) else {}
    from scipy.optimize import linear_sum_assignment  # it is slow to load, and seldom needed

    ours = [np.array(column)[:, None] for column in zip(*rows, strict=True)]
    theirs = [np.array(column)[None, :] for column in zip(*jobs, strict=True)]
    product, quantity, day, machine, state, line = (
        a != b for a, b in zip(ours, theirs, strict=True)
    )
    terms = (quantity & ours[4]) * 1.0 + day + (machine & (ours[3] != ""))
    cost = terms + state * np.where(terms > 0, _OTHER_STATE, 0.5) + product * _OTHER_PRODUCT
    # Only an open row can be an open job whose product has been changed.
    cost[product & ~(ours[4] & theirs[4])] = _NEVER
    numbered = (ours[5] != "") & (theirs[5] != "")
    cost[numbered] = np.where(line, _NEVER, -_NEVER + cost / _NEVER)[numbered]
    pairs = zip(*linear_sum_assignment(cost), strict=True)
    return {int(row): int(job) for row, job in pairs if cost[row, job] < _NEVER}


def _of_row(row: OrderRow) -> _Traits:
    day = row.wanted.date() if isinstance(row.wanted, datetime) else row.wanted
    terms = row.product, row.quantity + (row.delivered or 0), _text(day), row.machine or ""
    return _Traits(*terms, not row.ended, row.line or "")


def _of_job(line: Entered, settings: Settings) -> _Traits:
    """As the last list had it, since a planner may have changed the job itself."""
    job, listed, zone = line.job, line.listed, settings.calendar_of(line.machine).zone
    day = datetime.fromtimestamp(job.wanted_at, zone).date() if job.wanted_at else None
    terms = listed.get("quantity", job.quantity), listed.get("wanted", _text(day))[:10]
    return _Traits(job.product, *terms, line.machine, bool(line.open_lots), listed.get("line", ""))


def _text(day: date | None) -> str:
    return day.isoformat() if day else ""
