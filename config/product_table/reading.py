"""From the rows of a table, its defaults and [products] to checked products."""

import logging
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from pydantic import ValidationError

from config.errors import BadKey, explained, listed, shown
from config.operations import Operation
from config.processing import as_keys
from config.product_table import ProductTable
from config.product_table.cells import Share, columns_of
from config.product_table.names import HEADINGS
from config.product_table.routes import OF_A_ROUTE, OF_A_STEP_ALONE, Row, steps_of, terms_of
from config.products import Product
from config.routes import IN_HOUSE_KEYS, Step
from config.tables.cells import TableError, spelling
from config.tables.listing import LARGEST_LIST, Listing
from config.tables.sheets import read_sheets

log = logging.getLogger(__name__)

MOST_PRODUCTS = 10_000
_MOST_PROBLEMS = 50
_OF_A_STEP = Operation.model_fields.keys() - {"family"}
_IN_A_STEP = re.compile(r"route\[(\d+)\]\.(?:on\.(.+?)\.(?=processing|setup|per_|lot_|scrap))?(.+)")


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


def _is_route(rows: list[Row]) -> bool:
    """A lone row that names no machine can be made anywhere, whatever its step is called."""
    first = rows[0]
    return first.is_step and bool(
        rows[1:] or first.keys.get("machines") or first.keys.get("outside")
    )


class _Products:
    def __init__(
        self, listing: Listing, table: ProductTable, own: Mapping[str, Any], context: object
    ) -> None:
        self._listing, self._table, self._own, self._context = listing, table, own, context

    def read(self, machines: Collection[str]) -> dict[str, Product]:
        products = {}
        for name, rows in self._rows(machines).items():
            own = self._own.get(name, {})
            if not isinstance(own, Mapping):
                continue  # it stands as it is, and is checked with the other settings
            make = self._routed if _is_route(rows) else self._plain
            if product := make(name, rows, own):
                products[name] = product
        return products

    def _rows(self, machines: Collection[str]) -> dict[str, list[Row]]:
        """Those of each product whose cells can all be read. A step with no name goes on above."""
        listing, found, spoilt = self._listing, dict[str, list[Row]](), set()
        columns, above = columns_of(listing, self._table, machines), None
        for index in range(len(listing.rows)):
            cells = {key: own[index] for key, own in columns.items() if own[index] is not None}
            name, row = cells.pop("name", None), Row(index, self._stated(cells))
            name = name or (above if row.is_step else None)
            above = name if row.is_step else None
            if any(listing.has_refused(index, key) for key in columns):
                spoilt.add(name if row.is_step else None)
            elif not name or not name.isprintable():
                listing.refuse(index, "name", "is blank, or holds a control character; name it")
            elif (rows := found.setdefault(name, [])) and not (row.is_step and rows[0].is_step):
                fix = "keep one row with all of its machines, or give each row a Step of its route"
                listing.refuse(index, "name", f"is in row {listing.rows[rows[0].index]} too; {fix}")
            else:
                rows.append(row)
        self._refuse_near_names(found)
        return {name: rows for name, rows in found.items() if name not in spoilt}

    def _refuse_near_names(self, found: Mapping[str, list[Row]]) -> None:
        """A slip in a name would take a step out of its route."""
        first: dict[str, str] = {}
        for name, rows in found.items():
            other = first.setdefault(spelling(name).rstrip(".,;"), name)
            if other != name and rows[0].is_step:
                reason = f"is nearly {shown(other)}; write the two alike, or tell them apart"
                self._listing.refuse(rows[0].index, "name", reason)

    def _stated(self, cells: dict[str, Any]) -> dict[str, Any]:
        stated = {k: v for k, v in cells.items() if k not in ("name", "sd", "distribution")}
        if "processing" in stated:
            stated["processing"] = self._distribution(cells)
        if stated.get("transfer") == 0:  # as exports write that the lot moves on whole
            del stated["transfer"]
        if stated.get("outside"):  # an export writes 0 for what does not apply
            return {key: v for key, v in stated.items() if v or key not in IN_HOUSE_KEYS}
        return stated

    def _plain(self, name: str, rows: list[Row], own: Mapping[str, Any]) -> Product | None:
        (row,) = rows
        for key in filter(row.keys.get, OF_A_STEP_ALONE):
            self._listing.refuse(row.index, key, "is for a step of a route; give the row a Step")
        stated = {key: value for key, value in row.keys.items() if key not in OF_A_ROUTE}
        keys = {**self._table.defaults, **stated}
        if "route" in own:
            keys = {key: value for key, value in keys.items() if key not in _OF_A_STEP}
        return self._checked(name, {**keys, **own}, own, lambda path: (row.index, path))

    def _routed(self, name: str, rows: list[Row], own: Mapping[str, Any]) -> Product | None:
        terms, steps = terms_of(self._listing, rows), steps_of(self._listing, rows)
        defaults = self._table.defaults
        in_house = {key: value for key, value in defaults.items() if key in _OF_A_STEP}
        route = [
            ({} if step.keys.get("outside") else in_house)
            | {k: v for k, v in step.keys.items() if k in Step.model_fields and k not in terms}
            for step in steps
        ]
        keys = {key: value for key, value in defaults.items() if key not in _OF_A_STEP}
        keys |= {key: row.keys[key] for key, row in terms.items()}

        def place(path: str) -> tuple[int, str]:
            if "route" not in own and (inner := _IN_A_STEP.fullmatch(path)):
                step = steps[int(inner[1])]
                others = (
                    row
                    for row in rows
                    if row.index >= step.index and inner[2] in row.keys.get("machines", ())
                )
                return next(others, step).index, inner[3]
            return terms.get(path.partition(".")[0], rows[0]).index, path

        return self._checked(name, {**keys, "route": route, **own}, own, place)

    def _checked(
        self,
        name: str,
        keys: Mapping[str, Any],
        own: Mapping[str, Any],
        place: Callable[[str], tuple[int, str]],
    ) -> Product | None:
        """`place` gives the row, and the key in it, that a path in the product came from."""
        try:
            return Product.model_validate(keys, context=self._context)
        except ValidationError as error:
            for line in str(explained(error, {})).splitlines():
                path, _, reason = line.partition(": ")
                if re.split(r"[.\[]", path)[0] in own:
                    raise BadKey(("products", name, *path.split(".")), reason) from None
                if reason:  # the last line may only count the rest
                    self._blame(name, *place(path), reason)
            return None

    def _distribution(self, cells: Mapping[str, Any]) -> dict[str, Any]:
        mean, sd = cells["processing"], cells.get("sd", Share(self._table.spread))
        kind = cells.get("distribution", "gamma" if sd else "constant")
        if kind in ("constant", "exponential"):
            return {"distribution": kind, "value" if kind == "constant" else "mean": mean}
        return {"distribution": kind, "mean": mean, "sd": sd * mean if type(sd) is Share else sd}

    def _blame(self, name: str, index: int, path: str, reason: str) -> None:
        """Name the place that the bad value came from, or should have."""
        listing, key = self._listing, path.partition(".")[0]
        missing = reason.startswith("is missing")
        if key == "route":
            listing.refuse(index, "name", reason)
            return
        if key not in listing.columns and missing:
            raise TableError(
                f"nothing gives {shown(name)} its {key}; add a column of that name, "
                f"or {key} = ... under [product_table.defaults]"
            )
        if key in self._table.defaults and not listing.says(index, key):
            raise BadKey(("product_table", "defaults", *path.split(".")), reason)
        if missing and key == "machines":
            reason = "is blank; list where the step can be done, or write yes in an Outside column"
        elif missing:
            reason = f"is blank; fill it in, or add {key} = ... under [product_table.defaults]"
        elif key == "processing" and "distribution" in listing.columns:
            key, reason = "distribution", "does not fit; write gamma, lognormal, weibull or normal"
        else:
            reason = f"cannot be used: {reason}"
        listing.refuse(index, key, reason)
