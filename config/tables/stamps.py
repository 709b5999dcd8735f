"""Take many timestamps apart at once. Those that a program wrote have every digit in its place."""

import math
import re
from collections.abc import Sequence

import numpy as np

from config.tables.cells import Array, Cell
from config.tables.dates import take_apart

_STAMP = re.compile(
    r"(?a)(?P<day>\d[\d./-]{7,9})[ T](?P<hour>\d\d):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:\.(?P<fraction>\d{1,6}))?)?(?: (?P<half>[AP])M|(?P<utc>Z))?"
)
_SHAPE = str.maketrans("123456789P", "000000000A")


def take_all_apart(cells: Sequence[Cell]) -> tuple[Sequence[str], Array]:
    """What `take_apart` gives: each cell's day, and a row of its other two parts."""
    stamp = _STAMP.fullmatch(cells[0]) if isinstance(cells[0], str) else None
    if stamp and (parts := _by_place(list(map(str, cells)), stamp)):
        return parts
    days, *others = zip(*map(take_apart, cells), strict=True)
    return days, np.array(others).T


def _by_place(texts: list[str], stamp: re.Match[str]) -> tuple[list[str], Array] | None:
    text = "\n".join(texts) + "\n"
    if text.translate(_SHAPE) != f"{stamp[0]}\n".translate(_SHAPE) * len(texts):
        return None
    characters = np.frombuffer(text.encode(), np.uint8).reshape(len(texts), -1)

    def figure(part: str) -> Array:
        digits = characters[:, slice(*stamp.span(part))] - float(ord("0"))
        values: Array = digits @ 10.0 ** np.arange(digits.shape[1])[::-1]
        return values

    hours, minutes, seconds = figure("hour"), figure("minute"), figure("second")
    if hours.max() > (12 if stamp["half"] else 23) or max(minutes.max(), seconds.max()) > 59:
        return None
    if stamp["half"]:
        hours = hours % 12 + 12 * (characters[:, stamp.start("half")] == ord("P"))
    clock = (
        hours * 3600
        + minutes * 60
        + seconds
        + figure("fraction") / 10 ** len(stamp["fraction"] or "")
    )
    offsets, end = np.full(len(texts), 0 if stamp["utc"] else math.nan), stamp.end("day")
    return [each[:end] for each in texts], np.column_stack([clock, offsets])
