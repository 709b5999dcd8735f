"""From the rows of a table, its defaults and [products] to checked products."""

import logging
from collections.abc import Collection, Mapping
from typing import Any

from pydantic import ValidationError

from config.errors import BadKey, explained, listed, shown
from config.processing import as_keys
from config.product_table import ProductTable
from config.product_table.cells import Share, columns_of
from config.product_table.names import HEADINGS
from config.products import Product
from config.tables.cells import TableError
from config.tables.listing import LARGEST_LIST, Listing
from config.tables.sheets import read_sheets

log = logging.getLogger(__name__)

MOST_PRODUCTS = 10_000
_MOST_PROBLEMS = 50


def read_products(
    table: ProductTable, own: Mapping[str, Any], machines: Collection[str], context: object
) -> dict[str, Product]:
    """The table's products. A key under [products] beats a cell, and a cell beats a default."""
    try:
        sheets = read_sheets(table.file, table, HEADINGS, largest=LARGEST_LIST)
        listing = Listing(sheets, table, HEADINGS, table.column, {}, MOST_PRODUCTS)
        if "processing" not in {*listing.columns, *table.defaults}:
            raise TableError(
                "no column is named like the time a piece (the columns are "
                f"{listed(listing.header.names)}); name it with {HEADINGS.naming('processing')}"
            )
        products = _Products(listing, table, own, context).read(machines)
        problems = listing.problems
    except TableError as error:
        problems = [str(error)]
    if problems:
        if (more := len(problems) - _MOST_PROBLEMS) > 0:
            problems[_MOST_PROBLEMS:] = [f"and {more:,} more"]
        lines = (f"{table.file.name}: {as_keys(problem)}" for problem in problems)
        raise BadKey("product_table", "\n  ".join(lines))
    for note in listing.notes:
        log.warning("%s: %s", table.file.name, as_keys(note))
    if listing.unused:
        log.info("%s: the columns %s are not used", table.file.name, listed(listing.unused))
    return products


class _Products:
    def __init__(
        self, listing: Listing, table: ProductTable, own: Mapping[str, Any], context: object
    ) -> None:
        self._listing, self._table, self._own, self._context = listing, table, own, context

    def read(self, machines: Collection[str]) -> dict[str, Product]:
        listing, products, rows = self._listing, {}, dict[str, int]()
        columns = columns_of(listing, self._table, machines)
        for index, row in enumerate(listing.rows):
            cells = {key: own[index] for key, own in columns.items() if own[index] is not None}
            if any(listing.has_refused(index, key) for key in columns):
                continue
            if not (name := cells.pop("name")) or not name.isprintable():
                listing.refuse(index, "name", "is blank, or holds a control character; name it")
            elif (first := rows.setdefault(name, row)) != row:
                fix = "keep one row, with all of its machines in one cell"
                listing.refuse(index, "name", f"is in row {first} too; {fix}")
            elif product := self._product(index, name, cells):
                products[name] = product
        return products

    def _product(self, index: int, name: str, cells: dict[str, Any]) -> Product | None:
        own = self._own.get(name, {})
        if not isinstance(own, Mapping):
            return None  # it stands as it is, and is checked with the other settings
        stated = {key: v for key, v in cells.items() if key not in ("sd", "distribution")}
        if "processing" in stated:
            stated["processing"] = self._distribution(cells)
        try:
            return Product.model_validate(
                {**self._table.defaults, **stated, **own}, context=self._context
            )
        except ValidationError as error:
            for line in str(explained(error, {})).splitlines():
                path, _, reason = line.partition(": ")
                self._blame(index, name, path, reason, own)
            return None

    def _distribution(self, cells: Mapping[str, Any]) -> dict[str, Any]:
        mean, sd = cells["processing"], cells.get("sd", Share(self._table.spread))
        kind = cells.get("distribution", "gamma" if sd else "constant")
        if kind in ("constant", "exponential"):
            return {"distribution": kind, "value" if kind == "constant" else "mean": mean}
        return {"distribution": kind, "mean": mean, "sd": sd * mean if type(sd) is Share else sd}

    def _blame(self, index: int, name: str, path: str, reason: str, own: Mapping[str, Any]) -> None:
        """Name the place that the bad value came from, or should have."""
        listing, key = self._listing, path.partition(".")[0]
        missing = reason.startswith("is missing")
        if key in own or (key not in Product.model_fields):
            raise BadKey(("products", name, *filter(None, path.split("."))), reason)
        if key not in listing.columns and missing:
            raise TableError(
                f"nothing gives {shown(name)} its {key}; add a column of that name, "
                f"or {key} = ... under [product_table.defaults]"
            )
        if key in self._table.defaults and not listing.says(index, key):
            raise BadKey(("product_table", "defaults", *path.split(".")), reason)
        if missing:
            reason = f"is blank; fill it in, or add {key} = ... under [product_table.defaults]"
        elif key == "processing" and "distribution" in listing.columns:
            key, reason = "distribution", "does not fit; write gamma, lognormal, weibull or normal"
        else:
            reason = f"cannot be used: {reason}"
        listing.refuse(index, key, reason)
