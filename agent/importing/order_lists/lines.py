"""Rows of an order list that depend on others: lines under their order, and lines given twice."""

from collections.abc import Sequence
from dataclasses import replace

from config.tables.cells import is_blank, spelling
from config.tables.listing import Listing

_OF_THE_ORDER = ("order", "customer", "wanted", "firm", "rush", "ready")


def continue_orders(listing: Listing) -> None:
    """An export may give an order's number and customer on its first line alone.

    A column that is blank on all further lines is the order's, and holds for them too.
    """
    below = [
        index
        for index in range(1, len(listing.rows))
        if listing.says(index, "product")
        and not (listing.says(index, "order") or listing.says(index, "customer"))
    ]
    if not (below and listing.says(0, "order")):
        return
    for role in (*_OF_THE_ORDER, *listing.every("status")):
        if role in listing.columns and not any(listing.says(index, role) for index in below):
            cells = list(listing.columns[role].cells)
            for index in below:
                cells[index] = cells[index - 1]
            listing.columns[role] = replace(listing.columns[role], cells=cells)
    listing.note_rows("have no order number, and belong to the order above", below)


def repeats(listing: Listing, indexes: Sequence[int]) -> set[int]:
    """The rows that only repeat a numbered line, as happens where two exports overlap."""
    first: dict[tuple[str, ...], int] = {}
    others, again, alike = [listing.column(place) for place in listing.free], set(), []
    for index in indexes:
        said = tuple(spelling(column.cells[index]) for column in listing.columns.values())
        if (earlier := first.setdefault(said, index)) == index:
            continue
        differ = any(spelling(it.cells[index]) != spelling(it.cells[earlier]) for it in others)
        if "line" not in listing.columns or is_blank(listing.columns["line"].cells[index]):
            alike += [] if differ else [index]
        elif differ:
            fix = "take one out, or give each a line number of its own"
            listing.refuse(index, "line", f"is the same line as row {listing.rows[earlier]}; {fix}")
        else:
            listing.notes.append(
                f"row {listing.rows[index]} repeats row {listing.rows[earlier]}, and counts once"
            )
            again.add(index)
    listing.note_rows("read the same as an earlier row, and are jobs of their own", alike)
    return again
