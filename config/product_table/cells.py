"""The cells of a table of products, as the values of a product's keys. A blank is None."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any

from config.errors import shown, suggestion
from config.history.durations import Durations
from config.history.names import unit_of
from config.product_table import ProductTable
from config.product_table.names import OUTSIDE
from config.tables.answers import machine_called, tick
from config.tables.cells import Cell, TableError, is_blank, spelling, text_of
from config.tables.listing import Listing, label, text
from config.tables.vocabulary import words_of
from config.values import as_name

_NOT_FOR_ONE_PIECE = re.compile(r"\b10{1,3}\b")
_NOT_FOR_AN_HOUR = re.compile(r"(?i)\b(day|week|month|year|min|minute|tag|woche|monat|jahr|d)\b")
_IN_DAYS = re.compile(r"(?i)[1-9]\d* ?(d|days?|tage?|jours?|d[ií]as?|giorn[oi]|dag(en)?)\b")
_BETWEEN_MACHINES = re.compile(r" ?[,;/|+] ?| (?:or|oder|ou) ")
_TIMES = ("processing", "sd", "setup", "per_lot", "acceptable", "outside_time", "wait_after")
_BETWEEN_COMPONENTS = re.compile(r"\s*[,;|+\n]\s*")
_SO_MANY = re.compile(
    r"(?P<first>\d+) ?[x×*] (?P<after>.+)|(?P<before>.+?)(?: [x×*]| ?[=:]) ?(?P<last>\d+)"
)

_Reader = Callable[[Cell], object]


class Share(float):
    """Written with a percent sign, in a column that may also hold times."""


def columns_of(
    listing: Listing, table: ProductTable, machines: Collection[str]
) -> dict[str, list[Any]]:
    """A supplier's row comes out as `outside`, with its time as `processing`, however marked."""
    readers: dict[str, _Reader] = {
        "family": text,
        "step": label,
        "outside": tick,
        "distribution": spelling,
        "components": _components,
        "machines": partial(_machines, machines),
    }
    for key in listing.columns.keys() - {"name", *readers}:
        readers[key] = _times(listing, key, table) if key in _TIMES else _figures(listing, key)

    def read(key: str, instead: Mapping[int, _Reader] | None = None) -> list[Any]:
        return listing.read(key, _unless_blank(readers.get(key, text)), instead)

    lasting = read("outside_time")
    marks = zip(read("outside"), lasting, listing.read("machines", text), strict=True)
    away = {
        index: True
        for index, (ticked, time, place) in enumerate(marks)
        if ticked
        or time
        or (place not in machines and re.fullmatch(OUTSIDE, words_of(place or "")))
    }
    at_supplier: dict[str, _Reader] = {"machines": partial(_unless_supplier, machines)}
    for key in listing.columns.keys() & {"processing", "sd"}:
        at_supplier[key] = _times(listing, key, table, outside=True)
    columns = {"name": listing.read("name", label)} | {
        key: read(key, dict.fromkeys(away, _unless_blank(at_supplier.get(key, readers[key]))))
        for key in listing.columns
        if key not in ("name", "outside", "outside_time")
    }
    columns["outside"] = [away.get(index) for index in range(len(lasting))]
    times = columns.setdefault("processing", [None] * len(lasting))
    for index in away:
        if times[index] and lasting[index]:
            listing.refuse(index, "processing", "is a second time for the supplier; keep one")
        times[index] = times[index] or lasting[index] or None
    return columns


def _unless_blank(reader: _Reader) -> _Reader:
    return lambda cell: None if is_blank(cell) and "#" not in str(cell) else reader(cell)


def _times(listing: Listing, key: str, table: ProductTable, outside: bool = False) -> _Reader:
    """A supplier's time and a wait run round the clock, so only there has a day a length."""
    column, outside = listing.columns[key], outside or key in ("outside_time", "wait_after")
    named_days = outside and re.search(r"(days|tage)$", words_of(column.name))
    unit = unit_of(listing.header, listing.places[key]) or ("d" if named_days else table.unit)
    if _NOT_FOR_ONE_PIECE.search(column.name):
        raise TableError(f"{shown(column.name)} is for many pieces; give the time of one")
    share = _figures(listing, key)

    @cache
    def seconds() -> dict[Cell, float] | str:
        cells = ["0s" if spelling(cell) == "0" else cell for cell in column.cells]  # in any unit
        durations = Durations(
            replace(column, cells=cells), table.decimal, listing.sheet.separator, listing.notes
        )
        try:
            return dict(zip(column.cells, durations.seconds(unit).tolist(), strict=True))
        except TableError as error:
            return str(error)

    def time(cell: Cell) -> float:
        if key == "sd" and "%" in column.name + text_of(cell):
            return Share(share(cell))
        if not outside and (unit in ("d", "day", "days") or _IN_DAYS.search(text_of(cell))):
            raise ValueError("is in days, but a working day has no fixed length; write hours")
        if isinstance(read := seconds(), str):
            raise TableError(read)
        if not 0 <= read[cell] < math.inf:
            raise ValueError('is not a time; write it like "12min" or "0:12:30"')
        if key == "processing" and not (read[cell] or outside):
            raise ValueError("is no time at all; write how long one piece takes")
        return read[cell]

    return time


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
