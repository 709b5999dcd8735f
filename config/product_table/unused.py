"""Columns that have no role, but look as if they could change a time or a route."""

import math
import re
from collections.abc import Iterable, Sequence

from config.errors import listed, shown
from config.history.basis import of_heading
from config.product_table.names import HEADINGS
from config.tables.answers import NO
from config.tables.cells import Column, TableError, is_blank, spelling, text_of
from config.tables.listing import Listing
from config.tables.numbers import number
from config.tables.vocabulary import words_of

_QUANTITY = re.compile(r"\b(lot ?size|losgröße|(std|standard) (lot|qty|quantity)|qty|quantity)\b")
_PACE = re.compile(
    r"efficiency|\beff\b|factor|faktor|leistungsgrad|zeitgrad|concurrent|parallel|\bbasis\b"
    r"|time (type|per)|passes|repeats?\b|\byield\b"
)
_ORDER = re.compile(r"\b(seq\w*|pos(ition)?|idx|index|sort|order|rank|line|step|op|oper\w*n|nr)\b")
_TIME = re.compile(r"time|hours|minutes|duration|zeit|dauer")
_NO_WORK = re.compile(r"queue|lead|total|cost|rate|price|modified|created|updated|date")
_NEUTRAL = {"0", "1", "100%", *NO.split()}


def check_unused(listing: Listing, routes: Iterable[Sequence[int]]) -> None:
    """Ask about those that could make the figures wrong, and warn of times that are left out.

    `routes` has the rows of each product whose steps have no numbers.
    """
    routes, left_out = [rows for rows in routes if rows[1:]], []
    for place in listing.free:
        column = listing.column(place)
        words = words_of(column.name)
        said = {spelling(it) for it in column.cells if not is_blank(it)}
        if routes and _reorders(column, routes):
            _ask(column, "may number the steps in another order than the rows", "step_no")
        if said <= _NEUTRAL or (said <= {*_NEUTRAL, "100"} and _PACE.search(words)):
            continue
        if _QUANTITY.search(words) and _is_for_unstated_pieces(listing):
            _ask(column, "may be the number of pieces that each time is for", "base_quantity")
        if _PACE.search(words):
            _ask(column, "may change the times, and is not applied; work it into them")
        is_a_time = _TIME.search(words) or of_heading(listing.header, place).unit
        left_out += [column.name] if is_a_time and not _NO_WORK.search(words) else []
    if left_out:
        listing.notes.append(
            f"the times in {listed(left_out)} are not planned; if they should be, add them to "
            "another time, or name one with column.per_lot or column.wait_after"
        )
    if others := [name for name in listing.unused if name not in left_out]:
        listing.notes.append(
            f"the columns {listed(others)} are not used; list them under `ignore` to say so"
        )


def _is_for_unstated_pieces(listing: Listing) -> bool:
    if "processing" not in listing.places or {"base_quantity", "per_cycle"} & {*listing.places}:
        return False
    basis = of_heading(listing.header, listing.places["processing"])
    is_a_cycle = re.search(
        "cycle|piece|unit|stück|takt|^te\\b", words_of(listing.used["processing"])
    )
    return not (basis.pieces or basis.is_rate or is_a_cycle)


def _reorders(column: Column, routes: Sequence[Sequence[int]]) -> bool:
    """Whether it could be the numbers of the steps, and has them in another order than the rows."""
    numbers = [[number(text_of(column.cells[index])) for index in rows] for rows in routes]
    if any(math.isnan(it) for own in numbers for it in own):
        return False
    counts = all(
        len(own) > 2 and min(own) and sorted(own) == [k * min(own) for k in range(1, len(own) + 1)]
        for own in numbers
    )
    named = _ORDER.search(words_of(column.name))
    return bool(named or counts) and any(own != sorted(own) for own in numbers)


def _ask(column: Column, doubt: str, role: str | None = None) -> None:
    name = shown(column.name)
    if_so = f"; if so, add {HEADINGS.naming(role, name)}, and if not," if role else ", and"
    raise TableError(f"the column {name} {doubt}{if_so} add ignore = [{name}]")
