"""From the rows of a table, its defaults and [products] to checked products."""

import logging
import re
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import ValidationError

from config.errors import BadKey, explained, listed, shown
from config.operations import Operation
from config.processing import as_keys
from config.product_table import ProductTable
from config.product_table.cells import columns_of
from config.product_table.names import HEADINGS
from config.product_table.routes import (
    OF_A_ROUTE,
    OF_A_STEP_ALONE,
    Row,
    routing_of,
    steps_of,
    terms_of,
)
from config.product_table.rows import keys_of
from config.product_table.unused import check_unused
from config.products import Product
from config.routes import Step
from config.tables.cells import TableError, spelling
from config.tables.listing import LARGEST_LIST, Listing
from config.tables.sheets import read_sheets

log = logging.getLogger(__name__)

MOST_PRODUCTS = 10_000
_MOST_PROBLEMS, _MOST_NOTES = 50, 12
_NO_TIME = "is no time at all; write how long one piece takes"
_AS_STEPS = 'give the row a Step, or add rows = "steps"'
_WHICH = (
    "keep one row with all of its machines, or give each row a Step of its route; or say what "
    'such rows are, with rows = "steps" or rows = "alternatives"'
)
_OF_A_STEP = Operation.model_fields.keys() - {"family"}
_IN_A_STEP = re.compile(r"route\[(\d+)\]\.(?:on\.(.+?)\.(?=processing|setup|per_|lot_|scrap))?(.+)")


def read_products(
    table: ProductTable, own: Mapping[str, Any], machines: Mapping[str, Any], context: object
) -> dict[str, Product]:
    """The table's products. A key under [products] beats a cell, and a cell beats a default."""
    assert table.file
    try:
        sheets = read_sheets(table.file, table, HEADINGS, largest=LARGEST_LIST)
        listing = Listing(sheets, table, HEADINGS, table.column, {}, MOST_PRODUCTS, table.ignore)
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
    if (more := len(listing.notes) - _MOST_NOTES) > 0:
        listing.notes[_MOST_NOTES - 2 : -2] = [f"and {more:,} more such notes"]
    for note in listing.notes:
        log.warning("%s: %s", table.file.name, as_keys(note))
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

    def read(self, machines: Mapping[str, Any]) -> dict[str, Product]:
        listing, products, found = self._listing, {}, self._rows(machines)
        routes = {name: routing_of(listing, name, rows) for name, rows in found.items()}
        unnumbered = [] if "step_no" in listing.columns else routes.values()
        check_unused(listing, ([row.index for row in rows] for rows in unnumbered))
        for name, rows in routes.items():
            own = self._own.get(name, {})
            if not (rows and isinstance(own, Mapping)):
                continue  # it stands as it is, and is checked with the other settings
            make = self._routed if _is_route(rows) else self._plain
            if all(row.keys.get("processing") == 0 for row in rows):
                listing.refuse(rows[0].index, "processing", _NO_TIME)
            elif product := make(name, rows, own):
                products[name] = product
        return products

    def _rows(self, machines: Mapping[str, Any]) -> dict[str, list[Row]]:
        """Those of each product whose cells can all be read. A step with no name goes on above."""
        listing, found, spoilt = self._listing, dict[str, list[Row]](), set()
        columns, above = columns_of(listing, self._table, machines), None
        ovens = [name for name, it in machines.items() if isinstance(it, Mapping) and "holds" in it]
        inactive, timeless = list[int](), list[int]()
        for index in range(len(listing.rows)):
            cells = {key: own[index] for key, own in columns.items() if own[index] is not None}
            row = Row(index, keys_of(listing, index, cells, self._table.spread, ovens))
            self._name_the_step(row)
            name = cells.get("name") or (above if row.is_step else None)
            above = name if row.is_step else None
            if row.keys.get("active") is False:
                inactive.append(index)
            elif any(listing.has_refused(index, key) for key in listing.columns):
                spoilt.add(name if row.is_step else None)
            elif not name or not name.isprintable():
                listing.refuse(index, "name", "is blank, or holds a control character; name it")
            elif (rows := found.setdefault(name, [])) and not (row.is_step and rows[0].is_step):
                listing.refuse(
                    index, "name", f"is in row {listing.rows[rows[0].index]} too; {_WHICH}"
                )
            else:
                rows.append(row)
                timeless += [index] if row.keys.get("processing") == 0 else []
        listing.note_rows("are not active, and are left out", inactive)
        listing.note_rows("take no time, and are left out", timeless)
        self._refuse_near_names(found)
        return {name: rows for name, rows in found.items() if name not in spoilt}

    def _name_the_step(self, row: Row) -> None:
        """In a table with no column for them, a step takes the name of its machine."""
        if row.is_step or not (machines := row.keys.get("machines")):
            return
        if self._table.rows == "alternatives":
            row.keys["step"] = "make"
        elif self._table.rows == "steps":
            row.keys["step"] = machines[0]

    def _refuse_near_names(self, found: Mapping[str, list[Row]]) -> None:
        """A slip in a name would take a step out of its route."""
        first: dict[str, str] = {}
        for name, rows in found.items():
            other = first.setdefault(spelling(name).rstrip(".,;"), name)
            if other != name and rows[0].is_step:
                reason = f"is nearly {shown(other)}; write the two alike, or tell them apart"
                self._listing.refuse(rows[0].index, "name", reason)

    def _plain(self, name: str, rows: list[Row], own: Mapping[str, Any]) -> Product | None:
        (row,) = rows
        for key in filter(row.keys.get, OF_A_STEP_ALONE):
            self._listing.refuse(row.index, key, f"is for a step of a route; {_AS_STEPS}")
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
