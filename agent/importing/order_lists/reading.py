"""Reads an order list, from a file or from rows of JSON, into one `OrderRow` for each job."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple, Self, TypeVar

from agent.importing.order_lists.amounts import endings, pieces_to_make
from agent.importing.order_lists.cells import dates, promises
from agent.importing.order_lists.labels import line_number, one_of, order_numbers, short
from agent.importing.order_lists.lines import continue_orders, repeats
from agent.importing.order_lists.model import BadRows, OrderList, OrderOptions, OrderRow
from agent.importing.order_lists.names import HEADINGS
from agent.importing.order_lists.progress import find_count_at_step, progress_of
from config.errors import listed, shown
from config.settings import Settings
from config.tables.answers import tick
from config.tables.cells import Cell, TableError
from config.tables.headings import Headings
from config.tables.listing import LARGEST_LIST, Listing, text
from config.tables.sheets import Sheet, read_sheets

T = TypeVar("T")

MOST_ROWS = 2000


def read_order_list(
    file: Path | bytes,
    name: str,
    settings: Settings,
    options: OrderOptions | None = None,
    skip_bad: bool = False,
) -> OrderList:
    """Read a CSV or Excel file, or its bytes. Raises BadRows.

    With `skip_bad`, an order with a bad row is left out instead, if its number can be read.
    """
    options = options or OrderOptions()
    return _read(partial(sheets_of, file, settings, options), name, settings, options, skip_bad)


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
    sheets: Callable[[], list[Sheet]],
    name: str,
    settings: Settings,
    options: OrderOptions,
    skip_bad: bool = False,
) -> OrderList:
    headings, named, for_all, known = Wishes.of(settings, options)
    try:
        listing = Listing(sheets(), options, headings, named, known, MOST_ROWS)
        rows = _rows(listing, settings, named, for_all, options.without)
    except TableError as error:
        raise BadRows(name, [str(error)]) from None
    skipped = _bad_orders(listing, rows) if skip_bad else {}
    if listing.problems and not skipped:
        raise BadRows(name, listing.problems)
    rows = [row for row in rows if row.order not in skipped]
    jobs, ended = [it for it in rows if not it.ended], [it for it in rows if it.ended]
    return OrderList(name, jobs, listing.used, listing.unused, listing.notes, ended, skipped)


def _bad_orders(listing: Listing, rows: Sequence[OrderRow]) -> dict[str, str]:
    """Each with a problem of its own. Empty if any problem may concern other orders too."""
    orders = {row.row: row.order for row in rows}
    found = {}
    for problem in listing.problems:
        about = re.match(r"row (\d+)\b", problem)
        if not (about and (number := orders.get(int(about[1])))):
            return {}
        found[number] = problem
    # A column that is unclear has one problem, but none of its cells has been read.
    unread = (
        n for n in range(len(listing.rows)) for it in listing.columns if listing.has_refused(n, it)
    )
    return found if all(orders.get(listing.rows[n]) in found for n in unread) else {}


def _rows(
    listing: Listing,
    settings: Settings,
    named: Collection[str],
    for_all: dict[str, str],
    without: Collection[str],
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
    find_count_at_step(listing, named)
    amounts = pieces_to_make(listing, ended := endings(listing))
    # A line with nothing to make may name a product or a machine that has long left the settings.
    over = [index for index, amount in enumerate(amounts) if not amount.left]

    def read(
        role: str, reader: Callable[[Cell], T], otherwise: Callable[[Cell], T]
    ) -> list[T | None]:
        return listing.read(role, reader, dict.fromkeys(over, partial(_either, reader, otherwise)))

    products = one_of(listing, "product", settings.products, for_all.get("product"))
    columns = zip(
        order_numbers(listing),
        read("product", products, text),
        read("machine", one_of(listing, "machine", settings.machines, ""), lambda _: ""),
        read("wanted", dates(listing), lambda _: None),
        listing.read("customer", partial(short, "customer", text)),
        read("firm", promises(listing), lambda _: False),
        listing.read("rush", tick),
        listing.read("line", line_number),
        read("ready", dates(listing, "ready"), lambda _: None),
        strict=True,
    )
    rows = []
    for n, (order, product, machine, wanted, customer, firm, rush, line, ready) in enumerate(
        columns
    ):
        row = OrderRow(
            row=listing.rows[n],
            order=order or "",
            product=product or ("" if "product" in listing.columns else for_all["product"]),
            machine=machine or for_all.get("machine"),
            quantity=amounts[n].left,
            wanted=firm if isinstance(firm, date) else wanted,
            customer=customer or None,
            firm=bool(firm),
            rush=bool(rush),
            line=line,
            ready=ready,
            delivered=amounts[n].delivered,
            ended=None if amounts[n].left else ended[n] or "closed",
        )
        if not row.ended:
            _check(listing, n, row, settings)
            if row.product and (amounts[n].made or listing.says(n, "step")):
                route = settings.products[row.product].route
                at_step, made, is_done = progress_of(
                    listing, n, route, row.quantity, amounts[n].made
                )
                row = replace(row, at_step=at_step, made=made, ended="closed" if is_done else None)
        rows.append(row)
    for how in ("cancelled", "closed", None):
        what = f"are {how}" if how else "have nothing left to make"
        own = [n for n, row in enumerate(rows) if row.ended and ended[n] == how]
        listing.note_rows(f"{what}, so are no jobs", own)
    again = repeats(listing, [n for n, row in enumerate(rows) if not row.ended])
    return [row for n, row in enumerate(rows) if n not in again]


def _either(reader: Callable[[Cell], T], otherwise: Callable[[Cell], T], cell: Cell) -> T:
    try:
        return reader(cell)
    except ValueError:
        return otherwise(cell)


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
