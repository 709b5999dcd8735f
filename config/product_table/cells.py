"""The cells of a table of products, as the values of a product's keys. A blank is None."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache
from typing import Any

from config.errors import shown, suggestion
from config.history.durations import Durations
from config.history.names import unit_of
from config.orders.cells import tick
from config.product_table import ProductTable
from config.tables.cells import Cell, TableError, is_blank, spelling, text_of
from config.tables.listing import Listing, label, text

_NOT_FOR_ONE_PIECE = re.compile(r"\b10{1,3}\b")
_NOT_FOR_AN_HOUR = re.compile(r"(?i)\b(day|week|month|year|min|minute|tag|woche|monat|jahr|d)\b")
_IN_DAYS = re.compile(r"(?i)[1-9]\d* ?(d|days?|tage?|jours?|d[ií]as?|giorn[oi]|dag(en)?)\b")


class Share(float):
    """Written with a percent sign, in a column that may also hold times."""


def columns_of(
    listing: Listing, table: ProductTable, machines: Collection[str]
) -> dict[str, list[Any]]:
    readers: dict[str, Callable[[Cell], object]] = {
        "family": text,
        "step": label,
        "outside": tick,
        "distribution": spelling,
        "machines": lambda cell: _machines(cell, machines),
    }
    for key in listing.columns.keys() - {"name", *readers}:
        is_time = key in ("processing", "sd", "setup", "per_lot", "acceptable")
        readers[key] = _times(listing, key, table) if is_time else _figures(listing, key)

    def unless_blank(reader: Callable[[Cell], object]) -> Callable[[Cell], object]:
        return lambda cell: None if is_blank(cell) and "#" not in str(cell) else reader(cell)

    return {"name": listing.read("name", label)} | {
        key: listing.read(key, unless_blank(readers[key]))
        for key in listing.columns
        if key != "name"
    }


def _times(listing: Listing, key: str, table: ProductTable) -> Callable[[Cell], float]:
    column = listing.columns[key]
    unit = unit_of(listing.header, listing.places[key]) or table.unit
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
        if unit in ("d", "day", "days") or _IN_DAYS.search(text_of(cell)):
            raise ValueError("is in days, but a working day has no fixed length; write hours")
        if isinstance(read := seconds(), str):
            raise TableError(read)
        if not 0 <= read[cell] < math.inf:
            raise ValueError('is not a time; write it like "12min" or "0:12:30"')
        if key == "processing" and not read[cell]:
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


def _machines(cell: Cell, machines: Collection[str]) -> list[str]:
    names = []
    for written in filter(None, re.split(r"[\s,;/|+]+", text(cell))):
        alike = [name for name in machines if spelling(name) == spelling(written)]
        if written not in machines and len(alike) != 1:
            fix = suggestion(written, machines) if machines else "add it under [machines]"
            raise ValueError(f"names {shown(written)}, which is not a machine; {fix}")
        names.append(written if written in machines else alike[0])
    return names
