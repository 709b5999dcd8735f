"""Reads an order list's order numbers, and the products and machines that it names."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from functools import cache, partial

from config.errors import listed, shown, suggestion
from config.tables.answers import machine_called
from config.tables.cells import Cell, is_blank, spelling, text_of
from config.tables.listing import Listing, label, text

# In characters. A job's id adds a number to its order's.
_LONGEST = {"order": 120, "customer": 200}


def order_numbers(listing: Listing) -> list[str | None]:
    def order(cell: Cell) -> str:
        number = text_of(short("order", label, cell))
        if is_blank(number):
            raise ValueError("is blank; write the order's number on each of its rows")
        if re.fullmatch(r"[1-9]\d{0,2}([,' ]\d{3})+(\.0+)?|\d+[.,]0+", number):
            raise ValueError(
                "has been given the separators of an amount; format the column as text, or as a "
                "number with no decimals and no thousands separator"
            )
        return number

    numbers = listing.read("order", order)
    spellings = Counter(map(str.casefold, set(filter(None, numbers))))
    if twice := [number for number in numbers if number and spellings[number.casefold()] > 1]:
        listing.notes.append(f"{listed(dict.fromkeys(twice))} differ in case, so are not one order")
    return numbers


def line_number(cell: Cell) -> str | None:
    """The same however it is written.

    A column Line may also name production lines, which give None.
    """
    found = re.fullmatch(r"0*([0-9]{1,12}(?:\.[0-9]{1,6})??)(?:[.,]0+)?", text_of(cell).strip())
    return found[1] if found else None


def short(role: str, reader: Callable[[Cell], str], cell: Cell) -> str:
    if len(value := reader(cell)) > _LONGEST[role]:
        raise ValueError(f"is longer than {_LONGEST[role]} characters; shorten it")
    if not value.isprintable() and role == "order":
        raise ValueError("holds a control character; type it again")
    return value


def one_of(
    listing: Listing, role: str, names: Collection[str], blank: str | None
) -> Callable[[Cell], str]:
    """A reader for a product or machine name. Case and spacing are ignored if only one name fits.

    A blank cell reads as `blank`, or is an error if that is None.
    """
    alike: dict[str, list[str]] = {}
    unpadded: dict[str, list[str]] = {}
    noted: list[str] = []
    for name in names:
        alike.setdefault(spelling(name), []).append(name)
        unpadded.setdefault(spelling(name).lstrip("0"), []).append(name)
    hint = cache(partial(suggestion, choices=names))

    def read(cell: Cell) -> str:
        if text(cell) in names:
            return text(cell)
        if not (written := label(cell)):
            if blank is None:
                raise ValueError(f"is blank; name the {role}")
            return blank
        if len(found := alike.get(spelling(written), [])) == 1:
            return found[0]
        if role == "machine" and (machine := machine_called(written, names)):
            return machine
        if len(found := unpadded.get(_code_in(written).lstrip("0"), [])) == 1:
            if not noted:
                noted.append(
                    f"{shown(written)} was read as {shown(found[0])}, and others like it so"
                )
                listing.notes += noted
            return found[0]
        close = hint(written) if names and hint.cache_info().currsize < 100 else ""
        fix = close if close.endswith("?") or 0 < len(names) <= 20 else ""
        raise ValueError(f"is not a {role} in the settings; {fix or 'mend it, or add it there'}")

    return read


def _code_in(written: str) -> str:
    """The "pin" of "[pin] Dowel pin 6 mm"."""
    return spelling(code[1] if (code := re.match(r"\[(.+?)\]", written)) else written)
