"""The times in a table of products, each in its own unit and for its own number of pieces."""

import math
import re
from functools import partial

from config.durations import DAY, SECONDS_IN
from config.history.basis import Basis, of_cell, of_heading, unit_column
from config.history.durations import Durations
from config.product_table import ProductTable
from config.tables.cells import Cell, is_blank, spelling, text_of
from config.tables.listing import Listing

_IN_DAYS = re.compile(r"(?i)[1-9]0* ?(d|days?|tage?|jours?|d[ií]as?|giorn[oi]|dag(en)?)\b")
_ROUND_THE_CLOCK = ("outside_time", "wait_after")
_OF_A_PIECE = ("processing", "sd")


class TimeColumn:
    """A supplier's time and a wait run round the clock, so only there has a day a length."""

    def __init__(self, listing: Listing, key: str, table: ProductTable) -> None:
        self._role, self._cells = key.split()[0], listing.columns[key].cells
        header, place = listing.header, listing.places[key]
        self._durations = Durations(
            listing.columns[key], table.decimal, listing.sheet.separator, listing.notes
        )
        stated = of_heading(header, place).over(Basis(table.unit))
        self.bases = [stated] * len(self._cells)
        others = [n for role, n in listing.places.items() if not role.endswith("unit")]
        if (units := unit_column(header, place, others)) is not None:
            listing.use(f"{key.replace(' ', '')}_unit", units)
            own = listing.read(f"{key.replace(' ', '')}_unit", partial(_basis, stated))
            self.bases = [basis or stated for basis in own]
        elif not stated.is_rate:
            written = [it for it in self._cells if not is_blank(it) and spelling(it) != "0"]
            self._durations.check_clock_times(written, stated.unit)

    def seconds(self, index: int, is_outside: bool, cell: Cell) -> float:
        """For one piece, if it is a time of pieces."""
        basis = self.bases[index]
        in_days = SECONDS_IN.get(basis.unit or "") == DAY or _IN_DAYS.search(text_of(cell))
        if spelling(cell) == "0":  # which needs no unit
            return 0.0
        if in_days and not (is_outside or self._role in _ROUND_THE_CLOCK):
            raise ValueError("is in days, but a working day has no fixed length; write hours")
        if not 0 <= (read := self._durations.of(cell, basis.unit)) < math.inf:
            raise ValueError('is not a time; write it like "12min" or "0:12:30"')
        if self._role in _OF_A_PIECE and not is_outside:
            return basis.seconds(read)
        if basis.is_rate or (basis.pieces or 1) > 1:
            raise ValueError("is given for a number of pieces; write the time for a whole lot")
        return read


def _basis(stated: Basis, cell: Cell) -> Basis:
    if is_blank(cell):
        return stated
    if (own := of_cell(cell)) is None:
        raise ValueError('is not a unit of time; write it like "min", "hours/piece" or "pcs/hour"')
    return own.over(stated)
