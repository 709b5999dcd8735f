"""How many pieces each line of an order list still has to be made."""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from agent.importing.order_lists.names import PIECES
from config.errors import shown
from config.tables.answers import YES, is_tick, tick
from config.tables.cells import Cell, TableError, is_blank, spelling, text_of
from config.tables.listing import Listing
from config.tables.numbers import WITH_UNIT

_MOST_PIECES = 10_000_000
_NOT_PIECES = f"is not a number of pieces; write a whole number from 1 to {_MOST_PIECES:,}"
_PIECES_IN = dict.fromkeys([*PIECES.split(), "unit", "units", "unit(s)", "no", "nos", "c62"], 1) | {
    **dict.fromkeys(["pair", "pairs", "paar"], 2),
    **dict.fromkeys(["dozen", "dozens", "doz", "dutzend"], 12),
}
_CANCELLED = re.compile(r"cancel(l?ed)?|void(ed)?|deleted|rejected|storniert|annulée?|anulad[ao]")
_CLOSED = re.compile(
    r"(fully )?(closed|completed?|done|finished|delivered|shipped|fulfilled)|teco|clsd|dlv"
    r"|erledigt|abgeschlossen|geliefert|terminée?|soldée?|cerrad[ao]|chius[ao]"
)


def endings(listing: Listing) -> list[str | None]:
    """For each row: "cancelled" or "closed", or None if it is open."""
    each = (
        listing.read(key, partial(_ending, listing.used[key])) for key in listing.every("status")
    )
    return [
        next(filter(None, own), None) for own in zip(*each, [None] * len(listing.rows), strict=True)
    ]


class Amount(NamedTuple):
    """In pieces. `delivered` is None if the list gives only what is left of the line."""

    left: int
    delivered: int | None = 0
    made: int = 0  # of those that are left, at the current step


def pieces_to_make(listing: Listing, ended: list[str | None]) -> list[Amount]:
    """Nothing is left of a line that has ended, or has been delivered in full."""
    roles = ("quantity", "open", "stock_quantity", "factor", "made", *listing.every("delivered"))
    skipped = {index: _nothing for index, how in enumerate(ended) if how}
    columns = {
        role: listing.read(role, _figures(listing, role), skipped)
        for role in roles
        if role in listing.columns
    }
    amounts = []
    for index, how in enumerate(ended):
        figures = {role: it for role, own in columns.items() if (it := own[index]) is not None}
        if how or any(listing.has_refused(index, role) for role in columns):
            amounts.append(Amount(0 if how else 1))
        else:
            amounts.append(_amount(listing, index, figures))
    return amounts


def _amount(listing: Listing, index: int, figures: dict[str, float]) -> Amount:
    amounts = [role for role in ("quantity", "stock_quantity", "open") if role in listing.columns]
    if amounts and not figures.keys() & amounts:
        return _refuse(listing, index, amounts[0], "is blank; write how many pieces")
    role = next(filter(figures.__contains__, amounts), "quantity")
    if not (ordered := figures.get(role, 1)) and role != "open":
        return _refuse(listing, index, role, _NOT_PIECES)
    done = max((it for key, it in figures.items() if key.startswith("delivered")), default=0)
    left = figures.get("open", max(ordered - done, 0))
    if role == "stock_quantity":
        each = 1.0
    elif "stock_quantity" in figures and role == "quantity":
        each = figures["stock_quantity"] / figures["quantity"]
    elif not (each := figures.get("factor") or _pieces_in(listing, index)):
        fix = "add a column Conversion factor, or --without unit if the times are for that unit"
        return _refuse(listing, index, "unit", f"is not a piece; {fix}")
    if max(left, ordered) * each > _MOST_PIECES or not _is_whole(left * each):
        return _refuse(listing, index, role, _NOT_PIECES)
    if not _is_whole(made := min(figures.get("made", 0), ordered) * each):
        return _refuse(listing, index, "made", _NOT_PIECES)
    delivered = None if role == "open" else round(max(ordered - left, 0) * each)
    # Pieces that have been delivered have been through the current step too.
    return Amount(round(left * each), delivered, max(round(made) - (delivered or 0), 0))


def _is_whole(pieces: float) -> bool:
    return math.isclose(pieces, round(pieces))


def _refuse(listing: Listing, index: int, role: str, reason: str) -> Amount:
    listing.refuse(index, role, reason)
    return Amount(1)


def _pieces_in(listing: Listing, index: int) -> int:
    """0 for a unit that is not known."""
    if not listing.says(index, "unit"):
        return 1
    return _PIECES_IN.get(spelling(listing.columns["unit"].cells[index]).rstrip("."), 0)


def _nothing(_: Cell) -> None:
    return None


def _ending(heading: str, cell: Cell) -> str | None:
    word, name = spelling(cell), spelling(heading).removeprefix("is ")
    if _CANCELLED.fullmatch(name) or _CLOSED.fullmatch(name):
        word = name if word in YES.split() else ""
    return (
        "cancelled" if _CANCELLED.fullmatch(word) else "closed" if _CLOSED.fullmatch(word) else None
    )


def _figures(listing: Listing, role: str) -> Callable[[Cell], float | None]:
    guesses: list[str] = []
    numbers, is_ordered = listing.numbers(role, guesses), role == "quantity"
    words = {spelling(cell) for cell in listing.columns[role].cells} - {"", "0", "1"}
    # A column such as Delivered or Open may hold a yes or a no, and not a number.
    is_ticked = not is_ordered and bool(words) and all(map(is_tick, words))

    def figure(cell: Cell) -> float | None:
        if is_ticked:
            is_yes = tick(cell)
            return (None if is_yes else 0) if role == "open" else math.inf if is_yes else None
        if not (text := text_of(cell).removeprefix("'")) or (is_blank(cell) and not is_ordered):
            return None
        if (parts := WITH_UNIT.fullmatch(text)) and parts[2].lower() in PIECES.split():
            text = parts[1]
        amount = numbers.read(text, cell)
        if guesses:  # a wrong guess would be out by a factor of 1,000, so a warning is not enough
            raise TableError(
                f"{guesses[0].rpartition(' was read')[0]} may hold decimals or thousands; "
                "name the decimal mark with --decimal point or --decimal comma"
            )
        if not 0 <= amount < math.inf:
            unless = f", or add --without {role.split()[0]} if {shown(listing.used[role])} has none"
            raise ValueError(_NOT_PIECES + unless * (not is_ordered))
        return amount

    return figure
