"""The cells of a table of products, as the values of a product's keys. A blank is None."""

import math
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from typing import Any

from config.errors import shown, suggestion
from config.history.basis import of_heading
from config.product_table import ProductTable
from config.product_table.names import HEADINGS, OUTSIDE, SUBCONTRACTOR
from config.product_table.times import TimeColumn
from config.tables.answers import is_tick, machine_called, tick
from config.tables.cells import Cell, TableError, is_blank, spelling, text_of
from config.tables.listing import LARGEST_LIST, Listing, label, text
from config.tables.sheets import read_sheets
from config.tables.vocabulary import words_of
from config.values import as_name

_NOT_FOR_AN_HOUR = re.compile(r"(?i)\b(day|week|month|year|min|minute|tag|woche|monat|jahr|d)\b")
_BETWEEN_MACHINES = re.compile(r" ?[,;/|+] ?| (?:or|oder|ou) ")
_TIMES = ("processing", "sd", "setup", "per_lot", "acceptable", "outside_time", "wait_after")
_BETWEEN_COMPONENTS = re.compile(r"\s*[,;|+\n]\s*")
_SO_MANY = re.compile(
    r"(?P<first>\d+) ?[x×*] (?P<after>.+)|(?P<before>.+?)(?: [x×*]| ?[=:]) ?(?P<last>\d+)"
)

_Reader = Callable[[Cell], object]


class Share(float):
    """Written with a percent sign, in a column that may also hold times."""


def machines_in(table: ProductTable) -> list[str]:
    """Those that the table's rows name, as the settings would have them. Raises TableError."""
    assert table.file
    sheets = read_sheets(table.file, table, HEADINGS, largest=LARGEST_LIST)
    listing = Listing(sheets, table, HEADINGS, table.column, {}, LARGEST_LIST, table.ignore)
    _, away = _at_suppliers(listing, table, ())
    keys = [key for key in listing.columns if _role_of(listing, key) == "machines"]
    names: dict[str, str] = {}
    for index in (it for it in range(len(listing.rows)) if it not in away):
        cells = (listing.columns[key].cells[index] for key in keys if listing.says(index, key))
        for written in (part for cell in cells for part in _BETWEEN_MACHINES.split(text(cell))):
            names.setdefault(spelling(name := as_name(written)), name)
    return sorted(filter(None, names.values()), key=str.casefold)


def columns_of(
    listing: Listing, table: ProductTable, machines: Collection[str]
) -> dict[str, list[Any]]:
    """By role. A supplier's row comes out as `outside`, with its time as `processing`.

    `basis` has what each row's run time is for.
    """
    keys = [key for key in listing.columns if key not in ("name", "outside", "outside_time")]
    lasting, away = _at_suppliers(listing, table, machines)
    columns: dict[str, list[Any]] = {"name": listing.read("name", label)}
    for key in keys:
        if (role := _role_of(listing, key)) in _TIMES:
            written = TimeColumn(listing, key, table)
            values = _times(listing, key, written, away)
            if role == "processing":
                columns["basis"] = written.bases
        elif role == "machines":
            at_supplier = dict.fromkeys(away, _unless_blank(partial(_unless_supplier, machines)))
            values = listing.read(key, _unless_blank(partial(_machines, machines)), at_supplier)
        else:
            values = listing.read(key, _unless_blank(_READERS.get(role) or _figures(listing, key)))
        columns[role] = [*map(_both, columns[role], values)] if role in columns else values
    columns["outside"] = [index in away or None for index in range(len(lasting))]
    times = columns.setdefault("processing", [None] * len(lasting))
    for index in away:
        if times[index] and lasting[index]:
            listing.refuse(index, "processing", "is a second time for the supplier; keep one")
        times[index] = times[index] or lasting[index] or None
        # An ERP may give a supplier no run time, and keep the days away as a wait.
        if times[index] is None and (waits := columns.get("wait_after")) and waits[index]:
            times[index], waits[index] = waits[index], None
    return columns


def _role_of(listing: Listing, key: str) -> str:
    """A column Fixed time may mark the rows whose time is for the lot, or hold such a time."""
    if key == "fixed":
        has_unit = of_heading(listing.header, listing.places[key]).unit
        return key if not has_unit and all(map(is_tick, listing.columns[key].cells)) else "per_lot"
    return key.split()[0].removeprefix("other_")


def _times(listing: Listing, key: str, written: TimeColumn, away: Collection[int]) -> list[Any]:
    def reader(index: int) -> _Reader:
        time = partial(written.seconds, index, index in away)
        return _unless_blank(partial(_sd, listing, time) if key == "sd" else time)

    return listing.read(key, text, {index: reader(index) for index in range(len(listing.rows))})


def _both(first: Any, second: Any) -> Any:
    """Two columns of one role: times add up, and so do lists of machines and names of routings."""
    if first is None or second is None:
        return second if first is None else first
    if isinstance(first, list):
        return list(dict.fromkeys(first + second))
    if isinstance(first, bool):
        return first and second
    return f"{first} {second}" if isinstance(first, str) else first + second


def _unless_blank(reader: _Reader) -> _Reader:
    return lambda cell: None if is_blank(cell) and "#" not in str(cell) else reader(cell)


def _sd(listing: Listing, time: _Reader, cell: Cell) -> object:
    if "%" in listing.columns["sd"].name + text_of(cell):
        return Share(_figures(listing, "sd")(cell))
    return time(cell)


def _figures(listing: Listing, key: str) -> Callable[[Cell], float]:
    name = listing.columns[key].name + listing.header.units[listing.places[key]]
    if key.endswith("_cost") and _NOT_FOR_AN_HOUR.search(name):
        raise TableError(f"{shown(name)} is not a cost an hour; give that, and name it so")
    numbers = listing.numbers(key, listing.notes)

    def figure(cell: Cell) -> float:
        written = text_of(cell)
        if math.isnan(value := numbers.read(written.strip("%€$£¥' "), cell)):
            raise ValueError("is not a number; write it like 1.5")
        if "%" in name + written and key.endswith("_cost"):
            raise ValueError("is a percentage; write the cost of an hour")
        return value / 100 if "%" in name + written else value

    return figure


def _at_suppliers(
    listing: Listing, table: ProductTable, machines: Collection[str]
) -> tuple[list[float | None], set[int]]:
    """Each row's time at a supplier, if it has one; and the rows that are a supplier's."""
    lasting: list[float | None] = [None] * len(listing.rows)
    if "outside_time" in listing.columns:
        lasting = _times(listing, "outside_time", TimeColumn(listing, "outside_time", table), ())
    names_them = re.fullmatch(SUBCONTRACTOR, words_of(listing.used.get("outside", "")))
    ticks = listing.read("outside", _unless_blank(_names_a_supplier if names_them else tick))
    marks = zip(ticks, lasting, listing.read("machines", text), strict=True)
    away = {
        index
        for index, (ticked, time, place) in enumerate(marks)
        if ticked
        or time
        or (place not in machines and re.fullmatch(OUTSIDE, words_of(place or "")))
    }
    return lasting, away


def _names_a_supplier(cell: Cell) -> bool:
    return tick(cell) if is_tick(cell) else True


def _machines(machines: Collection[str], cell: Cell) -> list[str]:
    """A space is within a name, as in "CNC Lathe 2", unless it parts names that are known."""
    if whole := machine_called(text(cell), machines):
        return [whole]
    names = []
    for written in filter(None, _BETWEEN_MACHINES.split(text(cell))):
        if name := machine_called(written, machines):
            names.append(name)
        elif all(each := [machine_called(word, machines) for word in written.split()]):
            names += filter(None, each)
        else:
            fix = f"add [machines.{_as_key(written)}] to the settings"
            fix += ", or write yes in a column Outside if it is a supplier"
            if (hint := suggestion(as_name(written), machines)).endswith("?"):
                fix = f"{hint} If not, {fix}"
            raise ValueError(f"names {shown(written)}, which is not a machine; {fix}")
    return names


def _components(cell: Cell) -> dict[str, int]:
    """From "housing, 2 x shaft", or from "housing = 1; shaft = 2"."""
    parts: dict[str, int] = {}
    for written in filter(None, _BETWEEN_COMPONENTS.split(text_of(cell).strip())):
        name, pieces = " ".join(written.split()), 1
        if found := _SO_MANY.fullmatch(name):
            name, pieces = found["after"] or found["before"], int(found["first"] or found["last"])
        if name in parts:
            raise ValueError(f'names {shown(name)} twice; write it once, as "2 x {name}"')
        parts[name] = pieces
    return parts


def _as_key(written: str) -> str:
    name = as_name(written)[:64]
    return name if name.isascii() and "." not in name else f'"{name}"'


def _unless_supplier(machines: Collection[str], cell: Cell) -> list[str] | None:
    """On an outside step, whatever is no machine is the supplier."""
    with suppress(ValueError):
        return _machines(machines, cell)
    return None


# The roles that are read alike in every table and row. Any other holds times, machines or figures.
_READERS: dict[str, _Reader] = {
    **dict.fromkeys(["family", "routing"], text),
    **dict.fromkeys(["default", "active", "fixed"], tick),
    "step": label,
    "distribution": spelling,
    "components": _components,
}
