"""From the cells of a row to the keys of a product or a step, with its time for one cycle."""

from collections.abc import Collection
from typing import Any

from config.history.basis import Basis
from config.product_table.cells import Share
from config.routes import IN_HOUSE_KEYS
from config.tables.listing import Listing

_NOT_KEYS = ("name", "sd", "distribution", "basis", "base_quantity", "fixed")


def keys_of(
    listing: Listing, index: int, cells: dict[str, Any], spread: float, ovens: Collection[str]
) -> dict[str, Any]:
    """`processing` stays 0 for a row that takes no time at all."""
    cells = dict(cells)
    if not cells.get("outside"):
        _for_one_cycle(listing, index, cells, ovens)
    keys = {key: value for key, value in cells.items() if key not in _NOT_KEYS}
    if keys.get("processing"):
        keys["processing"] = _distribution(cells, spread)
    # An export writes 0 for what does not apply.
    unused = ("transfer", "per_cycle", *(IN_HOUSE_KEYS if keys.get("outside") else ()))
    return {key: value for key, value in keys.items() if value or key not in unused}


def _for_one_cycle(
    listing: Listing, index: int, cells: dict[str, Any], ovens: Collection[str]
) -> None:
    basis: Basis = cells.get("basis", Basis())
    size, base = cells.pop("per_cycle", None) or 1, cells.get("base_quantity") or 1
    if size < 0 or base < 0:
        listing.refuse(index, "per_cycle" if size < 0 else "base_quantity", "is below 0; mend it")
    elif cells.get("processing") == 0:
        # What a step takes besides its pieces is then all that it takes, for each lot.
        cells["processing"] = cells.pop("setup", 0) + cells.pop("per_lot", 0)
        cells["per_cycle"] = "all"
    elif cells.get("fixed") or (basis.is_for_lot and size == base == 1):
        cells["per_cycle"] = "all"
    elif basis.pieces or basis.is_rate or {*cells.get("machines", [None])} <= {*ovens}:
        pass  # It is for one piece already, or for an oven's load.
    elif size > 1:
        cells["per_cycle"] = size
    elif base != 1 and "processing" in cells:
        cells["processing"] /= base
        if "sd" in cells and type(cells["sd"]) is not Share:
            cells["sd"] /= base**0.5


def _distribution(cells: dict[str, Any], spread: float) -> dict[str, Any]:
    mean, sd = cells["processing"], cells.get("sd", Share(spread))
    kind = cells.get("distribution", "gamma" if sd else "constant")
    if kind in ("constant", "exponential"):
        return {"distribution": kind, "value" if kind == "constant" else "mean": mean}
    return {"distribution": kind, "mean": mean, "sd": sd * mean if type(sd) is Share else sd}
