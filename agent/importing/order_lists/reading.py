"""Reads an order list, from a file or from rows of JSON, into one `OrderRow` for each job."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import Literal, NamedTuple, Self

from agent.importing.order_lists.amounts import endings, pieces_to_make
from agent.importing.order_lists.cells import dates, promises
from agent.importing.order_lists.lines import continue_orders, repeats
from agent.importing.order_lists.names import HEADINGS
from config.errors import listed, shown, suggestion
from config.settings import Settings
from config.tables.answers import machine_called, tick
from config.tables.cells import Cell, TableError, is_blank, spelling, text_of
from config.tables.headings import Headings
from config.tables.listing import LARGEST_LIST, Listing, label, text
from config.tables.options import TableOptions
from config.tables.sheets import Sheet, read_sheets

MOST_ROWS = 2000
_LONGEST = {"order": 120, "customer": 200}  # in characters; a job's id adds a number to its order's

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
    without: tuple[Omissible, ...] = ()  # roles to leave unread, even if a heading matches


class BadRows(TableError):
    """The list cannot be imported. `problems` has every reason, so all can be fixed at once."""

    def __init__(self, name: str, problems: Sequence[str], otherwise: str = "") -> None:
        self.problems = problems
        lines = "".join(f"\n  {problem}" for problem in problems)
        many = f"{len(problems):,} things to mend:{lines}"
        super().__init__(f"{name}: {many if problems[1:] else problems[0]}" + otherwise)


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


@dataclass(frozen=True)
class OrderList:
    name: str
    rows: Sequence[OrderRow]
    columns: Mapping[str, str]  # the heading of the column that was used for each role
    unused: Sequence[str]
    notes: Sequence[str]


def read_order_list(
    file: Path | bytes, name: str, settings: Settings, options: OrderOptions | None = None
) -> OrderList:
    """Read a CSV or Excel file, or its bytes. Raises BadRows."""
    options = options or OrderOptions()
    return _read(partial(sheets_of, file, settings, options), name, settings, options)


def sheets_of(file: Path | bytes, settings: Settings, options: OrderOptions) -> list[Sheet]:
    sought = [word for word in (*settings.products, *settings.machines) if not word.isascii()]
    return read_sheets(file, options, HEADINGS, sought, LARGEST_LIST)


class Wishes(NamedTuple):
    """What the options say about finding the columns.

    Each mapping is by role. `named` has the columns that the user named, `for_all` a product or
    machine that applies to every row, and `known` the names in the settings.
    """

    headings: Headings
    named: dict[str, str]
    for_all: dict[str, str]
    known: dict[str, Collection[str]]

    @classmethod
    def of(cls, settings: Settings, options: OrderOptions) -> Self:
        known: dict[str, Collection[str]] = {
            "product": settings.products,
            "machine": settings.machines,
        }
        given = {
            role: value for role in HEADINGS.patterns if (value := getattr(options, role, None))
        }
        for_all = {role: value for role, value in given.items() if value in known.get(role, ())}
        named = {role: value for role, value in given.items() if role not in for_all}
        patterns = {k: () if k in options.without else own for k, own in HEADINGS.patterns.items()}
        return cls(replace(HEADINGS, patterns=patterns), named, for_all, known)


def read_order_rows(
    rows: Sequence[Mapping[str, Cell | None]], name: str, settings: Settings, options: OrderOptions
) -> OrderList:
    """Read rows whose keys are the columns' names. They are numbered from 1."""
    keys = list(dict.fromkeys(key for row in rows for key in row))
    if len(keys) > 100:
        raise BadRows(name, ["its rows have over 100 different keys; send only those that count"])
    cells = [["" if (cell := row.get(key)) is None else cell for key in keys] for row in rows]
    sheet = Sheet(lambda: enumerate(list[Sequence[Cell]]([keys, *cells])))
    return _read(lambda: [sheet], name, settings, options)


def _read(
    sheets: Callable[[], list[Sheet]], name: str, settings: Settings, options: OrderOptions
) -> OrderList:
    headings, named, for_all, known = Wishes.of(settings, options)
    try:
        listing = Listing(sheets(), options, headings, named, known, MOST_ROWS)
        rows = _rows(listing, settings, for_all, options.without)
    except TableError as error:
        raise BadRows(name, [str(error)]) from None
    if listing.problems:
        raise BadRows(name, listing.problems)
    return OrderList(name, rows, listing.used, listing.unused, listing.notes)


def _rows(
    listing: Listing, settings: Settings, for_all: dict[str, str], without: Collection[str]
) -> list[OrderRow]:
    if "product" not in {*listing.columns, *for_all}:
        if len(settings.products) != 1:
            raise TableError(
                f"no column is named like the product (the columns are "
                f"{listed(listing.header.names)}); name it with --product COLUMN"
            )
        for_all["product"] = next(iter(settings.products))
    undated = "no row has a wanted date" if "firm" in listing.columns else "no row has a date"
    for role, lacking in (("quantity", "each row is one piece"), ("wanted", undated)):
        instead = listing.columns.keys() & {"open", "stock_quantity"} if role == "quantity" else ()
        if role not in (*listing.columns, *without) and listing.unused and not instead:
            listing.notes.append(f"{lacking}; if a column says otherwise, add --{role} COLUMN")
    continue_orders(listing)
    amounts = pieces_to_make(listing, ended := endings(listing))
    # A line with nothing to make may name a product that has long left the settings.
    unread = {index: lambda _: "" for index, pieces in enumerate(amounts) if not pieces}
    products = _one_of(listing, "product", settings.products, for_all.get("product"))
    columns = zip(
        _order_numbers(listing),
        listing.read("product", products, unread),
        listing.read("machine", _one_of(listing, "machine", settings.machines, ""), unread),
        amounts,
        listing.read("wanted", dates(listing)),
        listing.read("customer", partial(_short, "customer", text)),
        listing.read("firm", promises(listing)),
        listing.read("rush", tick),
        strict=True,
    )
    rows = {}
    for n, (order, product, machine, pieces, wanted, customer, firm, rush) in enumerate(columns):
        row = OrderRow(
            row=listing.rows[n],
            order=order or "",
            product=product or ("" if "product" in listing.columns else for_all["product"]),
            machine=machine or for_all.get("machine"),
            quantity=pieces,
            wanted=firm if isinstance(firm, date) else wanted,
            customer=customer or None,
            firm=bool(firm),
            rush=bool(rush),
        )
        if pieces:
            _check(listing, n, row, settings)
            rows[n] = row
    for how in ("cancelled", "closed", None):
        what = f"are {how}" if how else "have nothing left to make"
        listing.note_rows(f"{what}, so are no jobs", [n for n in unread if ended[n] == how])
    again = repeats(listing, list(rows))
    return [row for n, row in rows.items() if n not in again]


def _check(listing: Listing, index: int, row: OrderRow, settings: Settings) -> None:
    if row.firm and row.wanted is None and not listing.has_refused(index, "wanted"):
        listing.refuse(index, "firm", "has no date to keep; write the date that was promised")
    if not row.product or listing.has_refused(index, "machine"):
        return
    product = settings.products[row.product]
    steps = (name for step in product.route for name in step.machines or ())
    own = product.machines or tuple(dict.fromkeys(steps))
    if row.machine and own and row.machine not in own:
        reason = f"cannot make {shown(row.product)}; choose from {listed(own)}, or leave it blank"
        listing.refuse(index, "machine", reason)
    elif not (row.machine or own or len(settings.machines) == 1):
        how = "is blank" if "machine" in listing.columns else "names no machine"
        fix = f"write one, add --machine NAME, or give {shown(row.product)} its machines"
        listing.refuse(index, "machine", f"{how}; {fix} in the settings")


def _order_numbers(listing: Listing) -> list[str | None]:
    def order(cell: Cell) -> str:
        number = text_of(_short("order", label, cell))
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


def _short(role: str, reader: Callable[[Cell], str], cell: Cell) -> str:
    if len(value := reader(cell)) > _LONGEST[role]:
        raise ValueError(f"is longer than {_LONGEST[role]} characters; shorten it")
    if not value.isprintable() and role == "order":
        raise ValueError("holds a control character; type it again")
    return value


def _one_of(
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
